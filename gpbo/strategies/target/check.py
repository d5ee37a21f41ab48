"""The runs of one candidate, and what they show."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from gpbo.inference.confidence import Mean
from gpbo.inference.looks import growth_to_show, share_of
from gpbo.inference.outcomes import is_noiseless
from gpbo.problem.problem import Problem
from gpbo.strategies.auto import Auto
from gpbo.strategies.base import Strategy
from gpbo.strategies.estimating import Estimator
from gpbo.strategies.history import CHECK, OK, PENDING, History
from gpbo.surrogate.model import one_thread

# The chance that a study ever stops on a setting whose mean misses the target.
ERROR = 0.05

Claim = tuple[int, float, float]  # a quantity's index, and the side and bound that its mean must keep to


def claims_of(problem: Problem, target: float) -> list[Claim]:
    """The target, and then the limits, all on their minimised scales."""
    return [(0, 1.0, target), *zip(*(part.tolist() for part in problem.bounds), strict=True)]


def has_no_noise(history: History) -> bool:
    """Over scenarios one run is never the whole outcome."""
    return not history.problem.scenarios and all(is_noiseless(view.with_status(OK)) for view in history.plain_views())


def estimator_of(view: History, strategy: Strategy) -> Estimator:
    return Auto().estimator(view) if view.formula else Estimator(view, partial(strategy.model, view))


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
            return [self._mean(view) for view in self.history.views()]

    def shows(self, target: float) -> bool:
        claims = self._claims(target)
        return all(1 - self.means[index].chance(side, bound) <= tail for (index, side, bound), tail in claims)

    def runs_to_show(self, target: float) -> float:
        """About how many it would take in all, were the means so far the true ones."""
        claims = self._claims(target)
        return len(self.ids) * max(
            growth_to_show(self.means[i], side, bound, tail) for (i, side, bound), tail in claims
        )

    def _claims(self, target: float) -> list[tuple[Claim, float]]:
        """Each with the p-value that it must reach."""
        goal = self.history.problem.goal
        errors = [ERROR, *((1 - goal.confidence) / len(goal.limits) for _ in goal.limits)]
        return list(zip(claims_of(self.history.problem, target), np.multiply(errors, self.share), strict=True))

    def _mean(self, view: History) -> Mean:
        """It reads no run that was asked for after the candidate's last, and so stands as the study goes on."""
        view = view.head(self.ids[-1] + 1)
        return estimator_of(view, self.strategy).best(self.point, self.ids)
