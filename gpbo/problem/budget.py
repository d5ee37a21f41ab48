"""What a study may spend: runs, the runs' own time, or a cost of the user's."""

import math
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gpbo.checks import positive_number, whole_number
from gpbo.problem.durations import is_duration, seconds_in, show_duration
from gpbo.problem.measures import formula_of
from gpbo.problem.quantities import measure

RUNS, SECONDS, COST = "runs", "seconds", "cost"
FULL_RUNS = "full runs"  # the unit of a fidelity's own cost
Stored = int | float | str | None


@dataclass(frozen=True)
class Budget:
    """An `amount` of a `kind`, or None if the study goes on for as long as it is asked. `unit` is a cost's name."""

    amount: float | None = None
    kind: str = RUNS
    unit: str = ""

    @classmethod
    def of(cls, given: Any, cost: str | None = None, has_fidelity: bool = False) -> "Budget":
        if is_duration(given):
            seconds = seconds_in("budget", given)
            if cost is not None:
                raise ValueError(f"with cost={cost!r}, budget is a number in that cost's units, and not {given!r}")
            return cls(seconds, SECONDS)
        is_open = given is None or (isinstance(given, float) and given == math.inf)
        if cost is not None or has_fidelity:
            return cls(None if is_open else positive_number("budget", given), COST, cost or FULL_RUNS)
        return cls(None if is_open else whole_number("budget", given, least=1))

    @property
    def runs(self) -> int | None:
        """If it is a number of runs."""
        return int(self.amount) if self.kind == RUNS and self.amount is not None else None

    @property
    def stored(self) -> Stored:
        """What `of` makes this budget from."""
        return f"{self.amount!r} s" if self.kind == SECONDS else self.amount

    def show(self, amount: float | None = None) -> str:
        """An amount with its unit; by default the budget's own."""
        amount = self.amount or 0 if amount is None else amount
        if self.kind == SECONDS:
            return f"{show_duration(amount)} of run time"
        return f"{amount:.0f} runs" if self.kind == RUNS else f"{float(f'{amount:.4g}'):.15g} {self.unit}"


def check_cost(cost: Any) -> None:
    if not isinstance(cost, str) or not cost.strip():
        raise TypeError(f"cost must be the name of a metric, or an expression as text, not {reprlib.repr(cost)}")
    if formula_of(cost) is not None:
        raise ValueError(f"cost is what one run costs, so it takes no measure of many runs, as {cost!r} does")


def cost_in(cost: str, metrics: Mapping[str, Any], params: Mapping[str, Any]) -> float:
    """Of one run. A ValueError says why it has none."""
    if (found := measure(cost, metrics, params)) <= 0:
        raise ValueError(f"{cost} is {found:g}, and a cost must be above 0")
    return found
