"""The parameter that trades a run's cost for its accuracy."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from numbers import Integral
from typing import Any

import numpy as np

from gpbo.checks import positive_number
from gpbo.problem.outcome import as_float
from gpbo.problem.parameters import Choice, plain

# A range is run at levels about this factor apart, and at no more than so many. Runs in between would tell no more.
LEVEL_FACTOR, MOST_LEVELS = 3.5, 6
MOST_NAMED = 12
EXAMPLES = "Fidelity(200, 20_000) or Fidelity({'coarse': 1, 'fine': 40})"


@dataclass(frozen=True, init=False, repr=False)
class Fidelity(Choice):
    """A parameter that makes runs cheaper and less accurate, such as a run's length. gpbo picks it for each run.

    `Fidelity(200, 20_000)` is a range, in which a run costs in proportion to the value. Whole bounds give whole values.
    `Fidelity({"coarse": 1, "fine": 40})` has named levels, each with its relative cost, from the cheapest up.
    The answer is for the last value.
    """

    # To the space it is a fixed value, the full one, so that only what picks a run's level has to know of it.
    choices: tuple[Any, ...] = field(init=False)
    ordered: bool = field(default=False, init=False)
    when: str | None = field(default=None, init=False)
    low: Any = None
    high: float | None = None

    def __init__(self, low: float | Mapping[Any, float], high: float | None = None) -> None:
        if isinstance(low, Mapping) == (high is not None):
            raise TypeError(f"a fidelity takes a range or a dict of levels with their costs, as in {EXAMPLES}")
        if isinstance(low, Mapping):
            low = _checked_levels(low)
        else:
            low, high = _checked_range(plain(low), plain(high))
        object.__setattr__(self, "low", low)
        object.__setattr__(self, "high", high)
        super().__init__([list(low)[-1] if isinstance(low, Mapping) else high])

    @property
    def full(self) -> Any:
        return self.choices[0]

    @cached_property
    def levels(self) -> tuple[Any, ...]:
        """Those that gpbo runs, from the cheapest to the full one."""
        if self.high is None:
            return tuple(self.low)
        count = min(max(round(math.log(self.high / self.low, LEVEL_FACTOR)), 1) + 1, MOST_LEVELS)
        between = [float(f"{value:.2g}") for value in np.geomspace(self.low, self.high, count)[1:-1]]
        between = [type(self.high)(value) for value in between]
        return tuple(dict.fromkeys([self.low, *between, self.high]))

    @cached_property
    def cheapness(self) -> np.ndarray:
        """Of each of the `levels`: the logarithm of how many such runs cost as much as a full one."""
        return np.array([math.log(1 / self.share_of(level)) for level in self.levels])

    def share_of(self, level: Any) -> float:
        """Its cost as a share of a full run's. NaN for what is no level; above 1 beyond the end of a range."""
        if self.high is None:
            known = [cost for name, cost in self.low.items() if name == level]
            return known[0] / self.low[self.full] if known else math.nan
        return number / self.high if (number := as_float(level)) is not None and number > 0 else math.nan

    def __hash__(self) -> int:
        return hash(self.levels)

    def __repr__(self) -> str:
        return f"Fidelity({self.low!r})" if self.high is None else f"Fidelity({self.low!r}, {self.high!r})"


def _checked_range(low: Any, high: Any) -> tuple[float, float]:
    if positive_number("a fidelity's low", low) >= positive_number("a fidelity's high", high):
        raise ValueError(
            f"a fidelity's low ({low}) must be below its high ({high}), as runs cost in proportion to it. "
            "If smaller values are dearer, give levels with their costs, as in Fidelity({0.1: 1, 0.01: 10})"
        )
    kind = int if isinstance(low, Integral) and isinstance(high, Integral) else float
    return kind(low), kind(high)


def _checked_levels(given: Mapping[Any, Any]) -> dict[Any, float]:
    if not 2 <= len(given) <= MOST_NAMED:
        raise ValueError(f"a fidelity takes 2 to {MOST_NAMED} levels, not {len(given)}")
    levels = {plain(level): positive_number(f"the cost of level {level!r}", cost) for level, cost in given.items()}
    for level in levels:
        if not isinstance(level, str) and as_float(level) is None:
            raise TypeError(f"a fidelity's level must be text or a finite number, not {level!r}")
    for (level, cost), (later, dearer) in pairwise(levels.items()):
        if dearer <= cost:
            raise ValueError(
                f"{later!r} costs no more than {level!r}; list the levels from the cheapest to the full one"
            )
    return levels
