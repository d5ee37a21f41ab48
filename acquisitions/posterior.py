"""What an acquisition needs to know of a surrogate."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

Function = Callable[[np.ndarray], np.ndarray]  # points (m, d) -> values (m,)
Moments = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]  # points (m, d) -> mean (m,), variance (m,)
JointMoments = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray, np.ndarray]]  # the same, and covariance (m, k)

# Keeps square roots and logarithms finite where a point is known exactly.
LEAST_VARIANCE = 1e-18


class Posterior(Protocol):
    """A Gaussian posterior of the expected outcome."""

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Mean and variance of the expected outcome."""

    def against(self, others: np.ndarray) -> JointMoments:
        """`predict`, which also gives the covariance with `others` (k, d)."""

    def noise(self, points: np.ndarray) -> np.ndarray:
        """The variance of one run about its expected outcome."""

    def draw(self, rng: np.random.Generator) -> Function:
        """One whole function from the posterior."""


def inverse_root(covariance: np.ndarray) -> np.ndarray:
    """R with R Rᵀ the pseudo-inverse of a covariance, which is singular where points coincide."""
    variances, directions = np.linalg.eigh(covariance)
    kept = variances > max(LEAST_VARIANCE, 1e-10 * variances.max(initial=0.0))
    return directions[:, kept] / np.sqrt(variances[kept])


def awaiting(posterior: Posterior, pending: np.ndarray, repeats: np.ndarray) -> Moments:
    """The moments once `pending` (k, d) has been run `repeats` (k,) times. The variance needs no outcomes."""
    if not len(pending):
        return posterior.predict
    joint = posterior.against(pending)
    root = inverse_root(joint(pending)[2] + np.diag(posterior.noise(pending) / repeats))

    def moments(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mean, variance, covariance = joint(points)
        return mean, np.maximum(variance - np.square(covariance @ root).sum(axis=1), LEAST_VARIANCE)

    return moments
