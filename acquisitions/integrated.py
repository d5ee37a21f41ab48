"""How far a run lowers the posterior variance over the whole space (Cohn, 1996), whatever its outcome will be."""

import numpy as np

from acquisitions.lookahead import RESIDUE


class IntegratedVariance:
    """The sum of the variances at m points, each with one of the `weights` (m,), as the planned runs will leave it.

    `covariance` (m, m) is that of the expected outcomes, and `noise` (m,) the variance of one run.
    """

    def __init__(self, covariance: np.ndarray, noise: np.ndarray, weights: np.ndarray) -> None:
        self._covariance, self._weights = covariance.copy(), weights
        # Without noise, a point that is as good as known would divide one rounding error by another.
        self._noise = np.maximum(noise, 1e-6 * np.abs(np.diag(covariance)) + RESIDUE)

    def gains(self, repeats: int = 1) -> np.ndarray:
        """By how much so many runs at each point would lower it."""
        return self._weights @ np.square(self._covariance) / self._run_variances(repeats)

    def plan(self, index: int, repeats: int = 1) -> None:
        column = self._covariance[index] / np.sqrt(self._run_variances(repeats)[index])
        self._covariance -= np.outer(column, column)

    def _run_variances(self, repeats: int) -> np.ndarray:
        return np.maximum(np.diag(self._covariance), 0) + self._noise / repeats
