"""What planned runs will do to a Gaussian process's covariance, which does not depend on their outcomes."""

import numpy as np

# What is left of a variance near 1 after subtracting nearly all of it.
RESIDUE = 1e-13


class Lookahead:
    """The `covariance` (m, m) of the expected outcomes at m points, as the runs planned so far will leave it.

    `noise` (m,) is one run's variance, and `shared` (m, m) the part of it that runs on one seed have in common.
    `cross` (m, m) is the covariance of the expected outcomes with a run at each point, on the present seeds.
    """

    def __init__(self, covariance: np.ndarray, noise: np.ndarray, shared: np.ndarray) -> None:
        self.covariance, self.noise, self.shared = covariance.copy(), noise, shared
        self.next_seed(1)

    def next_seed(self, repeats: float) -> None:
        """The runs planned from now on share `repeats` fresh seeds."""
        self._own = np.maximum(self.noise - np.diag(self.shared), 0) / repeats
        # Without shared noise, all three are one matrix.
        self.cross = self._runs = self.covariance
        if self.shared.any():
            self.cross, self._runs = self.covariance.copy(), self.covariance + self.shared / repeats
        self._least = 1e-6 * np.abs(np.diag(self._runs) + self._own) + RESIDUE

    def plan(self, index: int) -> None:
        if (variance := self._runs[index, index] + self._own[index]) < self._least[index]:
            return  # its outcome is as good as known, and dividing by its deviation would blow up rounding errors
        with_expected, with_runs = self.cross[:, index] / np.sqrt(variance), self._runs[:, index] / np.sqrt(variance)
        self.covariance -= np.outer(with_expected, with_expected)
        if self.cross is not self.covariance:
            self.cross -= np.outer(with_expected, with_runs)
            self._runs -= np.outer(with_runs, with_runs)

    def variances(self) -> np.ndarray:
        return np.maximum(np.diag(self.covariance), 0)

    def run_variances(self) -> np.ndarray:
        """Of the outcome of a run at each point."""
        return np.maximum(np.diag(self._runs) + self._own, self._least)
