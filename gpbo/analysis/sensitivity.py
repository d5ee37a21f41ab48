"""How much each parameter matters, by the surrogate: near the best, and over the whole space."""

from collections.abc import Callable
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from acquisitions.domain import wrapped
from gpbo.problem.problem import Problem
from gpbo.study.reading.moves import are_tied, equalities_of, moved, values_at
from gpbo.study.reading.surface import Surface, known_problem
from sampling.design import scatter

# With 2,000 draws an index is off by about a twentieth of itself, which is far less than the surrogate's own error.
DRAWS = 2000
MOST_PREDICTIONS = 50_000
# Near the best, a parameter moves by up to this share of its range, in so many steps to either side.
NEAR, NEAR_STEPS = 0.25, 12


class Importance(NamedTuple):
    """Shares (d,) for the free parameters."""

    near: np.ndarray
    overall: np.ndarray


_known: WeakKeyDictionary[Surface, Importance] = WeakKeyDictionary()


def importance_of(surface: Surface) -> Importance:
    """Several plots ask for it, so it is kept as long as the surface."""
    if surface not in _known:
        problem = known_problem(surface.evidence.problem)
        overall = total_effects(lambda points: surface.model.predict(points)[0], problem)
        _known[surface] = Importance(local_effects(surface), overall)
    return _known[surface]


def ranking(surface: Surface) -> list[int]:
    """The columns, those that matter most first. One that does not apply at the recommendation comes last."""
    idle = surface.space.idle(surface.row[None])[0]
    return np.lexsort((-np.add(*importance_of(surface)), idle)).tolist()


def default_axes(surface: Surface) -> list[int]:
    """The two columns that matter most and span a plane, or else the one."""
    first, *others = ranking(surface) if surface.space.dim > 1 else [0]
    second = [column for column in others if not are_tied(surface.space, surface.row, [first, column])][:1]
    return sorted([first, *second])


def local_effects(surface: Surface) -> np.ndarray:
    """Each parameter's share (d,) of the change that small moves from the recommendation make, one at a time.

    It is a local parameter importance (Biedenkapp et al., 2018) in which a change counts by the logarithm of its size
    in spans, so that a cliff at the edge of the good region does not hide all else.
    """
    space, row = surface.space, surface.row
    effects, best = np.zeros(space.dim), space.points(row[None])[0]
    for column in np.flatnonzero(~space.idle(row[None])[0]).tolist():
        places = best[column] + np.linspace(-NEAR, NEAR, 2 * NEAR_STEPS + 1)
        values = values_at(space, column, wrapped(places, space.periodic[column]))
        values = np.union1d(values, row[column] + space.steps[column] * np.array([-1, 1]))
        if space.categories[column]:
            values = np.arange(space.categories[column], dtype=float)
        points = space.points(moved(space, row, [column], values[values != row[column], None]))
        points = points[space.domain.holds(points)]
        if len(points):
            effects[column] = np.log1p(np.abs(surface.predict(points)[0] - surface.centre) / surface.span).mean()
    return effects / effects.sum() if effects.sum() > 1e-6 else np.zeros(space.dim)


def total_effects(function: Callable[[np.ndarray], np.ndarray], problem: Problem) -> np.ndarray:
    """Sobol's total-effect indices (d,): the share of the variance that is left when all other parameters are known.

    Jansen's estimator draws one coordinate again, and halves the mean squared change. Only allowed points count.
    """
    space, rng = problem.space, np.random.default_rng(0)
    points = scatter(space.domain, min(DRAWS, max(100, MOST_PREDICTIONS // space.dim)), rng, problem.anchors)
    values, donors = function(points), rng.permutation(points)
    effects, spread = np.zeros(space.dim), np.ptp(values)
    if spread <= 1e-14 * np.abs(values).max():
        return effects
    for column in range(space.dim):
        changed = points.copy()
        changed[:, column] = donors[:, column]
        # An idle parameter returns to its resting place, and under an equality the others give way.
        changed = space.snap(changed) if equalities_of(space) else space.points(space.rows(changed))
        allowed = space.domain.allows(changed)
        if allowed.any():
            effects[column] = np.mean(((function(changed[allowed]) - values[allowed]) / spread) ** 2) / 2
    return np.minimum(effects / np.var((values - values.min()) / spread), 1.0)
