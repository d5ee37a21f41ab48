"""The runs of one candidate, and what they show."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from gpbo.problem.problem import Problem
from gpbo.strategies.base import Strategy
from gpbo.strategies.history import CHECK, OK, PENDING, History
from gpbo.strategies.neighbours import Neighbours
from gpbo.strategies.noiseless import is_noiseless
from gpbo.strategies.several.beliefs import is_exact, minimised_limits
from gpbo.strategies.target.means import Binomial, Mean, Student
from gpbo.surrogate.learning import rate_floor
from gpbo.surrogate.model import one_thread
from gpbo.surrogate.observations import Observations

# The chance that a study ever stops on a setting whose mean misses the target.
ERROR = 0.05
NEIGHBOURS = 60

Claim = tuple[int, float, float]  # a quantity's index, and the side and bound that its mean must keep to


def claims_of(problem: Problem, target: float) -> list[Claim]:
    """The target, and then the limits, all on their minimised scales."""
    return [(0, 1.0, target), *zip(*(part.tolist() for part in minimised_limits(problem)), strict=True)]


def share_of(candidate: int, look: int) -> float:
    """Of the chance of error. Over all candidates and looks, counted from 1, these sum to 1."""
    return 1 / (candidate * (candidate + 1) * look * (look + 1))


def views_of(history: History) -> list[History]:
    return [history.of(index) for index in range(len(history.problem.quantities))]


def has_no_noise(history: History) -> bool:
    return all(is_noiseless(view.with_status(OK)) for view in views_of(history))


@dataclass(frozen=True)
class Check:
    """The `number`th candidate, whose runs are the trials `ids`, all told."""

    number: int
    ids: np.ndarray
    history: History
    strategy: Strategy

    @classmethod
    def latest(cls, history: History, strategy: Strategy) -> "Check | None":
        """None if there is none, if it is under way or has all but failed, or if its setting is no longer allowed."""
        ids = np.flatnonzero(history.runs["role"] == CHECK)
        if not len(ids):
            return None
        points = history.runs["point"][ids]
        starts = np.flatnonzero(np.append(True, np.any(points[1:] != points[:-1], axis=1)))
        runs = history.runs[ids := ids[starts[-1] :]]
        complete = np.count_nonzero((runs["status"] == OK) & np.isfinite(runs["others"]).all(axis=1))
        if np.any(runs["status"] == PENDING) or complete < 2 or not history.problem.space.domain.holds(points[-1:])[0]:
            return None
        return cls(len(starts), ids, history, strategy)

    @property
    def point(self) -> np.ndarray:
        return self.history.runs["point"][self.ids[0]]

    @property
    def share(self) -> float:
        return share_of(self.number, len(np.unique(self.history.runs["step"][self.ids])))

    @cached_property
    def means(self) -> list[Mean]:
        with one_thread():
            return [self._mean(view) for view in views_of(self.history)]

    def shows(self, target: float) -> bool:
        claims = self._claims(target)
        return all(self.means[index].doubt(side, bound) <= tail for (index, side, bound), tail in claims)

    def runs_to_show(self, target: float) -> float:
        """About how many it would take in all, were the means so far the true ones."""
        factors = [0.0]
        for (index, side, bound), tail in self._claims(target):
            mean = self.means[index]
            if mean.doubt(side, bound) > tail:
                gap = side * (bound - mean.value)
                factors.append((ndtri(tail) * mean.error / gap) ** 2 if gap > 0 else math.inf)
        return len(self.ids) * max(factors)

    def _claims(self, target: float) -> list[tuple[Claim, float]]:
        """Each with the p-value that it must reach."""
        goal = self.history.problem.goal
        errors = [ERROR, *((1 - goal.confidence) / len(goal.limits) for _ in goal.limits)]
        return list(zip(claims_of(self.history.problem, target), np.multiply(errors, self.share), strict=True))

    def _mean(self, view: History) -> Mean:
        """It reads no run that was asked for after the candidate's first, and so stands as the study goes on."""
        own, before = view.runs[self.ids], view.head(self.ids[0])
        own, earlier = own[own["status"] == OK], before.with_status(OK)
        runs = np.concatenate([earlier, own])
        if (floor := rate_floor(view.problem, runs)) is not None:
            return Binomial(float(np.sum(own["value"] - floor)), len(own), floor)
        if len(earlier) < 2 or is_exact(runs):
            return Student.of(own["value"], 0.0)
        # A few runs mostly miss a rare bad one, which the runs nearby may have met.
        seen = Observations.of(earlier, np.zeros(len(view.problem.controls)))
        near = Neighbours.of(self.strategy.model(before), seen, self.point, NEIGHBOURS)
        return Student.of(own["value"], near.deviation, near.rare_part)
