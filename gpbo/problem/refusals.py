"""What to tell a user whose start, or whose every setting, is not allowed."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np

from gpbo.problem.constraints.region import contradiction
from gpbo.problem.constraints.rules import Clause
from gpbo.problem.declared import Params
from gpbo.problem.expressions import quoted
from gpbo.problem.parameters import Choice
from gpbo.problem.rounding import FINE_DIGITS, last_places
from gpbo.problem.space import Space
from gpbo.problem.values import are_numbers, is_on_step

NONE_FOUND = "the constraints allow none of the settings tried"
SAMPLE = 10_000  # points from which a clash of tested constraints is read
# `start` is run, and the gain is measured from it. So it is moved only if it was clearly rounded, as 0.333 was.
START_DIGITS = 3
ROUNDINGS = 200  # settings tried, of those that round to a start which a tested constraint rules out


def checked_start(space: Space, start: Params) -> Params:
    start = _as_meant(space, space.check(_with_whole_choices(space, start), "start"))
    if space.share_of(start) < 1:
        raise ValueError(f"start is judged at the full fidelity; leave {space.fidelity_name!r} out of it")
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


def _with_whole_choices(space: Space, start: Params) -> Params:
    """A choice such as 1 / 3 is printed with six digits."""
    for name, value in start.items() if isinstance(start, Mapping) else ():
        choices = getattr(space.parameters.get(name), "choices", ())
        if isinstance(value, float) and value not in choices:
            alike = [choice for choice in choices if isinstance(choice, float) and float(f"{choice:.6g}") == value]
            start = {**start, name: alike[0]} if len(alike) == 1 else start
    return start


def _as_meant(space: Space, start: Params) -> Params:
    """A best setting often lies on the edge of what is allowed, and rounding it for print may take it over."""
    row = space.row(start)[None]
    if np.isnan(row).any() or (not space.outside(start) and space.permits(start)):
        return start
    places, digits = last_places(row, space.is_real & ~space.whole)
    rows = space.unrounded(row, START_DIGITS)
    if digits[0] >= FINE_DIGITS and (space.functions or space.region.tested):
        shifts = np.random.default_rng(0).uniform(-0.5, 0.5, (ROUNDINGS, space.dim))
        shifts = np.vstack([shifts, np.sign(shifts) / 2]) * places
        rows = np.vstack([rows, space.region.linear.nearest(rows + shifts)])
        rows = rows[np.all(np.abs(rows - row) <= np.maximum(places, np.abs(rows[0] - row)), axis=1)]
    meant = map(space.params_of, space.region.linear.exact(rows))
    return next((params for params in meant if not space.outside(params) and space.permits(params)), start)


def _sides(space: Space, source: str, params: Params) -> str:
    """What the sides of a single comparison come to, as 0.33 three times looks like 1."""
    sides = next((expression.comparison() for expression in space.expressions if expression.text == source), None)
    values = [] if sides is None else [side.evaluate(params) for side in (sides.left, sides.right)]
    return ", where the sides are {:.12g} and {:.12g}".format(*values) if values and are_numbers(values) else ""


def why_none(space: Space, rng: np.random.Generator) -> str:
    if advice := on_equalities(space):
        return f"{NONE_FOUND}; {advice}"
    for group in (group for group in space.region.linear.groups if group.is_unsolved()):
        sources = " and ".join(map(repr, dict.fromkeys(rule.clause.source for rule in group.rules)))
        return (
            f"the search for whole numbers that meet {sources} gave up, though there may be some; "
            "give an allowed start, narrow the bounds, or make one parameter a Derived"
        )
    points = np.vstack([rng.random((SAMPLE, space.dim)), space.domain.spread(rng.random((SAMPLE, space.dim)), rng)])
    verdicts = space.region.verdicts(space.rows(points))
    if not space.region.allows(space.rows(points)).any():
        for verdict in list(verdicts):
            rest = [other for other in verdicts if other is not verdict]
            if rest and not np.all([holds for _, holds in rest], axis=0).any():
                verdicts = rest
        return contradiction([source for source, _ in verdicts], "in any setting tried") + ", or give an allowed start"
    for names, total in _sums_that_pass(space, rng):
        return f"{NONE_FOUND}; {in_place_of_function(names, total)}"
    return f"{NONE_FOUND}; loosen them, give an allowed start, or write them as text such as 'a + b == 1' to be solved"


def _sums_that_pass(space: Space, rng: np.random.Generator) -> Iterator[tuple[list[str], float]]:
    """Guesses at shares that add up, on which the functions do say yes."""
    for columns in alike_columns(space):
        names = [list(space.free)[column] for column in columns]
        for total in dict.fromkeys([1.0, 100.0, space.rows(np.ones((1, space.dim)))[0, columns[0]]]):
            with suppress(ValueError):
                guess = Space(space.parameters, [*space.constraints, _sum_of(names, total)])
                if len(guess.domain.draw(32, rng)):
                    yield names, total


def alike_columns(space: Space) -> list[list[int]]:
    """The columns of parameters that share their range, and then of all that have one."""
    groups: dict[object, list[int]] = {}
    for column, parameter in enumerate(space.free.values()):
        if not space.categories[column]:
            groups.setdefault(repr(parameter), []).append(column)
    ranged = np.flatnonzero(space.categories == 0).tolist()
    return [columns for columns in (*groups.values(), ranged) if len(columns) > 1][:20]


def check_switched_equalities(space: Space) -> None:
    """An equality that cannot be solved and applies only sometimes would rule out all those settings, unnoticed."""
    for clause in _real_equalities(space):
        if clause.guards or not space.dependents.optional.isdisjoint(clause.condition.names):
            rng = np.random.default_rng(0)
            if space.region.never_met(clause, space.rows(space.domain.spread(rng.random((SAMPLE, space.dim)), rng))):
                raise ValueError(f"no setting tried meets a constraint where it applies; {_unsolved(clause)}")


def on_equalities(space: Space) -> str | None:
    return next(map(_unsolved, _real_equalities(space)), None)


def _real_equalities(space: Space) -> Iterator[Clause]:
    for clause, sides in space.region.tested.items():
        names = space.dependents.sources(clause.condition.names)
        if sides is not None and sides.relation == "==" and not space.whole[[n in names for n in space.free]].all():
            yield clause


def _unsolved(clause: Clause) -> str:
    return f"{clause.source!r} is not linear, so solve it for one parameter and make that a Derived"


def in_place_of_function(names: list[str], total: float) -> str:
    return f'if they must add up, write constraints=["{_sum_of(names, total)}"] in place of the function'


def _sum_of(names: list[str], total: float) -> str:
    return f"{' + '.join(map(quoted, names))} == {total:.12g}"
