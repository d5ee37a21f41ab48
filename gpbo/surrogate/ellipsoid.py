"""Coordinates of a region's own, in which a turned and narrow valley looks round."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acquisitions.domain import wrapped


@dataclass(frozen=True)
class Ellipsoid:
    """An ellipsoid about `centre` (d,), whose half-axes are the orthogonal rows of `axes` (k, k).

    It spans the k coordinates that are `ordered` (d,), and leaves the choices as they are. One that is `periodic`
    (d,) is cut open opposite the centre.
    """

    centre: np.ndarray
    axes: np.ndarray
    ordered: np.ndarray
    periodic: np.ndarray | bool = False

    @cached_property
    def size(self) -> float:
        """A ball of this radius has the unit cube's variance, so that the same priors suit both."""
        return float(np.sqrt((len(self.axes) + 2) / 12))

    def radii(self, points: np.ndarray) -> np.ndarray:
        """0 at the centre, and 1 on the ellipsoid."""
        return np.linalg.norm(self._along_axes(points), axis=1)

    def contains(self, points: np.ndarray) -> np.ndarray:
        return self.radii(points) <= 1

    def inward(self, points: np.ndarray) -> np.ndarray:
        """Points of the cube in the frame's coordinates, where the centre is at 0.5."""
        moved = points.copy()
        moved[:, self.ordered] = 0.5 + self.size * self._along_axes(points)
        return moved

    def outward(self, points: np.ndarray) -> np.ndarray:
        """The inverse of `inward`, drawn into the ellipsoid and then into the cube."""
        moved, along = points.copy(), (points[:, self.ordered] - 0.5) / self.size
        along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True) / 0.999, 1)
        moved[:, self.ordered] = self.centre[self.ordered] + along @ self.axes
        return np.clip(wrapped(moved, self.periodic), 0, 1)

    def scaled(self, factor: float) -> "Ellipsoid":
        return replace(self, axes=factor * self.axes)

    def offsets(self, points: np.ndarray) -> np.ndarray:
        """From the centre, the shorter way round."""
        return wrapped(points - self.centre, self.periodic, 0.0)

    def _along_axes(self, points: np.ndarray) -> np.ndarray:
        return self.offsets(points)[:, self.ordered] @ self._inverse

    @cached_property
    def _inverse(self) -> np.ndarray:
        return self.axes.T / np.square(self.axes).sum(axis=1)
