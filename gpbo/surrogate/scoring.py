"""How well a model predicts each run from the others, in the outcome's units, so that any two models can be compared.

The score is the censored likelihood of Diks, Panchenko and van Dijk (2011). Of a run above a threshold it asks only
whether the model knew that much, so the height of a wall does not count against the shape of the valley.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from gpbo.surrogate.residuals import FREEDOM, Residuals
from gpbo.surrogate.scale import Scale


@dataclass(frozen=True)
class Forecasts:
    """`values` (n,) are the outcomes, `targets` the same on the latent scale, and `slopes` the derivative between."""

    values: np.ndarray
    targets: np.ndarray
    slopes: np.ndarray
    residuals: Residuals
    scale: Scale

    def scores(self, threshold: float = np.inf) -> np.ndarray:
        """Log scores (n,), up to a constant. Errors are Student's t, so that one outlier decides nothing."""
        expected, deviations = self.residuals.expected, self.residuals.deviations
        squares = ((self.targets - expected) / deviations) ** 2
        scores = np.log(self.slopes) - np.log(deviations) - (FREEDOM + 1) / 2 * np.log1p(squares / FREEDOM)
        if (is_above := self.values > threshold).any():
            margins = (expected - self.scale.standardise(np.array(threshold))) / deviations
            scores[is_above] = np.log(stdtr(FREEDOM, margins[is_above]))
        return scores
