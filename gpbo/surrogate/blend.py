"""One map from two models: that of the whole space, and a finer one of the region about the best setting."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from gpbo.surrogate.ellipsoid import Ellipsoid
from gpbo.surrogate.model import Model

# Within this share of the region's radius the finer model answers alone. At the edge it has runs on one side only.
CORE = 0.7


@dataclass(frozen=True)
class Blend(Model):
    """`posterior` and `scale` are the whole space's, and `near` is the model of the runs within `frame`."""

    near: Model
    frame: Ellipsoid

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        (mean, deviation), (near_mean, near_deviation) = super().predict(points), self.near.predict(points)
        return self._mixed(points, mean, near_mean), self._mixed(points, deviation, near_deviation)

    def noise(self, points: np.ndarray) -> np.ndarray:
        return self._mixed(points, super().noise(points), self.near.noise(points))

    def covering(self, points: np.ndarray) -> Model:
        return self.near if self.frame.contains(points).all() else Model(self.posterior, self.scale)

    def leave_one_out(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Mixed as the map is: the whole space's sites outside the region, and then the region's own."""
        sites, points = self.posterior.sites.points, self.near.posterior.sites.points
        whole = np.array(super().leave_one_out())
        # Where the whole space's model has merged runs, the nearest of its sites stands in, moved along its map.
        twins = cdist(points, sites).argmin(axis=1)
        inner = whole[:, twins]
        inner[:2] += super().predict(points)[0] - super().predict(sites[twins])[0]
        inner = self._mixed(points, inner, np.array(self.near.leave_one_out()))
        observed, predicted, deviation = np.hstack([whole[:, ~self.frame.contains(sites)], inner])
        return observed, predicted, deviation

    def weights(self, points: np.ndarray) -> np.ndarray:
        """The finer model's share."""
        # Where the region goes right round a periodic coordinate, its model does not join up.
        to_the_cut = 2 * np.abs(self.frame.offsets(points) * self.frame.periodic).max(axis=1)
        inside = np.clip((1 - np.maximum(self.frame.radii(points), to_the_cut)) / (1 - CORE), 0, 1)
        return inside**2 * (3 - 2 * inside)

    def _mixed(self, points: np.ndarray, whole: np.ndarray, near: np.ndarray) -> np.ndarray:
        weights = self.weights(points)
        return (1 - weights) * whole + weights * np.where(weights > 0, near, 0)
