"""Allowed settings from which a search can set out."""

from collections.abc import Iterator

import numpy as np

from gpbo.problem.declared import Params
from gpbo.problem.refusals import (
    alike_columns,
    check_switched_equalities,
    in_place_of_function,
    on_equalities,
    why_none,
)
from gpbo.problem.space import Space
from gpbo.problem.values import are_numbers
from sampling.design import allowed_points, distinct

CROWD = 400  # points in each round of a search for a small region
ROUNDS = 60
HALVINGS = 14  # of a sum, down to a ten-thousandth of its range
# A real parameter that cannot move by the last of these shares of its range is not searched in any useful sense.
NUDGES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)


def find_anchors(space: Space, start: Params | None) -> np.ndarray:
    """Allowed points (k, d), at least one."""
    check_switched_equalities(space)
    rng = np.random.default_rng(0)
    if start is not None:
        point = space.place([start]).points
        is_tested = bool(space.functions or space.region.tested)
        return _with_room(space, start, point, rng) if is_tested else point
    if len(found := allowed_points(space.domain, 1, rng)):
        return found
    if space.region.tested and len(found := _by_shortfall(space, rng)):
        return _with_room(space, space.decode(found[0]), found, rng)
    for columns in alike_columns(space):
        for values in _small_regions(len(columns), rng):
            points = rng.random((CROWD, space.dim))
            points[:, columns] = values
            if len(found := (points := space.snap(points))[space.allows(points)]):
                return found
    raise ValueError(why_none(space, rng))


def _small_regions(size: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Points of the tiny regions that functions most often describe: values in order, and a capped sum.

    Nine values are in order at 1 in 362,880 points, and as rarely do nine shares add up to less than 1.
    """
    for direction in (1, -1):
        yield np.sort(rng.random((CROWD, size)), axis=1)[:, ::direction]
    for total in size / 2.0 ** np.arange(1, HALVINGS):
        shares = np.minimum(total * rng.dirichlet(np.ones(size + 1), CROWD)[:, 1:], 1)
        yield shares
        yield 1 - shares


def _by_shortfall(space: Space, rng: np.random.Generator) -> np.ndarray:
    """Differential evolution on how far the expressions are missed, each counted by its rank within the crowd."""
    points = space.domain.spread(rng.random((CROWD, space.dim)), rng)
    for _ in range(ROUNDS):
        others = (points[rng.permutation(CROWD)] - points[rng.permutation(CROWD)]) * rng.uniform(0, 0.7, (CROWD, 1))
        points = np.vstack([points, space.snap(points + others)])
        shortfalls = np.array([shortfall for _, shortfall in space.region.shortfalls(space.rows(points))])
        ranks = sum(np.searchsorted(np.sort(shortfall), shortfall) for shortfall in shortfalls)
        points = points[np.argsort(ranks, kind="stable")[:CROWD]]
        if np.count_nonzero(~shortfalls.any(axis=0)) >= CROWD:
            break
    return points[space.allows(points)]


def _with_room(space: Space, params: Params, known: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Refuses a tested equality, which lets the `known` points pass and would have the whole budget spent on them."""
    if len(space.domain.draw(32, rng)):
        return known
    names = _stuck(space, known[0])
    if len(names) < 2 or len(allowed_points(space.domain, 1, rng, most_draws=20_000)):
        return known
    cause = f"the constraints allow next to nothing, as none of {', '.join(map(repr, names[:20]))} can change alone"
    if advice := on_equalities(space):
        raise ValueError(f"{cause}; {advice}")
    if not space.functions:  # an equality of whole numbers, whose solutions lie apart
        return distinct(np.vstack([known, _by_shortfall(space, rng)]))
    total = sum(params[name] for name in names if are_numbers([params[name]]))
    raise ValueError(f"{cause}; {in_place_of_function(names, total)}")


def _stuck(space: Space, point: np.ndarray) -> list[str]:
    """The parameters that cannot change alone. A move may make room for the next, as with times in order."""
    stuck = np.flatnonzero(~space.idle(space.rows(point[None]))[0] & (space.categories == 0)).tolist()
    count = len(stuck) + 1
    while 2 <= len(stuck) < count:
        count = len(stuck)
        for column in list(stuck):
            if (moved := _nudged(space, point, column)) is not None:
                point = moved
                stuck.remove(column)
    return [name for column, name in enumerate(space.free) if column in stuck]


def _nudged(space: Space, point: np.ndarray, column: int) -> np.ndarray | None:
    row = space.rows(point[None])
    cell = (space.points(row + space.steps) - space.points(row))[0, column]
    for reach in (cell, *NUDGES):
        points = np.tile(point, (2, 1))
        points[:, column] += (reach, -reach)
        points = space.snap(points)
        points = points[np.abs(points[:, column] - point[column]) > NUDGES[-1] / 10]
        if len(points := points[space.allows(points)]):
            return points[0]
    return None
