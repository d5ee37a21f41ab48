"""What a few runs on fresh seeds say of their mean, far out in the tails."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import betainc, betaincinv, stdtr, stdtrit

from sampling.intervals import OUTSIDE_FREEDOM, stretched


class Mean(Protocol):
    """`error` is the standard error of `value`."""

    @property
    def value(self) -> float: ...
    @property
    def error(self) -> float: ...
    def interval(self, tail: float) -> tuple[float, float]: ...

    def doubt(self, side: float, bound: float) -> float:
        """The p-value against the claim that `side` times the mean is at most `side` times `bound`."""


@dataclass(frozen=True)
class Student:
    """`rare_part` is what rare runs, which these may lack, add to the mean."""

    value: float
    error: float
    freedom: int
    rare_part: float = 0.0

    @classmethod
    def of(cls, values: np.ndarray, outside: float, rare_part: float = 0.0) -> "Student":
        """An `outside` estimate of one run's standard deviation may widen the interval, and never narrows it."""
        mean, freedom = float(values[0] + np.mean(values - values[0])), len(values) - 1
        size = float(max(np.abs(values - mean).max(), outside)) or 1.0  # squares of huge or tiny values would overflow
        own = float(np.var((values - mean) / size, ddof=1))
        pooled = (freedom * own + OUTSIDE_FREEDOM * (outside / size) ** 2) / (freedom + OUTSIDE_FREEDOM)
        return cls(mean, size * math.sqrt(max(own, pooled) / len(values)), freedom, rare_part)

    def interval(self, tail: float) -> tuple[float, float]:
        half = -float(stdtrit(self.freedom, tail)) * self.error
        return stretched((self.value - half, self.value + half), self.rare_part)

    def doubt(self, side: float, bound: float) -> float:
        gap = side * (bound - self.value) - max(side * self.rare_part, 0.0)
        return float(stdtr(self.freedom, -gap / self.error)) if self.error else float(gap < 0)


@dataclass(frozen=True)
class Binomial:
    """Clopper and Pearson's, for `count` runs of which `hits` gave `floor` + 1, and the others `floor`."""

    hits: float
    count: int
    floor: float

    @property
    def value(self) -> float:
        return self.floor + self.hits / self.count

    @property
    def error(self) -> float:
        rate = (self.hits + 0.5) / (self.count + 1)
        return math.sqrt(rate * (1 - rate) / self.count)

    def interval(self, tail: float) -> tuple[float, float]:
        misses = self.count - self.hits
        low = betaincinv(self.hits, misses + 1, tail) if self.hits else 0.0
        high = betaincinv(self.hits + 1, misses, 1 - tail) if misses else 1.0
        return self.floor + float(low), self.floor + float(high)

    def doubt(self, side: float, bound: float) -> float:
        rate, hits = bound - self.floor, self.hits
        if side < 0:
            rate, hits = 1 - rate, self.count - hits
        if rate >= 1 or hits == self.count:
            return float(rate < 1)
        return float(betainc(self.count - hits, hits + 1, 1 - max(rate, 0.0)))
