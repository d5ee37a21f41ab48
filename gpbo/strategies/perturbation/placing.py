"""Perturbed points that can be run: within bounds, whole where they must be, and allowed by the constraints."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from acquisitions.domain import wrapped
from gpbo.problem.space import Space
from gpbo.strategies.perturbation.directions import balanced

# A probe runs its centre, and both sides at half and at all of its offset.
PROBE = np.array([0.0, 0.5, -0.5, 1.0, -1.0])
HALVINGS = 3  # of a forbidden perturbation; below an eighth it would drown in the noise
QUARTER_TURN = 0.24  # two sides that lay further apart on a periodic range would be closer the other way round


@dataclass(frozen=True)
class Frame:
    """Around the allowed `point`, perturbations reach from `centre` by `widths`, and could by `room`. All are (d,).

    `centre` is less a `turn` of each periodic coordinate, which brings it to the middle and so away from the ends.
    """

    space: Space
    point: np.ndarray
    centre: np.ndarray
    widths: np.ndarray
    room: np.ndarray
    turn: np.ndarray

    @classmethod
    def around(cls, space: Space, point: np.ndarray, widths: np.ndarray, margin: float) -> "Frame":
        """Perturbations that stay within bounds.

        Clipping one side would measure the slope further in than `point`, and the search would drift to the bound. So
        both sides narrow, and only within `margin` of a bound is the slope measured from further in.
        """
        floor, ceiling = space.points(space.rows(np.array([np.zeros(space.dim), np.ones(space.dim)])))
        turn = space.periodic * np.diff(space.points(space.rows(np.array([np.full(space.dim, 0.5), point]))), axis=0)[0]
        point = np.clip(point - turn, floor, ceiling)
        floor, ceiling = np.where(space.periodic, [point - QUARTER_TURN, point + QUARTER_TURN], [floor, ceiling])
        widths = np.clip(np.minimum(point - floor, ceiling - point), np.minimum(margin, widths / 2), widths)
        low, high = np.maximum(point - widths, floor), np.minimum(point + widths, ceiling)
        centre = (low + high) / 2
        return cls(space, point + turn, centre, (high - low) / 2, np.minimum(centre - floor, ceiling - centre), turn)

    def pairs(self, directions: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The two sides (n, 2, d) along `directions` (n, d). They differ in each whole number that is perturbed."""
        space = self.space

        def place(offsets: np.ndarray) -> np.ndarray:
            if not space.whole.any():
                return self.centre + np.stack([offsets, -offsets], axis=1)
            widths = (offsets != 0) * np.maximum(np.abs(offsets), self._cells() / 2)
            uniforms = rng.uniform(size=offsets.shape)
            low, high = (_randomly_rounded(space, self.centre + side * widths, uniforms) for side in (-1, 1))
            # At a bound, and between the uneven cells of a log scale, both sides can still round to one number.
            same = space.whole & (offsets != 0) & (low == high)
            at_top = high == space.rows(np.ones((1, space.dim)))
            low, high = low - space.steps * (same & at_top), high + space.steps * (same & ~at_top)
            low, high = space.points(space.on_steps(low)), space.points(space.on_steps(high))
            return np.stack([np.where(offsets > 0, high, low), np.where(offsets > 0, low, high)], axis=1)

        return self._allowed(place, directions * self.widths)

    def probes(self, directions: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The five points (n, 5, d) of a probe along each direction. It reaches twice as far as a pair, if it can."""
        space = self.space

        def place(offsets: np.ndarray) -> np.ndarray:
            # Rounding turns a parabola into straight pieces. Shifting the probe within a cell smooths them out again.
            centres = self.centre + self._cells() * rng.uniform(-0.5, 0.5, offsets.shape)
            points = (centres[:, None] + PROBE[:, None] * offsets[:, None]).reshape(-1, space.dim)
            if space.whole.any():
                uniforms = np.repeat(rng.uniform(size=offsets.shape), len(PROBE), axis=0)
                points = space.points(_randomly_rounded(space, points, uniforms))
            return points.reshape(-1, len(PROBE), space.dim)

        return self._allowed(place, directions * np.minimum(2 * self.widths, self.room))

    def _cells(self) -> np.ndarray:
        """How far the next whole number lies, and 0 for real parameters."""
        row = self.space.rows(self.centre[None])
        return (self.space.points(row + self.space.steps) - self.space.points(row))[0]

    def _allowed(self, place: Callable[[np.ndarray], np.ndarray], offsets: np.ndarray) -> np.ndarray:
        """Groups that break a tested constraint shrink as a whole. A run that still breaks it is made at `point`."""

        def turned(offsets: np.ndarray) -> np.ndarray:
            return wrapped(place(offsets) + self.turn, self.space.periodic)

        if not self.space.is_restricted:
            return turned(offsets)

        def projected(offsets: np.ndarray) -> np.ndarray:
            groups = turned(offsets)
            return onto_linear(self.space, groups.reshape(-1, self.space.dim)).reshape(groups.shape)

        def allowed(groups: np.ndarray) -> np.ndarray:
            return self.space.allows(groups.reshape(-1, self.space.dim)).reshape(groups.shape[:2])

        groups, suspects = projected(offsets), np.arange(len(offsets))
        for halving in range(1, HALVINGS + 1):
            suspects = suspects[~allowed(groups[suspects]).all(axis=1)]
            groups[suspects] = projected(offsets[suspects] / 2**halving)
        groups[suspects] = np.where(allowed(groups[suspects])[:, :, None], groups[suspects], self.point)
        return groups


def onto_linear(space: Space, points: np.ndarray) -> np.ndarray:
    return space.snap(points) if space.region.rules else points


def allowed_move(space: Space, origin: np.ndarray, target: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """An allowed point near `target`, given an allowed `origin`. It slides along a constraint that is in the way."""
    if not space.is_restricted or space.allows(target[None])[0]:
        return target
    if space.allows((target := wrapped(onto_linear(space, target[None])[0], space.periodic, target))[None])[0]:
        return target
    inside, outside = origin, target
    for _ in range(8):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if space.allows(middle[None])[0] else (inside, middle)
    # A constraint only says yes or no, so its normal is taken from the directions in which it says no.
    length = np.linalg.norm(target - origin)
    around = balanced(max(64, 2 * space.dim), space.dim, rng) * rng.uniform(size=(max(64, 2 * space.dim), 1))
    around = np.vstack([around, -around])
    normal = around[~space.allows(inside + around * length / np.sqrt(space.dim))].sum(axis=0)
    if not normal.any():
        return inside
    retreats = target - np.geomspace(length / 64, 2 * length, 22)[:, None] * normal / np.linalg.norm(normal)
    allowed = space.allows(retreats)
    return retreats[np.argmax(allowed)] if allowed.any() else inside


def _randomly_rounded(space: Space, points: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
    """Rows whose whole numbers go up or down by `uniforms` (n, d), so that on average they stand at `points` (n, d)."""
    nearest = space.rows(points)
    below = nearest - space.steps * (space.points(nearest) > points)
    below = np.maximum(below, space.rows(np.zeros((1, space.dim))))
    low, high = space.points(below), space.points(below + space.steps)
    rounded = below + space.steps * (uniforms * (high - low) < points - low)
    return np.minimum(space.on_steps(rounded), space.rows(np.ones((1, space.dim))))
