"""The data's errors: as they were given, or else the scatter of the simulator's runs (Wood, 2010)."""

from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import isotonic_regression

# An output that hardly varies between runs, as a count does that is nearly always 0, is given at least this share of
# the scatter of its series. The few runs nearby cannot show that it has less.
LEAST_SCATTER = 0.05
# Every combination of outputs is given this much more variance, as a share of one output's own. No simulator is right
# in the details that hardly vary between its runs, and without this those would decide the fit.
ADDED_VARIANCE = 0.2
FOLDS = 8


@dataclass(frozen=True, eq=False)
class Errors:
    """Each datum's standard error (p,). In those units, the errors have the `variances` (q,) along some orthonormal
    `axes` (q, p), and 1 across them.

    `spread` is the variance of a run's own misfit over that of a chi-square's, which long tails raise.
    """

    sizes: np.ndarray
    axes: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))
    variances: np.ndarray = field(default_factory=lambda: np.zeros(0))
    spread: float = 1.0

    @property
    def deviations(self) -> np.ndarray:
        """Of each datum by itself."""
        return self.sizes * np.sqrt(1 + ((self.variances - 1) @ self.axes**2 if len(self.axes) else 0))

    def whitened(self, gaps: np.ndarray) -> np.ndarray:
        """Gaps (..., p) in units in which the errors are independent, and 1."""
        return self._scaled(gaps / self.sizes, -0.5)

    def restored(self, white: np.ndarray) -> np.ndarray:
        return self._scaled(white, 0.5) * self.sizes

    def _scaled(self, gaps: np.ndarray, power: float) -> np.ndarray:
        return gaps + (gaps @ self.axes.T) * (self.variances**power - 1) @ self.axes if len(self.axes) else gaps


def with_scatter(sizes: np.ndarray, residuals: np.ndarray, owners: np.ndarray, is_open: np.ndarray) -> Errors:
    """The outputs that are open get the scatter of the `residuals` (n, p). `owners` (p,) numbers each one's series."""
    own, owners = residuals[:, is_open] / sizes[is_open], owners[is_open]
    squares = np.mean(own**2, axis=0)
    typical = (np.bincount(owners, squares) / np.maximum(np.bincount(owners), 1))[owners]
    deviations = np.sqrt(squares + LEAST_SCATTER**2 * typical + 1e-18)
    directions, variances, across, spread = _principal(own / deviations)
    sizes, axes = sizes.copy(), np.zeros((len(directions), len(sizes)))
    sizes[is_open] *= deviations * np.sqrt(across)
    axes[:, is_open] = directions
    return Errors(sizes, axes, variances / across, spread)


def _principal(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray, float, float]:
    """The principal axes of the rows, their variances, the variance across them, and the `spread`.

    A sample's own variances are too far apart, so they are taken from rows that had no part in the axes (Lam, 2016).
    """
    (count, width), folds = scores.shape, min(FOLDS, len(scores))
    rank = min(width, count // 2)
    along = np.zeros((count, rank))
    for fold in range(folds):
        is_out = np.arange(count) % folds == fold
        along[is_out] = (scores[is_out] @ np.linalg.svd(scores[~is_out], full_matrices=False)[2][:rank].T) ** 2
    rest = np.maximum(np.sum(scores**2, axis=1) - along.sum(axis=1), 0)
    across = float(rest.mean()) / (width - rank) + ADDED_VARIANCE if rank < width else 1.0
    variances = isotonic_regression(along.mean(axis=0), increasing=False).x + ADDED_VARIANCE
    spread = max(float(np.var(along @ (1 / variances) + rest / across)) / (2 * width), 1.0)
    return np.linalg.svd(scores, full_matrices=False)[2][:rank], variances, across, spread
