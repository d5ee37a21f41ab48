"""A budget that is no number of runs, as strategies see it."""

import math
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Funds:
    """Of a cost, or of the time until a deadline: whichever will end the study, for the reason `end`.

    `column` names the runs' field that holds what each has cost, and every run costs an `overhead` besides.
    That is its part of the `step_cost`, the time that gpbo takes to plan a step.
    `used` counts the `asked` runs, those under way at what they are expected to cost. `lefts` is what remains: one
    sum, or the time that each worker has. No more than `most_runs` may follow in any case.
    `price` is what runs have lately cost, and `least` the lowest of that; both are NaN until a cost is known.
    `dearness` gives, for points, the logarithm by which a run's worth is divided; it is None until costs are learned.
    """

    column: str
    used: float
    lefts: tuple[float, ...]
    price: float
    least: float
    asked: int
    most_runs: float = math.inf
    overhead: float = 0.0
    step_cost: float = 0.0
    end: str = "budget"
    dearness: Callable | None = None

    @property
    def left(self) -> float:
        return sum(self.lefts)

    @property
    def share_left(self) -> float:
        return self.left / (self.left + self.used or 1.0)

    @property
    def is_known(self) -> bool:
        return not math.isnan(self.price)

    @property
    def runs_for_a_step(self) -> int:
        """How many runs cost as much as planning one step does."""
        return int(self.step_cost / self.price) if self.is_known else 0

    def runs_at(self, price: float) -> int:
        """How many more runs of this price can be afforded. A sum of prices is a little out by rounding."""
        return int(min(sum(int(left / price + 1e-6) for left in self.lefts), self.most_runs))

    @property
    def runs(self) -> int:
        """At the present price. While the cheapest run can be afforded, the study goes on."""
        return self.runs_at(self.price) or min(self.runs_at(self.least), 1)
