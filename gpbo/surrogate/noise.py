"""Heteroscedastic noise (Kersting et al., 2007): a smooth log variance, constant unless the residuals say otherwise.

Noise most often grows with the outcome, so the expected outcome is one regressor. The others are the coordinates and
a few bumps, and they are shrunk by as much as the evidence asks.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from acquisitions.posterior import inverse_root
from gpbo.surrogate.posterior import GaussianPosterior
from gpbo.surrogate.residuals import Residuals
from sampling.design import farthest

Shape = Callable[[np.ndarray, np.ndarray], np.ndarray]  # points (m, d), expected outcomes (m,) -> factors (m,)

BUMPS = 12  # a variance takes many runs to measure, so its map is coarse
# The prior of the level's coefficient, which is 0 for even noise and 1 for noise in proportion to the outcome.
LEVEL_MEAN, LEVEL_VARIANCE = 0.3, 0.25
# The level counts in this many of the best sites' standard deviations.
LEVEL_UNIT = 3.0
RIDGE_VARIANCES = (0.003, 0.03, 0.2, 1.0, 4.0)  # from as good as constant to barely shrunk
MOST_LOG_FACTOR = 7.0  # about 1,000-fold, so that no run takes all the weight


def fit_noise_shape(
    posterior: GaussianPosterior, residuals: Residuals, shape: np.ndarray, freedom: float
) -> tuple[Shape, np.ndarray]:
    """The new shape, and its value at each run, where its geometric mean is 1. `shape` (n,) is the present one.

    The residuals are taken as Student's t with so many degrees of `freedom`.
    """
    sites = posterior.sites
    counts = np.bincount(sites.members)
    levels = np.bincount(sites.members, residuals.expected) / counts
    regressors = Regressors(posterior, levels, np.bincount(sites.members, shape) / counts)
    table = regressors(sites.points, levels)
    centre = counts @ table / counts.sum()
    table = np.column_stack([np.ones(len(table)), table - centre])

    log_shape = np.log(shape)
    for _ in range(4):  # Fisher scoring
        noise = residuals.noise * np.exp(log_shape) / shape
        share, squares = noise / (noise + residuals.uncertainty), residuals.errors**2 / (noise + residuals.uncertainty)
        score = share / 2 * ((freedom + 1) * squares / (freedom + squares) - 1)
        # The floor keeps a step short where the noise is a small share of the residual.
        information = np.maximum(share, 0.05) * share / 2 * freedom / (freedom + 3)
        pulls = np.bincount(sites.members, information * log_shape + score)
        coefficients = _ridge(table, np.bincount(sites.members, information), pulls)
        log_shape = np.clip(table @ coefficients, -MOST_LOG_FACTOR, MOST_LOG_FACTOR)[sites.members]

    at_sites = np.clip(table[:, 1:] @ coefficients[1:], -MOST_LOG_FACTOR, MOST_LOG_FACTOR)
    factors = FittedShape(regressors, centre, coefficients[1:], (at_sites.min(), at_sites.max()))
    return factors, np.exp(at_sites)[sites.members]


class Regressors:
    """The level, the coordinates and the bumps, as a table with a row for each point."""

    def __init__(self, posterior: GaussianPosterior, levels: np.ndarray, shape: np.ndarray) -> None:
        self.posterior, points = posterior, posterior.sites.points
        self.floor, is_good = np.quantile(levels, 0.1), levels <= np.quantile(levels, 0.3)
        unit = LEVEL_UNIT * np.sqrt(posterior.noise_variance * np.median(shape[is_good]))
        self.unit = max(unit, 0.02 * float(levels.std()))
        best = points[[np.argmin(levels)]]
        self.centres = np.vstack([best, farthest(points, best, BUMPS - 1)])
        self.whitening = inverse_root(posterior.correlation(self.centres, self.centres))

    def __call__(self, points: np.ndarray, expected: np.ndarray) -> np.ndarray:
        features = self.posterior.likelihood.features
        level = 2 * np.log1p(np.maximum(expected - self.floor, 0) / self.unit)
        slopes = features(points) * np.sqrt(12 / features.dim)
        return np.column_stack([level, slopes, self.posterior.correlation(points, self.centres) @ self.whitening])


@dataclass(frozen=True)
class FittedShape:
    """It stays within the `bounds` that it reaches at the runs. A class, so that a surrogate can be pickled."""

    regressors: Regressors
    centre: np.ndarray
    coefficients: np.ndarray
    bounds: tuple[float, float]

    def __call__(self, points: np.ndarray, expected: np.ndarray) -> np.ndarray:
        logs = (self.regressors(points, expected) - self.centre) @ self.coefficients
        return np.exp(np.clip(logs, *self.bounds))


def _ridge(table: np.ndarray, information: np.ndarray, pulls: np.ndarray) -> np.ndarray:
    """The coefficients under the shrinkage that has the most evidence. The first is the constant, then the level."""
    # A choice that no run has had gets 0, and hundreds of those would make this cubic in their number.
    is_used = table.any(axis=0) | (np.arange(table.shape[1]) < 2)
    table, found = table[:, is_used], np.zeros(len(is_used))
    curvature = table.T @ (information[:, None] * table)
    pull = table.T @ pulls
    pull[1] += LEVEL_MEAN / LEVEL_VARIANCE
    precisions = np.tile(1 / np.array(RIDGE_VARIANCES)[:, None], len(pull))
    precisions[:, :2] = 0.1, 1 / LEVEL_VARIANCE
    totals = curvature + precisions[:, None] * np.eye(len(pull))
    coefficients = np.linalg.solve(totals, pull)
    evidence = coefficients @ pull + np.log(precisions).sum(axis=1) - np.linalg.slogdet(totals)[1]
    found[is_used] = coefficients[np.argmax(evidence)]
    return found


@dataclass(frozen=True)
class ShapeAt:
    """A `shape` as a function of the points alone, at the expected outcomes of a `posterior`."""

    shape: Shape
    posterior: GaussianPosterior

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return self.shape(points, self.posterior.mean(points))
