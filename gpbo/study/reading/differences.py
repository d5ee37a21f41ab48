"""A model's uncertainty about several settings at once, in the outcome's units. That of neighbours largely cancels."""

import numpy as np
from scipy.special import expit

from gpbo.surrogate.blend import Blend
from gpbo.surrogate.model import Model
from gpbo.surrogate.targets import RateModel


def deviation_from(model: Model, points: np.ndarray, origin: np.ndarray) -> np.ndarray:
    """The standard deviation (m,) of the difference between the expected outcomes at `points` and at `origin`."""
    both, deviation = np.vstack([origin, points]), np.zeros(len(points))
    for part, weights in _parts(model, both):
        _, latent, covariance = part.posterior.against(both[:1])(both)
        correlations = np.clip(covariance[1:, 0] / np.sqrt(latent[1:] * latent[0]), -1, 1)
        sizes = weights * np.where(weights > 0, part.predict(both)[1], 0)
        along, across = sizes[1:] - correlations * sizes[0], np.sqrt(1 - correlations**2) * sizes[0]
        deviation = np.hypot(deviation, np.hypot(along, across))
    return deviation


def draws(model: Model, points: np.ndarray, count: int, rng: np.random.Generator, widening: float = 1.0) -> np.ndarray:
    """Expected outcomes (count, m) that the model finds plausible, on the minimised scale."""
    total = np.zeros((count, len(points)))
    for part, weights in _parts(model, points):
        if not (used := weights > 0).any():
            continue
        mean, _, covariance = part.posterior.against(points[used])(points[used])
        sizes, directions = np.linalg.eigh((covariance + covariance.T) / 2)
        errors = rng.standard_normal((count, len(mean))) @ (directions * np.sqrt(np.maximum(sizes, 0))).T
        total[:, used] += weights[used] * _outcomes(part, mean + widening * errors)
    return total


def quantiles(model: Model, points: np.ndarray, z_scores: np.ndarray | float) -> np.ndarray:
    """The expected outcomes (m,) so many standard deviations above the mean, counted on the latent scale.

    Under a bent link the two sides differ vastly: a wait of 500 may well be 50,000, and yet surely is not 5.
    """
    total = np.zeros(len(points))
    for part, weights in _parts(model, points):
        mean, variance = part.posterior.predict(points)
        total += weights * np.where(weights > 0, _outcomes(part, mean + z_scores * np.sqrt(variance)), 0)
    return total


def _outcomes(part: Model, latent: np.ndarray) -> np.ndarray:
    outcomes = part.scale.restore(latent)
    return part.floor + expit(outcomes) if isinstance(part, RateModel) else outcomes


def _parts(model: Model, points: np.ndarray) -> list[tuple[Model, np.ndarray]]:
    """Single Gaussian processes, with their shares (m,) of the model. Their errors are taken as independent."""
    if not isinstance(model, Blend):
        return [(model, np.ones(len(points)))]
    weights = model.weights(points)
    return [(Model(model.posterior, model.scale), 1 - weights), (model.near, weights)]
