"""Perturbed points that can be run: within bounds, whole where they must be, and allowed by the constraints."""

from collections.abc import Callable

import numpy as np

from gpbo.space import Space
from gpbo.strategies.perturbation.directions import balanced

# A probe runs its centre, and both sides at half and at all of its offset.
PROBE = np.array([0.0, 0.5, -0.5, 1.0, -1.0])
HALVINGS = 3


def within_bounds(point: np.ndarray, widths: np.ndarray, least: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centre and the half-widths (d,) of perturbations that stay in the cube.

    Clipping one side would measure the slope further in than `point`, and the search would drift to the bound. So both
    sides narrow, and only the last `least` of the way is measured from further in.
    """
    widths = np.clip(np.minimum(point, 1 - point), least, widths)
    low, high = np.maximum(point - widths, 0), np.minimum(point + widths, 1)
    return (low + high) / 2, (high - low) / 2


def pair_points(
    space: Space, point: np.ndarray, centre: np.ndarray, offsets: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The sides (n, 2, d) of `centre` ± `offsets` (n, d). They differ in each whole number that is perturbed."""

    def place(offsets: np.ndarray) -> np.ndarray:
        if not space.whole.any():
            return centre + np.stack([offsets, -offsets], axis=1)
        cells = _cell_widths(space, centre)
        offsets = np.sign(offsets) * np.maximum(np.abs(offsets), cells / 2)
        middles = centre + cells * rng.uniform(-0.5, 0.5, offsets.shape)
        low, high = space.rows(middles - np.abs(offsets)), space.rows(middles + np.abs(offsets))
        # At a bound, and between the uneven cells of a log scale, both sides can still round to one number.
        same = space.whole & (offsets != 0) & (low == high)
        at_top = high == space.rows(np.ones((1, space.dim)))
        low, high = space.points(low - (same & at_top)), space.points(high + (same & ~at_top))
        return np.stack([np.where(offsets > 0, high, low), np.where(offsets > 0, low, high)], axis=1)

    return _allowed_groups(space, point, place, offsets)


def probe_points(
    space: Space, point: np.ndarray, centre: np.ndarray, offsets: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The five points (n, 5, d) of a probe along each of `offsets` (n, d)."""

    def place(offsets: np.ndarray) -> np.ndarray:
        middles = centre + _cell_widths(space, centre) * rng.uniform(-0.5, 0.5, offsets.shape)
        return np.clip(middles[:, None] + PROBE[:, None] * offsets[:, None], 0, 1)

    return _allowed_groups(space, point, place, offsets)


def allowed_move(space: Space, origin: np.ndarray, target: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """An allowed point near `target`, given an allowed `origin`. It slides along a constraint that is in the way."""
    if not space.constraints or space.allows(target[None])[0]:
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


def _cell_widths(space: Space, point: np.ndarray) -> np.ndarray:
    """How far the next whole number lies, and 0 for real parameters. Rounding is random within this width."""
    if not space.whole.any():
        return np.zeros(space.dim)
    row = space.rows(point[None])
    return (space.points(row + space.whole) - space.points(row))[0]


def _allowed_groups(
    space: Space, point: np.ndarray, place: Callable[[np.ndarray], np.ndarray], offsets: np.ndarray
) -> np.ndarray:
    """Groups that break a constraint shrink as a whole. A run that still breaks it is made at the allowed `point`."""
    groups = place(offsets)
    if not space.constraints:
        return groups
    suspects = np.arange(len(groups))
    for halving in range(1, HALVINGS + 2):
        allowed = space.allows(groups[suspects].reshape(-1, space.dim)).reshape(len(suspects), groups.shape[1])
        if halving > HALVINGS:
            groups[suspects] = np.where(allowed[:, :, None], groups[suspects], point)
        else:
            suspects = suspects[~allowed.all(axis=1)]
            groups[suspects] = place(offsets[suspects] / 2**halving)
    return groups
