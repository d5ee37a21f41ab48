"""What `auto`'s model may use, and what one fit of it hands to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from gpbo.surrogate.scale import Scale

MOST_SHIFT = 8.0  # of the log noise variance between two fits; a greater one is left to the optimiser


@dataclass(frozen=True, kw_only=True)
class Modelling:
    """What the model may use."""

    uneven_noise: bool = True
    win_loss: bool = True
    outliers: bool = True
    log_scales: bool = True
    outcome_scale: bool = True
    trend: bool = True
    shared_seeds: bool = True
    control_variates: bool = True
    laplace: bool = True


@dataclass(frozen=True)
class WarmStart:
    """`guide` is the log noise shape or the logit at `points`, and `link_index` the link's place on the ladder.

    In the outcome's units, `unit` is one of the latent scale and `noise` one run's deviation, both at the best runs.
    A model that has cheap runs has the hyperparameters of their `bias`.
    """

    theta: np.ndarray | None = None
    seeded: bool = False
    warped: bool = False
    is_rate: bool = False
    skew: int = 0
    bends: np.ndarray = field(default_factory=lambda: np.zeros(0))
    link_index: int = 0
    unit: float = 1.0
    noise: float = 0.0
    fits: int = 0
    reviewed_at: int = 0
    points: np.ndarray | None = None
    guide: np.ndarray | None = None
    coefficients: np.ndarray = field(default_factory=lambda: np.zeros(0))
    control_gain: float = 1.0
    pair_gain: float = 1.0
    bias: np.ndarray | None = None
    rival: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, state: Mapping[str, Any]) -> "WarmStart":
        return cls(**state)

    def theta_on(self, scale: Scale, dim: int) -> np.ndarray | None:
        """θ, with the same noise as before in the outcome's units."""
        if self.theta is None:
            return None
        shift = np.clip(np.round(2 * np.log(self.unit / scale.unit), 2), -MOST_SHIFT, MOST_SHIFT)
        return self.theta + shift * (np.arange(len(self.theta)) > dim)

    def guide_at(self, points: np.ndarray) -> np.ndarray:
        if self.points is None or self.guide is None:
            return np.zeros(len(points))
        return self.guide[KDTree(self.points).query(points)[1]]
