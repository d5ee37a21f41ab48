"""The kernel that many outputs share. They tell enough to learn its directions and warps, and not only its lengths."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpbo.problem.space import Space
from gpbo.surrogate.kernel import Features, matern

MEAN_VARIANCE = 3.0
MOST_TURNED = 10  # with more columns, their pairs would outnumber what the runs can show


@dataclass(frozen=True, eq=False)
class Metric:
    """k(x, x') is a constant, plus a linear term, plus Matérn's of the distance |(w − w') A|, for warped columns w.

    θ holds each column's log length, its bend, the shears that turn A, the log variance of the linear term, and last
    the power by which the noise grows away from the data. Its prior is normal.
    """

    space: Space

    @cached_property
    def features(self) -> Features:
        return Features(self.space.categories, periodic=self.space.periodic)

    @cached_property
    def prior(self) -> tuple[np.ndarray, np.ndarray]:
        """The means and deviations of θ."""
        count, shears = len(self._bendable), len(self._pairs[0])
        means = [*[np.log(0.5 * np.sqrt(self.space.dim))] * count, *[0.0] * (count + shears), 0.0, 1.0]
        return np.array(means), np.array([*[1.0] * (2 * count), *[0.7 / np.sqrt(count)] * shears, 1.5, 0.7])

    @property
    def rough(self) -> np.ndarray:
        """A θ with short lengths."""
        return self.prior[0] - 2.5 * (np.arange(len(self.prior[0])) < len(self._bendable))

    @property
    def bounds(self) -> list[tuple[float, float]]:
        means, deviations = self.prior
        lows, highs = means - 4 * deviations, means + 4 * deviations
        lows[2 * len(self._bendable) : -2], highs[2 * len(self._bendable) : -2], lows[-1] = -5.0, 5.0, 0.0
        return list(zip(lows, highs, strict=True))

    def seen(self, points: np.ndarray, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The points as the linear term sees them, and as the distance does."""
        warped = self._warped(self.features(points), theta)
        return warped * np.sqrt(12 * np.exp(theta[-2]) / self.space.dim), warped @ self._matrix(theta)

    @staticmethod
    def between(left: tuple[np.ndarray, np.ndarray], right: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        return MEAN_VARIANCE + left[0] @ right[0].T + matern(left[1], right[1])[0]

    @staticmethod
    def variances(seen: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        return MEAN_VARIANCE + np.vecdot(seen[0], seen[0]) + 1

    def with_slopes(self, points: np.ndarray, theta: np.ndarray) -> tuple[np.ndarray, Callable]:
        """The kernel matrix, and what turns a derivative by that (n, n) into one by θ."""
        columns, count = self.features(points), len(self._bendable)
        warped, matrix = self._warped(columns, theta), self._matrix(theta)
        places, linear = warped @ matrix, 12 * np.exp(theta[-2]) / self.space.dim
        correlation, slope = matern(places, places)

        def by_theta(by_kernel: np.ndarray) -> np.ndarray:
            pulls = by_kernel * slope
            by_places = 2 * (pulls @ places - pulls.sum(axis=1, keepdims=True) * places)
            by_matrix, by_line = warped.T @ by_places, 2 * linear * by_kernel @ warped
            bending = (self._warped(columns, theta + 1e-5) - self._warped(columns, theta - 1e-5)) / 2e-5
            by_bends = np.sum((by_places @ matrix.T + by_line) * bending, axis=0)
            by_shears = (by_matrix * np.exp(-theta[:count, None]))[self._pairs]
            by_lengths = -np.sum(by_matrix * matrix, axis=1)
            return np.concatenate([by_lengths, by_bends, by_shears, [np.sum(by_line * warped) / 2, 0.0]])

        return MEAN_VARIANCE + linear * warped @ warped.T + correlation, by_theta

    @cached_property
    def _bendable(self) -> np.ndarray:
        return ((self.space.categories == 0) & ~self.space.periodic)[self.features.owners]

    @cached_property
    def _pairs(self) -> tuple[np.ndarray, ...]:
        count = len(self._bendable)
        return np.triu_indices(count if count <= MOST_TURNED else 0, 1)

    def _matrix(self, theta: np.ndarray) -> np.ndarray:
        count = len(self._bendable)
        sheared = np.eye(count)
        sheared[self._pairs] = theta[2 * count : -2]
        return np.exp(-theta[:count, None]) * sheared

    def _warped(self, columns: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """A bend b is the log scale of a range whose ends are e^b apart. Beyond the bounds it goes on straight."""
        bends = theta[len(self._bendable) : 2 * len(self._bendable)]
        bends, inside = np.where(np.abs(bends) < 1e-9, 1e-9, bends), np.clip(columns, -0.5, 0.5)
        bent = np.log1p(np.expm1(bends) * (inside + 0.5)) / bends - 0.5 + (columns - inside)
        return np.where(self._bendable, bent, columns)
