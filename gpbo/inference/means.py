"""The mean of independent runs, whatever the shape of their noise.

Student's interval falls short on the side of a long tail, since a few runs mostly miss the rare bad one and then look
both better and steadier than they are. Each bound is therefore the further of Student's and of Gaffke's (2005;
Learned-Miller and Thomas, 2019), which is a Bayesian bootstrap with an added observation at the worst value. Both draw
on the residuals of other runs nearby.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import betaincinv, ndtr, stdtrit

from gpbo.inference.confidence import Z_SCORES, Mean

# How many degrees of freedom the residuals of other runs count for, at most.
OUTSIDE_FREEDOM = 6
# The weight of the added observation, as in Jeffreys's prior for a rate. At 1, intervals held 99 times in 100.
WORST_WEIGHT = 0.5


@dataclass(frozen=True)
class Noise:
    """One run's noise: its standard deviation as each side shows it, and the furthest that it was seen to reach."""

    below: float = 0.0
    above: float = 0.0
    lowest: float = 0.0
    highest: float = 0.0
    freedom: float = OUTSIDE_FREEDOM

    @classmethod
    def of(cls, residuals: np.ndarray, most: float = np.inf, freedom: float = np.inf) -> "Noise":
        """A residual beyond `most` counts toward the deviations as if it lay there."""
        kept = np.clip(residuals, -most, most)
        below, above = (np.sqrt(2) * _root_mean_square(np.maximum(side * kept, 0)) for side in (-1, 1))
        lowest, highest = min(float(residuals.min()), 0.0), max(float(residuals.max()), 0.0)
        return cls(below, above, lowest, highest, min(freedom, OUTSIDE_FREEDOM))

    def less(self, other: "Noise", unshared: float) -> "Noise":
        """That of a difference between two runs, which keeps the `unshared` share of their variances."""
        below, above = np.sqrt(unshared) * np.hypot([self.below, self.above], [other.above, other.below])
        lowest, highest = np.sqrt(unshared) * np.hypot([self.lowest, self.highest], [other.highest, other.lowest])
        return Noise(below, above, -lowest, highest, min(self.freedom, other.freedom))


def student(value: float, error: float, freedom: float = np.inf) -> Mean:
    """Without a degree of freedom, nothing is known of the noise."""
    distances = error * _t_scores(freedom) if freedom > 0 else np.sign(Z_SCORES) * np.inf
    return Mean(float(value), distances, distances)


def mean_of(values: np.ndarray, noise: Noise | None = None, sems: np.ndarray | None = None) -> Mean:
    """`noise` is what other runs have shown of it. Values that all have standard errors are weighted by them."""
    weights = np.ones(len(values)) if sems is None or not np.all(sems > 0) else (sems.min() / sems) ** 2
    value = float(values[0] + weights @ (values - values[0]) / weights.sum())
    residuals, outside = (values - value) * np.sqrt(weights), 0 if noise is None else noise.freedom
    freedom, noise = len(values) - 1 + outside, noise or Noise()
    if not freedom:
        return student(value, np.inf, 0)
    own = _root_mean_square(residuals) * np.sqrt(len(values))
    below, above = np.hypot(own, np.sqrt(outside) * np.array([noise.below, noise.above])) / np.sqrt(freedom)
    scores = _t_scores(freedom) / np.sqrt(weights.sum())
    return Mean(value, below * scores, above * scores).no_surer_than(bootstrap(value, residuals, weights, noise))


def bootstrap(value: float, residuals: np.ndarray, weights: np.ndarray, noise: Noise) -> Mean:
    """Gaffke's bounds about a `value`, for `residuals` that each count for their weight in runs."""
    below = _upper_bounds(-residuals, weights, -noise.lowest)
    return Mean(value, below, _upper_bounds(residuals, weights, noise.highest))


def rate_of(hits: float, count: float, floor: float = 0.0) -> Mean:
    """Clopper and Pearson's (1934) bounds for `count` runs, of which `hits` gave `floor` + 1 and the others `floor`."""
    hits, levels = float(np.clip(hits, 0, count)), ndtr(Z_SCORES)
    rate, misses = hits / count, count - hits
    highest = betaincinv(hits + 1, misses, levels) if misses > 1e-9 else np.ones(len(levels))
    fewest_misses = betaincinv(misses + 1, hits, levels) if hits > 1e-9 else np.ones(len(levels))
    return Mean(floor + rate, fewest_misses - (1 - rate), highest - rate)


def mean_interval(values: np.ndarray) -> tuple[float, float]:
    """Student's 95% interval alone, for figures that are themselves averages, such as those of a comparison."""
    if len(values) < 2:
        return -np.inf, np.inf
    value = float(values[0] + np.mean(values - values[0]))
    return student(value, _root_mean_square(values - value) / np.sqrt(len(values) - 1), len(values) - 1).interval()


def _upper_bounds(residuals: np.ndarray, weights: np.ndarray, worst: float) -> np.ndarray:
    """Quantiles of the mean under Dirichlet weights, by the saddlepoint approximation (Barndorff-Nielsen, 1986).

    Tilting the weights by 1 / (pole − residual) gives each quantile in closed form, and its z-score with it.
    """
    atoms, weights = np.append(residuals, max(worst, residuals.max())), np.append(weights, WORST_WEIGHT)
    least, width = atoms.min(), np.ptp(atoms)
    if not width:
        return np.full(len(Z_SCORES), least)
    atoms, gaps = (atoms - least) / width, np.geomspace(1e-12, 30, 160)
    poles = np.concatenate([-gaps, 1 + gaps[::-1]])
    distances = poles[:, None] - atoms
    quantiles = (weights / distances) @ atoms / (weights / distances).sum(axis=1)
    roots = np.sqrt(np.maximum(2 * np.log(distances / (poles - quantiles)[:, None]) @ weights, 1e-300))
    scores = np.sqrt(((atoms - quantiles[:, None]) / distances) ** 2 @ weights)
    z_scores = np.sign(poles) * (roots + np.log(scores / roots) / roots)
    return least + width * np.interp(Z_SCORES, np.maximum.accumulate(z_scores), quantiles)


@lru_cache(256)
def _t_scores(freedom: float) -> np.ndarray:
    """From the lower tail, where the chances keep their digits."""
    return -np.sign(Z_SCORES) * stdtrit(min(freedom, 1e9), ndtr(-np.abs(Z_SCORES)))


def _root_mean_square(values: np.ndarray) -> float:
    size = float(np.abs(values).max()) or 1.0  # squares of huge or tiny values would overflow or vanish
    return size * float(np.sqrt(np.mean((values / size) ** 2)))
