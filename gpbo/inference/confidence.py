"""What is known of one expected value, as a confidence distribution (Xie and Singh, 2013).

Every interval that gpbo gives, every chance that a limit holds and every look at a target is read from one of these.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

Z = float(ndtri(0.975))
# The z-scores at which the bounds are tabled. The chances beyond them are 0 and 1 to nine places.
Z_SCORES = np.union1d(np.linspace(-6.05, 6.05, 122), [Z, ndtri(0.95)])


@dataclass(frozen=True, eq=False)
class Mean:
    """The true mean is at most `value` + `above[i]` with confidence Φ(`Z_SCORES[i]`), and likewise for `below`."""

    value: float
    below: np.ndarray
    above: np.ndarray

    @classmethod
    def exact(cls, value: float) -> "Mean":
        return cls(float(value), np.zeros(len(Z_SCORES)), np.zeros(len(Z_SCORES)))

    def reach(self, side: float, z_score: float) -> float:
        """How far the bound on one `side`, 1 for the upper, lies from the value."""
        distances = self.above if side > 0 else self.below
        return float(np.interp(z_score, Z_SCORES, distances)) if np.isfinite(distances[-1]) else np.inf

    def interval(self, tail: float = 0.025) -> tuple[float, float]:
        """It misses on each side with the chance `tail`."""
        z_score = -float(ndtri(tail))
        return self.value - max(self.reach(-1, z_score), 0.0), self.value + max(self.reach(1, z_score), 0.0)

    def chance(self, side: float, bound: float) -> float:
        """The confidence that `side` times the mean is at most `side` times `bound`: one less the p-value."""
        distances, room = self.above if side > 0 else self.below, side * (bound - self.value)
        if not np.isfinite(distances[-1]):
            return 0.5
        if not distances[0] <= room < distances[-1]:
            return float(room >= distances[-1])
        last = np.searchsorted(distances, room, side="right") - 1
        return float(ndtr(np.interp(room, distances[last : last + 2], Z_SCORES[last : last + 2])))

    def __neg__(self) -> "Mean":
        return Mean(-self.value, self.above, self.below)

    def plus(self, other: "Mean") -> "Mean":
        """The sum with an independent estimate, by recovering each side's variance (Zou and Donner, 2008)."""
        below, above = (_added(*pair) for pair in ((self.below, other.below), (self.above, other.above)))
        return Mean(self.value + other.value, below, above)

    def no_surer_than(self, other: "Mean") -> "Mean":
        """This value, with bounds that take in the other's too."""
        other = other.about(self.value)
        return Mean(self.value, np.maximum(self.below, other.below), np.maximum(self.above, other.above))

    def about(self, value: float) -> "Mean":
        """The same bounds, with another best guess."""
        return Mean(value, self.below + (value - self.value), self.above - (value - self.value))


def _added(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    if not (np.isfinite(one[-1]) and np.isfinite(other[-1])):
        return np.sign(Z_SCORES) * np.inf
    medians = [np.interp(0.0, Z_SCORES, distances) for distances in (one, other)]
    return sum(medians) + np.sign(Z_SCORES) * np.hypot(one - medians[0], other - medians[1])
