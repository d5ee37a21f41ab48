"""A front as many problems of one objective: the random hypervolume scalarisations of Golovin and Zhang (2020).

Scale the objectives so that the box of interest is the unit cube. Each scalarisation measures along the box's diagonal,
from a random point of its worst faces toward the best corner. The hypervolume of a set is k times the mean length that
its points dominate of those lines.
"""

from dataclasses import dataclass

import numpy as np

from gpbo.strategies.dominance import nondominated

# Where `worst` does not say, the box ends this share of the front's extent past it, so that its ends count too.
MARGIN = 0.1


@dataclass(frozen=True)
class Scalarisations:
    """The box runs from `best` to `worst` (k,), and the lines start at `origins` (k, s) of the scaled box."""

    best: np.ndarray
    worst: np.ndarray
    origins: np.ndarray

    @classmethod
    def about(cls, outcomes: np.ndarray, typical: np.ndarray, given: np.ndarray) -> "Scalarisations":
        """The box about the front of `outcomes` (k, m), with its diagonal alone.

        `typical` (k, n) are outcomes from all over the space. `given` (k,) is the user's `worst`, or NaN.
        """
        is_wanted = ~np.any(given <= outcomes.T, axis=1)
        wanted = outcomes[:, is_wanted] if is_wanted.any() else outcomes
        front = wanted[:, nondominated(wanted.T)]
        extent = np.maximum(np.ptp(front, axis=1), 0.05 * _extent(typical))
        worst = np.where(np.isnan(given), front.max(axis=1) + MARGIN * extent, given)
        return cls(np.minimum(front.min(axis=1) - MARGIN * extent, worst - extent), worst, np.ones((len(given), 1)))

    def drawn(self, count: int, rng: np.random.Generator) -> "Scalarisations":
        """The same box, with `count` lines that are spread evenly over each face."""
        objectives, each = len(self.best), -(-count // len(self.best))
        strata = rng.permuted(np.tile(np.arange(each), (objectives, objectives, 1)), axis=2)
        origins = np.where(np.eye(objectives)[:, :, None], 1.0, (strata + rng.random(strata.shape)) / each)
        return Scalarisations(self.best, self.worst, origins.reshape(objectives, -1)[:, :count])

    def scaled(self, outcomes: np.ndarray) -> np.ndarray:
        return ((outcomes.T - self.best) / (self.worst - self.best)).T

    def costs(self, outcomes: np.ndarray) -> np.ndarray:
        """Less the length (s, m) of each line that outcomes (k, s or 1, m) dominate. Above 0 they miss it."""
        return np.max(self.scaled(outcomes) - self.origins[:, :, None], axis=0)


def _extent(outcomes: np.ndarray) -> np.ndarray:
    """Of the middle half, which a few huge outcomes do not stretch. Never 0."""
    middle, whole = np.ptp(np.quantile(outcomes, [0.25, 0.75], axis=1), axis=0), np.ptp(outcomes, axis=1)
    return np.where(middle > 0, middle, np.where(whole > 0, whole, np.abs(outcomes[:, 0]) + (outcomes[:, 0] == 0)))
