"""Choosing runs by what they tell about which candidate is best, akin to transductive design (Yu et al., 2006).

Under heavy noise the run that helps most is often not at a contender but on a slope beside it, which EI and UCB
never choose. A run is scored by how far it would narrow the differences between the contenders and the incumbent.
"""

import numpy as np

from acquisitions.posterior import LEAST_VARIANCE

DRAWS = 256  # which resolve a contender's chance down to under 1%
# What is left of a variance near 1 after subtracting nearly all of it.
ROUNDING = 1e-13


class Pool:
    """The joint belief about m candidates, of which the first leads, as planned runs will narrow it.

    `noise` (m,) is one run's variance, and `shared` (m, m) the part of it that runs on one seed have in common.
    """

    def __init__(
        self, mean: np.ndarray, covariance: np.ndarray, noise: np.ndarray, shared: np.ndarray, rng: np.random.Generator
    ) -> None:
        self._mean, self._covariance = mean, covariance.copy()
        self._shared, self._own = shared, np.maximum(noise - np.diag(shared), 0)
        self._contenders, self.chances = _contenders(mean, covariance, rng)
        self.next_seed(1)

    def next_seed(self, repeats: float) -> None:
        """The runs planned from now on share `repeats` fresh seeds."""
        self._cross = self._covariance.copy()  # of the expected outcomes with the runs
        self._runs = self._covariance + self._shared / repeats
        self._runs.flat[:: len(self._mean) + 1] += self._own / repeats
        self._least = 1e-6 * np.abs(np.diag(self._runs)) + ROUNDING

    def plan(self, index: int) -> None:
        if self._runs[index, index] < self._least[index]:
            return  # its outcome is as good as known, and dividing by its deviation would blow up rounding errors
        deviation = np.sqrt(self._runs[index, index])
        with_expected, with_runs = self._cross[:, index] / deviation, self._runs[:, index] / deviation
        self._covariance -= np.outer(with_expected, with_expected)
        self._cross -= np.outer(with_expected, with_runs)
        self._runs -= np.outer(with_runs, with_runs)

    def doubt(self) -> np.ndarray:
        """The variance of each candidate's difference from the incumbent."""
        variances = np.diag(self._covariance)
        return np.maximum(variances + variances[0] - 2 * self._covariance[0], LEAST_VARIANCE)

    def information(self) -> np.ndarray:
        """The regret that a contender can cause grows with its deviation, so each variance counts by its root."""
        contrasts = self._cross[self._contenders] - self._cross[0]
        weights = self.chances[self._contenders] / np.sqrt(self.doubt()[self._contenders])
        return weights @ contrasts**2 / np.maximum(np.diag(self._runs), self._least)

    def variances(self) -> np.ndarray:
        return np.maximum(np.diag(self._covariance), 0)

    def optimism(self, beta: float) -> np.ndarray:
        """UCB's score."""
        return beta * np.sqrt(self.variances()) - self._mean


def _contenders(mean: np.ndarray, covariance: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The incumbent's rivals in Thompson draws, and each candidate's share of those draws."""
    if len(mean) == 1:
        return np.zeros(1, dtype=int), np.ones(1)
    draws = mean[:, None] + _root(covariance) @ rng.standard_normal((len(mean), DRAWS))
    chances = np.bincount(1 + np.argmin(draws[1:], axis=0), minlength=len(mean)) / DRAWS
    return np.flatnonzero(chances), chances


def _root(covariance: np.ndarray) -> np.ndarray:
    variances = np.diag(covariance)
    for jitter in (1e-14, 1e-11, 1e-8, 1e-5):  # rounding leaves close candidates' covariance a little indefinite
        try:
            return np.linalg.cholesky(covariance + np.diag(1e-8 * variances + jitter))
        except np.linalg.LinAlgError:
            continue
    return np.diag(np.sqrt(np.maximum(variances, 0)))
