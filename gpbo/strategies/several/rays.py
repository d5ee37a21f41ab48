"""A front as many problems of one objective.

Scale the objectives so that the box of interest is the unit cube. Rays run along its diagonal, from random points of
its worst faces toward the best corner. The hypervolume of a set is k times the mean length that its points dominate
of those rays, as in the random scalarisations of Golovin and Zhang (2020). One objective is the case of one ray.
"""

from dataclasses import dataclass

import numpy as np

from gpbo.problem.problem import Problem
from gpbo.strategies.several.dominance import nondominated

# Where `worst` does not say, the box ends this share of the front's extent past it, so that its ends count too.
MARGIN = 0.1


@dataclass(frozen=True)
class Rays:
    """The box runs from `best` to `worst` (k,), and the rays start at `origins` (k, s) of the scaled box."""

    best: np.ndarray
    worst: np.ndarray
    origins: np.ndarray

    @classmethod
    def through(
        cls, outcomes: np.ndarray, typical: np.ndarray, given: np.ndarray, count: int, rng: np.random.Generator
    ) -> "Rays":
        """The box about the front of `outcomes` (k, m).

        `typical` (k, n) are outcomes from all over the space. `given` (k,) is the user's `worst`, or NaN.
        """
        objectives = len(outcomes)
        if objectives == 1:
            return cls(outcomes.min(axis=1), outcomes.min(axis=1) + _extent(typical), np.ones((1, 1)))
        is_wanted = ~np.any(given <= outcomes.T, axis=1)
        wanted = outcomes[:, is_wanted] if is_wanted.any() else outcomes
        front = wanted[:, nondominated(wanted.T)]
        extent = np.maximum(np.ptp(front, axis=1), 0.05 * _extent(typical))
        worst = np.where(np.isnan(given), front.max(axis=1) + MARGIN * extent, given)
        best = np.minimum(front.min(axis=1) - MARGIN * extent, worst - extent)
        return cls(best, worst, np.ones((objectives, 1))).redrawn(count, rng)

    def redrawn(self, count: int, rng: np.random.Generator) -> "Rays":
        """The same box, with `count` rays that are spread evenly over each face."""
        objectives, each = len(self.best), -(-count // len(self.best))
        strata = rng.permuted(np.tile(np.arange(each), (objectives, objectives, 1)), axis=2)
        origins = np.where(np.eye(objectives)[:, :, None], 1.0, (strata + rng.random(strata.shape)) / each)
        return Rays(self.best, self.worst, origins.reshape(objectives, -1)[:, :count])

    def scaled(self, outcomes: np.ndarray) -> np.ndarray:
        return ((outcomes.T - self.best) / (self.worst - self.best)).T

    def reach(self, outcomes: np.ndarray) -> np.ndarray:
        """How far (s, m) along each ray outcomes (k, s or 1, m) dominate. Below 0 they miss it by that much."""
        return np.min(self.origins[:, :, None] - self.scaled(outcomes), axis=0)


def given_worst(problem: Problem) -> np.ndarray:
    """On the minimised scale."""
    goal = problem.goal
    return np.array([sign * goal.worst.get(str(name), np.nan) for name, sign in goal.objectives] or [np.nan])


def _extent(outcomes: np.ndarray) -> np.ndarray:
    """Of the middle half, which a few huge outcomes do not stretch. Never 0."""
    middle, whole = np.ptp(np.quantile(outcomes, [0.25, 0.75], axis=1), axis=0), np.ptp(outcomes, axis=1)
    return np.where(middle > 0, middle, np.where(whole > 0, whole, np.abs(outcomes[:, 0]) + (outcomes[:, 0] == 0)))
