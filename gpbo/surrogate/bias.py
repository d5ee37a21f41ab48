"""How cheap runs differ from full ones: by a smooth bias, and by more noise (after Kennedy and O'Hagan, 2000).

A run of cheapness c costs exp(-c) of a full one. Its bias is a Gaussian process that gains an independent part with
each step down in cost, so two levels share the bias of the dearer. Only the runs have it: the posterior is still that
of a full run's expected outcome.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gpbo.surrogate.kernel import Features, matern

# The logarithms of the offset's variance and of the varying part's, at the cheapest level and on the latent scale; of
# the length scale over √d; and of the power of the cost by which the bias falls. Last, that power for the noise
# variance: 1 for a run's length, and 0 for a mesh. Each has a normal prior.
PRIOR_MEANS = np.array([np.log(0.1), np.log(0.03), np.log(0.6), 0.0, 0.5])
PRIOR_DEVIATIONS = np.array([3.0, 2.5, 0.6, 0.6, 0.6])
STEPS = np.array([1.5, 1.0, 0.35, 0.4, 0.125])
NOISE_POWERS = (0.0, 3.0)


@dataclass(frozen=True)
class Bias:
    """`values` are as `PRIOR_MEANS`, and `cheapest` is the cheapness that they speak of."""

    values: np.ndarray
    cheapest: float

    def noise(self, cheapness: np.ndarray) -> np.ndarray:
        """The factor on a full run's noise variance."""
        return np.exp(self.values[4] * cheapness)

    def covariance(
        self, features: Features, left: tuple[np.ndarray, np.ndarray], right: tuple[np.ndarray, np.ndarray]
    ) -> np.ndarray:
        """Of the biases (m, n) of two sets of runs, each given as its points and their cheapness."""
        offset, varying, length, power = np.exp(self.values[:4])
        sizes = [np.expm1(power * cheapness) / np.expm1(power * self.cheapest) for _, cheapness in (left, right)]
        scaled = [features(points) / (length * np.sqrt(features.dim)) for points, _ in (left, right)]
        return np.minimum.outer(*sizes) * (offset + varying * matern(*scaled)[0])

    def improved(self, log_likelihood: Callable[["Bias"], float]) -> "Bias":
        """By a search along each hyperparameter in turn. Each step of a study goes on from the last one's."""

        def merit(bias: Bias) -> float:
            return log_likelihood(bias) - 0.5 * np.sum(((bias.values - PRIOR_MEANS) / PRIOR_DEVIATIONS) ** 2)

        best, most = self, merit(self)
        for step in np.diag(STEPS):
            for move in (step, -step):
                before = best
                while (
                    NOISE_POWERS[0] <= (moved := replace(best, values=best.values + move)).values[4] <= NOISE_POWERS[1]
                ):
                    if not (found := merit(moved)) > most:
                        break
                    best, most = moved, found
                if best is not before:
                    break
        return best
