"""The part of the unit cube in which a point may be chosen."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist


def wrapped(points: np.ndarray, periodic: np.ndarray | bool, about: np.ndarray | float = 0.5) -> np.ndarray:
    """Points with their `periodic` coordinates moved by whole turns, to within half a turn of `about`."""
    return np.where(periodic, points - np.rint(points - about), points) if np.any(periodic) else points


@dataclass(frozen=True)
class Domain:
    """A box, with the rounding and the constraints that hold in it.

    `rounding` moves points (m, d) onto those that can be run, and `tests` each say which of such points are allowed.
    `continuous` (d,) marks the coordinates that have no steps. Where rounding also projects onto linear constraints,
    which piles uniform points up on their faces, `spreading` draws such points anew within them.
    `coupled` says that rounding moves continuous coordinates too, as it does for such constraints and idle parameters.
    In the coordinates that are `periodic` (d,), 0 and 1 are one place, and the box is all of the circle.
    """

    low: np.ndarray
    high: np.ndarray
    continuous: np.ndarray
    rounding: Callable[[np.ndarray], np.ndarray] | None = None
    tests: tuple[Callable[[np.ndarray], np.ndarray], ...] = ()
    spreading: Callable[[np.ndarray, np.random.Generator], np.ndarray] | None = None
    coupled: bool = False
    periodic: np.ndarray | bool = False

    @classmethod
    def cube(cls, dim: int) -> "Domain":
        return cls(np.zeros(dim), np.ones(dim), np.ones(dim, dtype=bool))

    @property
    def dim(self) -> int:
        return len(self.low)

    def clip(self, points: np.ndarray) -> np.ndarray:
        """Into the box. A step over the end of a periodic coordinate comes in at the other."""
        return np.clip(wrapped(points, self.periodic), self.low, self.high)

    def snap(self, points: np.ndarray) -> np.ndarray:
        return points if self.rounding is None else self.rounding(points)

    def spread(self, points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """`snap` for points from all over the box, which are to stay evenly spread."""
        if self.spreading is None or np.any(self.high - self.low < 1):
            return self.snap(points)
        return self.spreading(points, rng)

    def allows(self, points: np.ndarray) -> np.ndarray:
        allowed = np.ones(len(points), dtype=bool)
        for test in self.tests:
            if allowed.any():
                allowed[allowed] = test(points[allowed])
        return allowed

    def holds(self, points: np.ndarray) -> np.ndarray:
        """Which points lie in the box and are allowed."""
        held = np.all((points >= self.low) & (points <= self.high), axis=1)
        held[held] = self.allows(points[held])
        return held

    def within(self, low: np.ndarray, high: np.ndarray) -> "Domain":
        low, high = np.where(self.periodic, 0, low), np.where(self.periodic, 1, high)
        return replace(self, low=np.maximum(self.low, low), high=np.minimum(self.high, high))

    def where(self, test: Callable[[np.ndarray], np.ndarray]) -> "Domain":
        return replace(self, tests=(*self.tests, test))

    def without(self, taken: np.ndarray, radius: float = 1e-7) -> "Domain":
        """The same domain, less the points `taken` (k, d)."""
        taken = taken[np.isfinite(taken).all(axis=1)]
        if not len(taken):
            return self
        return self.where(lambda points: cdist(points, taken, "chebyshev").min(axis=1) > radius)

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """The allowed ones among `count` uniform points."""
        points = self.spread(rng.uniform(self.low, self.high, (count, self.dim)), rng)
        return points[self.allows(points)]
