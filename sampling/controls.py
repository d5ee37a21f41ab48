"""Control variates (Lavenberg and Welch, 1981): less the noise that a metric of known mean reveals."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

SIGNIFICANCE = 0.05  # a control that explains nothing adds variance, so it has to pass a test


@dataclass(frozen=True)
class ControlFit:
    """`coefficients` (c,) are 0 where the data show no gain. `gain` is the factor by which the variance falls."""

    coefficients: np.ndarray
    gain: float

    def adjust(self, values: np.ndarray, controls: np.ndarray) -> np.ndarray:
        """`controls` (n, c) are the metrics less their known means, and NaN where a run gave none."""
        return values - np.nan_to_num(controls) @ self.coefficients


def fit_controls(residuals: np.ndarray, controls: np.ndarray) -> ControlFit:
    """Regress `residuals` (n,), which are outcomes less their expected values, on `controls` (n, c)."""
    nothing = ControlFit(np.zeros(controls.shape[1]), 1.0)
    if not controls.size:
        return nothing
    controls = np.nan_to_num(controls)
    sizes = np.where(controls.std(axis=0) > 0, controls.std(axis=0), 1.0)
    centred, residuals = (controls - controls.mean(axis=0)) / sizes, residuals - residuals.mean()
    coefficients, _, rank, _ = np.linalg.lstsq(centred, residuals)
    freedom = len(residuals) - 1 - rank
    before = residuals @ residuals
    if rank == 0 or freedom < 5 or before == 0:
        return nothing
    after = max(np.square(residuals - centred @ coefficients).sum(), 1e-12 * before)
    # A coefficient that is mostly estimation error would add variance.
    if fdtrc(rank, freedom, (before - after) / rank / (after / freedom)) > SIGNIFICANCE:
        return nothing
    return ControlFit(coefficients / sizes, float(before / (len(residuals) - 1) / (after / freedom)))
