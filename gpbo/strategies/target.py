"""Showing that the mean outcome reaches a target, whichever strategy searches.

A promising setting is run on fresh seeds, which owe nothing to the luck that made it look good. Its runs are doubled
from look to look, and all looks at all candidates share one chance of error (alpha spending: Lan and DeMets, 1983).
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import betaincinv, ndtri, stdtrit

from gpbo.strategies import noiseless
from gpbo.strategies.base import Answer, Batch, Incumbent, Strategy
from gpbo.strategies.history import CHECK, OK, PENDING, History
from gpbo.strategies.neighbours import Neighbours
from gpbo.strategies.recommending import exact_answer, modelled_answer
from gpbo.surrogate.learning import rate_floor
from gpbo.surrogate.model import one_thread
from gpbo.surrogate.observations import Observations
from sampling.intervals import OUTSIDE_FREEDOM, stretched

# The chance that a study ever stops on a setting whose mean misses the target.
ERROR = 0.05
FIRST_LOOK = 6
# No new candidate is checked while checks have had more than this share of the runs, so that the search goes on.
CHECK_SHARE = 0.25
NEIGHBOURS = 60

NOTE = "The value is the mean of {} runs on fresh seeds. Its interval is widened for the repeated looks at the target."


@dataclass(frozen=True)
class Check:
    """The runs of the `number`th candidate, all told. `before` is the study as it was when the candidate was chosen."""

    number: int
    runs: np.ndarray
    before: History
    strategy: Strategy

    @classmethod
    def latest(cls, history: History, strategy: Strategy) -> "Check | None":
        """None if there is none, if it is still under way, or if its setting is no longer allowed."""
        ids = np.flatnonzero(history.runs["role"] == CHECK)
        if not len(ids):
            return None
        points = history.runs["point"][ids]
        starts = np.flatnonzero(np.append(True, np.any(points[1:] != points[:-1], axis=1)))
        runs = history.runs[ids[starts[-1] :]]
        if np.any(runs["status"] == PENDING) or not history.problem.space.domain.holds(points[-1:])[0]:
            return None
        return cls(len(starts), runs, history.head(ids[starts[-1]]), strategy)

    @property
    def point(self) -> np.ndarray:
        return self.runs["point"][0]

    @property
    def values(self) -> np.ndarray:
        return self.runs["value"][self.runs["status"] == OK]

    @property
    def tail(self) -> float:
        """This look's share of `ERROR`. The shares 1 / (k (k + 1)) sum to 1."""
        looks = len(np.unique(self.runs["step"]))
        return ERROR / (self.number * (self.number + 1) * looks * (looks + 1))

    @cached_property
    @one_thread()
    def interval(self) -> tuple[float, float]:
        values, earlier = self.values, self.before.with_status(OK)
        if len(values) < 2 or not len(earlier):
            return -math.inf, math.inf
        floor = rate_floor(self.before.problem, np.concatenate([earlier, self.runs[self.runs["status"] == OK]]))
        if floor is not None:
            low, high = _rate_interval(float(np.sum(values - floor)), len(values), self.tail)
            return floor + low, floor + high
        # A few runs mostly miss a rare bad one, which the runs nearby may have met.
        seen = Observations.of(earlier, np.zeros(len(self.before.problem.controls)))
        near = Neighbours.of(self.strategy.model(self.before), seen, self.point, NEIGHBOURS)
        return stretched(_mean_interval(values, near.deviation, self.tail), near.rare_part)

    def shows(self, target: float) -> bool:
        return len(self.values) > 1 and self.values.mean() <= target and self.interval[1] <= target

    def runs_to_show(self, target: float) -> float:
        """About how many it would take in all, were the mean so far the true one."""
        if len(self.values) < 2 or (gap := target - self.values.mean()) <= 0:
            return math.inf
        error = (self.interval[1] - self.values.mean()) / -stdtrit(len(self.values) - 1, self.tail)
        return len(self.runs) * (ndtri(self.tail) * error / gap) ** 2


def is_reached_exactly(history: History, target: float) -> bool:
    """Without noise one run is the mean."""
    runs = history.with_status(OK)
    good = runs["point"][runs["value"] <= target]
    return bool(len(good) and noiseless.is_noiseless(runs) and history.problem.space.domain.holds(good).any())


def further_look(history: History, check: Check, target: float) -> Batch | None:
    """Worth it if the proof would cost no more than the search has so far."""
    if check.runs_to_show(target) > max(history.spent, 2 * len(check.runs)):
        return None
    return _look(history, check.point, len(check.runs))


def first_look(history: History, incumbent: Incumbent, target: float) -> Batch | None:
    space, checks = history.problem.space, history.runs[history.runs["role"] == CHECK]
    if incumbent.value > target or len(checks) > CHECK_SHARE * history.spent or np.any(checks["status"] == PENDING):
        return None
    point = space.snap(incumbent.point[None])[0]
    if not space.domain.holds(point[None])[0] or noiseless.is_noiseless(history.with_status(OK)):
        return None
    # The last candidate, if it is chosen again, goes on from the runs that it has.
    earlier = int(np.cumprod(np.all(checks["point"] == point, axis=1)[::-1]).sum())
    return _look(history, point, earlier or FIRST_LOOK)


def target_answer(history: History, strategy: Strategy) -> Answer | None:
    """The setting that a study stopped on. None if it no longer stands."""
    runs = history.with_status(OK)
    if noiseless.is_noiseless(runs):
        return exact_answer(history)
    if (check := Check.latest(history, strategy)) is None:
        return None
    seen = Observations.of(runs, np.zeros(len(history.problem.controls)))
    with one_thread():
        answer = modelled_answer(history, strategy.model(history), check.point, seen)
    value, notes = float(check.values.mean()), (NOTE.format(len(check.values)),)
    return replace(answer, value=value, interval=check.interval, notes=notes)


def _look(history: History, point: np.ndarray, count: int) -> Batch | None:
    """Half of what is left stays with the strategy, which may have to confirm an answer of its own."""
    if 2 * count > history.remaining:
        return None
    return Batch(np.tile(point, (count, 1)), history.fresh_seeds(count), CHECK)


def _mean_interval(values: np.ndarray, outside: float, tail: float) -> tuple[float, float]:
    """Student's interval. An `outside` estimate of one run's deviation may widen it, and never narrows it."""
    mean, freedom = float(values.mean()), len(values) - 1
    size = float(max(np.abs(values - mean).max(), outside)) or 1.0  # squares of huge or tiny values would overflow
    own = float(np.var((values - mean) / size, ddof=1))
    pooled = (freedom * own + OUTSIDE_FREEDOM * (outside / size) ** 2) / (freedom + OUTSIDE_FREEDOM)
    half = -float(stdtrit(freedom, tail)) * size * math.sqrt(max(own, pooled) / len(values))
    return mean - half, mean + half


def _rate_interval(hits: float, count: int, tail: float) -> tuple[float, float]:
    """Clopper and Pearson's, which holds in tails this far out."""
    low = betaincinv(hits, count - hits + 1, tail) if hits else 0.0
    high = betaincinv(hits + 1, count - hits, 1 - tail) if hits < count else 1.0
    return float(low), float(high)
