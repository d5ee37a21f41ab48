"""How far each parameter may move from the recommendation before the outcome is noticeably worse."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from gpbo.checks import finite_number, one_of
from gpbo.inference.confidence import Z
from gpbo.inference.outcomes import ROUNDING
from gpbo.problem.parameters import Choice, Int
from gpbo.strategies.failures import working_domain
from gpbo.study.findings import Findings
from gpbo.study.reading.differences import deviation_from
from gpbo.study.reading.limits import excesses
from gpbo.study.reading.moves import bounds_of, moved, values_at
from gpbo.study.reading.surface import Surface, surface_of
from gpbo.surrogate.model import one_thread

Range = tuple[Any, Any] | list[Any] | None
Within = float | Mapping[str, float] | None
Test = Callable[[np.ndarray], np.ndarray]  # points (m, d) -> which are about as good

# An edge is found to one part in this number to the power of the rounds.
SAMPLES, ROUNDS = 64, 3


def default_tolerance(result: Findings, objective: str | None = None) -> float:
    """Half the width of the interval; 0 for a value that is exact but for rounding."""
    low, high = result.interval if objective is None else result.metrics[objective].interval
    return 0.0 if high - low < 2.5 * ROUNDING * abs(high) else (high - low) / 2


def ranges_of(result: Findings, within: Within = None) -> dict[str, Range]:
    surface = surface_of(result)
    space, found = surface.space, dict[str, Range]()
    for (name, parameter), values in zip(space.free.items(), good_values(result, within), strict=True):
        if not len(values):
            found[name] = None
        elif isinstance(parameter, Choice):
            found[name] = [parameter.choices[int(position)] for position in values]
        else:
            kind = int if isinstance(parameter, Int) else float
            found[name] = (kind(values[0]), kind(values[-1]))
    return found


def good_values(result: Findings, within: Within = None) -> list[np.ndarray]:
    """For each free parameter, as values of a row: the ends of its range, its good choices, or none if it is idle.

    A range that passes through the ends of a periodic parameter begins at the higher value.
    """
    surface = surface_of(result)
    best, evidence = surface.space.points(surface.row[None]), result.evidence
    tests = [_is_close(surface.of(name), best, tolerance) for name, tolerance in _tolerances(result, within).items()]
    tests.append(_keeps_limits(surface, best))
    # The tests past the space's own are of where runs fail. The recommendation may itself lie there.
    failing = working_domain(surface.history).tests[len(evidence.problem.space.domain.tests) :]
    tests += [test for test in failing if test(best)[0]]
    good = replace(surface.space.domain, tests=(*tests, *surface.space.domain.tests))
    with one_thread():
        return [_along(surface, column, good.allows) for column in range(surface.space.dim)]


def _tolerances(result: Findings, within: Within) -> dict[str | None, float]:
    names = [str(name) for name, _ in result.evidence.problem.goal.objectives]
    tolerances: dict[str | None, float] = {name: default_tolerance(result, name) for name in names}
    tolerances = tolerances or {None: default_tolerance(result)}
    if names and not isinstance(within, Mapping | None):
        raise TypeError(f"for a trade-off, within is a dict by objective, such as {{{names[0]!r}: {within!r}}}")
    given: Mapping[Any, Any] = {} if within is None else within if names else {None: within}  # type: ignore[assignment]
    for name, tolerance in given.items():
        tolerances[one_of("objective", name, names) if names else None] = finite_number("within", tolerance)
        if tolerance < 0:
            raise ValueError(f"within must be 0 or more, not {tolerance!r}; it is how much worse the outcome may be")
    return tolerances


def _is_close(surface: Surface, best: np.ndarray, tolerance: float) -> Test:
    """Each end of a range may lose more than the tolerance in one study of 40."""
    model, caution = surface.model, Z * surface.widening
    value = model.predict(best)[0][0]
    return lambda points: model.predict(points)[0] - value + caution * deviation_from(model, points, best) <= tolerance


def _keeps_limits(surface: Surface, best: np.ndarray) -> Test:
    """A move may use up the room that the model leaves the recommendation, but no more than its fresh runs show."""
    evidence, rooms = surface.evidence, []
    z_score, point = float(ndtri(evidence.problem.goal.confidence)), surface.space.points(surface.recommended[None])[0]
    for limit in evidence.problem.goal.limits:
        view = evidence.of(limit.quantity)
        mean, side = view.estimator.best(point, evidence.fresh), view.problem.sign * limit.side
        rooms.append(limit.side * limit.bound - side * mean.value - mean.reach(side, z_score))
    here = excesses(surface, best, z_score)
    allowed = here + np.maximum(np.minimum(-here, np.reshape(rooms, (-1, 1))), 0)
    return lambda points: np.all(excesses(surface, points, z_score) <= allowed, axis=0)


def _along(surface: Surface, column: int, is_good: Test) -> np.ndarray:
    space, row = surface.space, surface.row
    if space.idle(row[None])[0, column]:
        return np.empty(0)

    def points_of(values: np.ndarray) -> np.ndarray:
        return space.points(moved(space, row, [column], values[:, None]))

    parameter, own = list(space.free.values())[column], row[column]
    if isinstance(parameter, Choice):
        positions = np.arange(len(parameter.choices), dtype=float)
        return positions[is_good(points_of(positions)) | (positions == own)]

    def edge(side: int, inner: float) -> float:
        near, far = points_of(np.array([inner]))[0, column], float(side > 0)
        for _ in range(ROUNDS):
            values = values_at(space, column, np.linspace(near, far, SAMPLES + 1))[::side]
            values = values[side * values > side * inner]
            points = points_of(values)
            first_bad = np.argmin(np.append(is_good(points), False)) if len(values) else 0
            if first_bad:
                inner, near = values[first_bad - 1], points[first_bad - 1, column]
            if first_bad == len(values):
                break
            far = points[first_bad, column]
        return float(inner)

    low, high, bounds = edge(-1, own), edge(1, own), bounds_of(space)[:, column]
    if space.periodic[column] and (low == bounds[0]) != (high == bounds[1]) and is_good(points_of(bounds)).all():
        low, high = (edge(-1, bounds[1]), high) if low == bounds[0] else (low, edge(1, bounds[0]))
    return np.array([low, high])
