"""Allowed settings from which a search can set out, and what to tell the user where there are none."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from gpbo.problem.constraints.region import contradiction
from gpbo.problem.declared import Params
from gpbo.problem.expressions import quoted
from gpbo.problem.parameters import Choice, are_numbers, is_on_step
from gpbo.problem.space import Space
from sampling.design import allowed_points

CROWD = 400  # points in each round of a search for a small region
ROUNDS = 60
NONE_FOUND = "the constraints allow none of the settings tried"
# A real parameter that cannot move by the last of these shares of its range is not searched in any useful sense.
NUDGES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)


def checked_start(space: Space, start: Params) -> Params:
    start = space.check(start, "start")
    for name in space.outside(start):
        parameter, value = space.free.get(name), start[name]
        if parameter is not None and not isinstance(parameter, Choice) and not is_on_step(parameter, value):
            raise ValueError(
                f"start[{name!r}] is {value!r}, between steps of {parameter.step} from {parameter.low}; move it"
            )
        raise ValueError(f"start[{name!r}] is {value!r}, out of bounds; widen them or move start")
    if not space.permits(start):
        broken = [source for source, holds in space.region.verdicts(space.row(start)[None]) if not holds[0]]
        which = f" ({broken[0]}{_sides(space, broken[0], start)})" if broken else ""
        raise ValueError(f"start breaks a constraint{which}; move it, or loosen the constraint")
    return start


def find_anchors(space: Space, start: Params | None) -> np.ndarray:
    """Allowed points (k, d), at least one."""
    rng = np.random.default_rng(0)
    if start is not None:
        point = space.place([start])[1]
        if space.functions or space.region.tested:
            _check_room(space, start, point[0], rng)
        return point
    if len(found := allowed_points(space.domain, 1, rng)):
        return found
    if space.region.tested and len(found := _by_shortfall(space, rng)):
        _check_room(space, space.decode(found[0]), found[0], rng)
        return found
    # Values in order are the commonest tiny region that a function describes: nine of them take 1 in 362,880 points.
    for columns in _likes(space):
        for direction in (1, -1):
            points = rng.random((CROWD, space.dim))
            points[:, columns] = np.sort(points[:, columns], axis=1)[:, ::direction]
            if len(found := (points := space.snap(points))[space.allows(points)]):
                return found
    raise ValueError(_why_none(space, rng))


def _sides(space: Space, source: str, params: Params) -> str:
    """What the sides of a single comparison come to, as 0.33 three times looks like 1."""
    sides = next((expression.comparison() for expression in space.expressions if expression.text == source), None)
    values = [] if sides is None else [side.evaluate(params) for side in (sides.left, sides.right)]
    return ", where the sides are {:.12g} and {:.12g}".format(*values) if values and are_numbers(values) else ""


def _by_shortfall(space: Space, rng: np.random.Generator) -> np.ndarray:
    """Differential evolution on how far the expressions are missed, each counted by its rank within the crowd."""
    points = space.domain.spread(rng.random((CROWD, space.dim)), rng)
    for _ in range(ROUNDS):
        others = (points[rng.permutation(CROWD)] - points[rng.permutation(CROWD)]) * rng.uniform(0, 0.7, (CROWD, 1))
        points = np.vstack([points, space.snap(points + others)])
        shortfalls = np.array([shortfall for _, shortfall in space.region.shortfalls(space.rows(points))])
        ranks = sum(np.searchsorted(np.sort(shortfall), shortfall) for shortfall in shortfalls)
        points = points[np.argsort(ranks, kind="stable")[:CROWD]]
        if not shortfalls.any(axis=0).sum() > CROWD:
            break
    return points[space.allows(points)]


def _check_room(space: Space, params: Params, point: np.ndarray, rng: np.random.Generator) -> None:
    """Refuses a tested equality, which lets one setting pass and would have the whole budget spent on it."""
    stuck = [
        int(column) for column in np.flatnonzero(~space.idle(space.row(params)[None])[0] & (space.categories == 0))
    ]
    count = len(stuck) + 1
    while 2 <= len(stuck) < count:  # a move may make room for the next, as with times in order
        count = len(stuck)
        for column in list(stuck):
            if (moved := _nudged(space, point, column)) is not None:
                point = moved
                stuck.remove(column)
    if len(stuck) < 2 or len(allowed_points(space.domain, 1, rng, most_draws=20_000)):
        return
    names = [list(space.free)[column] for column in stuck]
    cause = f"the constraints allow next to nothing, as none of {', '.join(map(repr, names[:20]))} can change alone"
    if advice := _on_equalities(space):
        raise ValueError(f"{cause}; {advice}")
    total = sum(params[name] for name in names if isinstance(params[name], int | float))
    raise ValueError(f"{cause}; {_in_place_of_function(names, total)}")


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


def _why_none(space: Space, rng: np.random.Generator) -> str:
    if advice := _on_equalities(space):
        return f"{NONE_FOUND}; {advice}"
    points = np.vstack(
        [rng.random((25 * CROWD, space.dim)), space.domain.spread(rng.random((25 * CROWD, space.dim)), rng)]
    )
    verdicts = space.region.verdicts(space.rows(points))
    if not space.region.allows(space.rows(points)).any():
        for verdict in list(verdicts):
            rest = [other for other in verdicts if other is not verdict]
            if rest and not np.all([holds for _, holds in rest], axis=0).any():
                verdicts = rest
        return contradiction([source for source, _ in verdicts], "in any setting tried") + ", or give an allowed start"
    for names, total in _sums_that_pass(space, rng):
        return f"{NONE_FOUND}; {_in_place_of_function(names, total)}"
    return f"{NONE_FOUND}; loosen them, give an allowed start, or write them as text such as 'a + b == 1' to be solved"


def _sums_that_pass(space: Space, rng: np.random.Generator) -> Iterator[tuple[list[str], float]]:
    """Guesses at shares that add up, on which the functions do say yes."""
    for columns in _likes(space):
        names = [list(space.free)[column] for column in columns]
        for total in dict.fromkeys([1.0, 100.0, space.rows(np.ones((1, space.dim)))[0, columns[0]]]):
            with suppress(ValueError):
                guess = Space(space.parameters, [*space.constraints, _sum_of(names, total)])
                if len(guess.domain.draw(32, rng)):
                    yield names, total


def _likes(space: Space) -> list[list[int]]:
    """The columns of parameters that share their range, and then of all that have one."""
    groups: dict[object, list[int]] = {}
    for column, parameter in enumerate(space.free.values()):
        if not space.categories[column]:
            groups.setdefault(repr(parameter), []).append(column)
    ranged = np.flatnonzero(space.categories == 0).tolist()
    return [columns for columns in (*groups.values(), ranged) if len(columns) > 1][:20]


def _on_equalities(space: Space) -> str | None:
    for clause, sides in space.region.tested.items():
        names = space.dependents.sources(clause.condition.names)
        if sides is not None and sides.relation == "==" and not space.whole[[n in names for n in space.free]].all():
            return f"{clause.source!r} is not linear, so solve it for one parameter and make that a Derived"
    return None


def _in_place_of_function(names: list[str], total: float) -> str:
    return f'if they must add up, write constraints=["{_sum_of(names, total)}"] in place of the function'


def _sum_of(names: list[str], total: float) -> str:
    return f"{' + '.join(map(quoted, names))} == {total:.12g}"
