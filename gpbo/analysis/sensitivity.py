"""How much each parameter matters, by the surrogate."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from gpbo.problem.problem import Problem
from gpbo.study.result import Result
from sampling.design import scatter

# With 2,000 draws an index is off by about a twentieth of itself, which is far less than the surrogate's own error.
DRAWS = 2000
MOST_PREDICTIONS = 50_000

_known: WeakKeyDictionary[Result, np.ndarray] = WeakKeyDictionary()


def importances(result: Result) -> np.ndarray:
    """The total effect of each free parameter. Several plots ask for it, so it is kept as long as the result."""
    if result not in _known:
        model = result.evidence.model
        _known[result] = total_effects(lambda points: model.predict(points)[0], shown_problem(result))
    return _known[result]


def shown_problem(result: Result) -> Problem:
    """A study read from its file lacks its constraints, which are code. Its pictures then show the whole box."""
    problem = result.evidence.problem
    if getattr(problem, "constraints_unknown", False):
        return Problem(problem.space.with_functions(), problem.direction)
    return problem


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
        moved = points.copy()
        moved[:, column] = donors[:, column]
        allowed = space.domain.allows(moved)
        if allowed.any():
            effects[column] = np.mean(((function(moved[allowed]) - values[allowed]) / spread) ** 2) / 2
    return np.minimum(effects / np.var((values - values.min()) / spread), 1.0)
