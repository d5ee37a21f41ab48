"""Pairs of parameters that make up for each other, as where only their product matters.

Each of them alone has a narrow range, about whichever point of the ridge the search happened to stop at.
"""

from dataclasses import dataclass
from itertools import combinations
from weakref import WeakKeyDictionary

import numpy as np

from gpbo.problem.parameters import Choice
from gpbo.study.reading.differences import deviation_from
from gpbo.study.reading.moves import equalities_of, values_at
from gpbo.study.reading.surface import Surface
from gpbo.surrogate.model import one_thread

MOST_PARAMETERS = 8  # whose pairs are tried: those that lose most when they move alone
# One parameter moves in so many steps, and the other is searched for on a grid that is refined once.
STEPS, GRID = 20, 16
# Along a ridge the loss is at most this share of what either move would lose alone.
MOST_LOSS = 0.1
# It spans this share of one parameter's range, and half as much of the other's.
LEAST_SPAN = 0.25
# A formula is named if it varies by at most this share of what its two terms do.
MOST_VARIATION = 0.1


@dataclass(frozen=True)
class Ridge:
    """`ends` (2, 2) has the two parameters' values at either end. `formula` is what stays the same, if it is simple."""

    names: tuple[str, str]
    ends: np.ndarray
    formula: str | None


_known: WeakKeyDictionary[Surface, list[Ridge]] = WeakKeyDictionary()


def ridges_of(surface: Surface) -> list[Ridge]:
    """Through the recommendation. A parameter is named in one at most."""
    if surface not in _known:
        found, names = list[Ridge](), list(surface.space.free)
        with one_thread():
            for first, second in combinations(_columns(surface), 2):
                pair = names[first], names[second]
                if any(name in ridge.names for ridge in found for name in pair):
                    continue
                if (floor := _floor(surface, first, second)) is not None:
                    found.append(Ridge(pair, floor[[0, -1]], _formula(pair, floor)))
        _known[surface] = found
    return _known[surface]


def _columns(surface: Surface) -> list[int]:
    """Of the parameters that have an order, apply, and are not tied by an equality."""
    space, best = surface.space, surface.space.points(surface.row[None])
    is_ordered = np.array([not isinstance(parameter, Choice) for parameter in space.free.values()]) & ~space.periodic
    is_tied = np.any([rule.weights != 0 for rule in equalities_of(space)] or [~is_ordered], axis=0)
    columns = np.flatnonzero(is_ordered & ~is_tied & ~space.idle(surface.row[None])[0])
    if len(columns) > MOST_PARAMETERS:
        moves = LEAST_SPAN / 2 * np.eye(space.dim)[columns]
        means = sum(surface.model.predict(np.clip(best + side * moves, 0, 1))[0] for side in (-1, 1))
        columns = np.sort(columns[np.argsort(means)[-MOST_PARAMETERS:]])
    return columns.tolist()


def _floor(surface: Surface, first: int, second: int) -> np.ndarray | None:
    """The values (k, 2) along the ridge of two columns, or None if they have none."""
    space, model, row = surface.space, surface.model, surface.row
    best, places = space.points(row[None]), np.linspace(0, 1, GRID + 1)
    rows = np.tile(row, (len(values := values_at(space, first, np.linspace(0, 1, STEPS + 1))), 1))
    rows[:, first] = values
    points = alone = space.points(rows)
    for width in (None, 2 / GRID):
        grid = np.repeat(points[:, None], len(places), axis=1)
        grid[:, :, second] = places if width is None else np.clip(grid[:, :, second] + width * (places - 0.5), 0, 1)
        tried = space.points(space.rows(grid.reshape(-1, space.dim))).reshape(grid.shape)
        means = model.predict(tried.reshape(-1, space.dim))[0].reshape(grid.shape[:2])
        points = tried[np.arange(len(tried)), means.argmin(axis=1)]

    value, other_alone = model.predict(best)[0][0], np.where(np.arange(space.dim) == second, points, best)
    losses, *apart = (model.predict(each)[0] - value for each in (points, alone, other_alone))
    stakes = np.minimum(*apart)
    # The second must be seen to make up for the first: a flat or an unknown region is no ridge.
    is_seen = stakes - losses > 2 * deviation_from(model, points, best)
    on_ridge = is_seen & (np.abs(losses) <= MOST_LOSS * stakes) & space.domain.allows(points)
    on_ridge &= (points[:, second] > 0) & (points[:, second] < 1)  # on a bound, the ridge has left the space
    if on_ridge.sum() < 2:
        return None
    # Nor are two valleys with a hill between them.
    floor = np.vstack([points[on_ridge], best])[:, [first, second]]
    between = (points[:, first] >= floor[:, 0].min()) & (points[:, first] <= floor[:, 0].max())
    spans, steps = np.ptp(floor, axis=0), np.diff(floor[np.argsort(floor[:, 0]), 1])
    is_level = losses[between].max() <= MOST_LOSS * stakes[on_ridge].max()
    is_steady = abs(steps.sum()) > 0.8 * np.abs(steps).sum()
    if not (is_level and is_steady and spans.max() >= LEAST_SPAN and spans.min() >= LEAST_SPAN / 2):
        return None
    rows = np.vstack([space.rows(points[on_ridge]), row])[:, [first, second]]
    return rows[np.argsort(rows[:, 0])]


def _formula(names: tuple[str, str], floor: np.ndarray) -> str | None:
    """The sum, difference, product or ratio that changes least along a ridge, if it hardly does."""
    scales = [(floor, "+", "-")] + ([(np.log(floor), "*", "/")] if np.all(floor > 0) else [])
    variations = {
        f"{names[0]} {operator} {names[1]}": _variation(terms @ [1, sign]) / _variation(terms).sum()
        for terms, *operators in scales
        for sign, operator in zip((1, -1), operators, strict=True)
    }
    formula = min(variations, key=lambda text: variations[text])
    return formula if variations[formula] <= MOST_VARIATION else None


def _variation(values: np.ndarray) -> np.ndarray:
    """The mean distance from the median. The range would be set by the ends, where the model knows least."""
    return np.abs(values - np.median(values, axis=0)).mean(axis=0)
