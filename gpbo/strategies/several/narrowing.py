"""What runs will do to a model's covariance, which does not depend on their outcomes."""

import numpy as np


class Narrowing:
    """One model's joint doubt about m points, as planned runs will leave it.

    `noise` (m,) is one run's variance, and `shared` (m, m) the covariance of the luck that a seed gives all its runs.
    Runs on the present seed reveal some of that luck, which makes further runs on it sharper for differences.
    """

    def __init__(self, covariance: np.ndarray, noise: np.ndarray, shared: np.ndarray) -> None:
        self.expected, self._shared = covariance.copy(), shared
        self._noise, self._own = (
            noise + 1e-9 * np.diag(covariance) + 1e-13,
            np.maximum(noise - np.diag(shared), 0) + 1e-13,
        )
        self.has_luck = bool(shared.any())
        self.new_seed()

    def new_seed(self) -> None:
        self._with_luck, self._luck = np.zeros_like(self._shared), self._shared.copy()

    def run(self, is_fresh: bool) -> tuple[np.ndarray, np.ndarray]:
        """The covariance (m, m) of the expected outcomes with one run at each point, and that run's variance (m,)."""
        if is_fresh or not self.has_luck:
            return self.expected, np.maximum(np.diag(self.expected), 0) + self._noise
        variance = np.diag(self.expected) + 2 * np.diag(self._with_luck) + np.diag(self._luck)
        return self.expected + self._with_luck, np.maximum(variance, 0) + self._own + 1e-6 * self._noise

    def plan(self, index: int) -> None:
        covariance, variance = self.run(is_fresh=False)
        moved = covariance[:, index] / np.sqrt(variance[index])
        if self.has_luck:
            lucky = (self._with_luck[index] + self._luck[index]) / np.sqrt(variance[index])
            self._with_luck -= np.outer(moved, lucky)
            self._luck -= np.outer(lucky, lucky)
        self.expected -= np.outer(moved, moved)
