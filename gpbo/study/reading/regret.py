"""How much better than the recommendation the true best may be.

It is a quantile of the simple regret over draws from the posterior, as in Wilson (2024), "Stopping Bayesian
optimization with probabilistic regret bounds". Under limits, a setting counts in the draws in which it meets them.
"""

from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial.distance import cdist

from acquisitions.domain import Domain, wrapped
from acquisitions.posterior import Function
from gpbo.inference.outcomes import possible_range
from gpbo.strategies.failures import working_domain
from gpbo.strategies.history import OK
from gpbo.study.findings import Findings
from gpbo.study.reading.differences import deviation_from, draws
from gpbo.study.reading.limits import drawn_feasible, excesses
from gpbo.study.reading.surface import Surface, known_problem, lacks_constraints, surface_of
from gpbo.surrogate.model import one_thread
from sampling.design import distinct, scatter

LEVEL = 0.95
DRAWS = 1000
# The draws are joint over this many points, chosen among the scattered ones for their chance of being the best.
CONTENDERS, SCATTERED = 480, 1500
# Each round looks again around the contenders, which finds the hopeful corners of a space of many parameters.
ROUNDS = 3
OPTIMISM = 2.5
# These distances from the recommendation part the contenders into shells, which get these shares. Otherwise the great
# uncertainty about far corners would crowd out its neighbours, which are the likeliest to be better.
SHELLS, SHARES = (0.03, 0.1, 0.3), (1, 1, 1, 3)
# Under limits, each contender may break them by its own lot of this many standard deviations, from the first to the
# second. The most hopeful settings lie beyond a limit, and would otherwise all crowd along the furthest line.
LENIENCE = (-1.0, 2.5)
WAYPOINTS = (0.25, 0.5, 0.75)
GENERATIONS, PARENTS, CHILDREN = 12, 12, 120

_known: WeakKeyDictionary[Findings, float] = WeakKeyDictionary()


def regret_bound(result: Findings) -> float:
    if result.evidence.problem.goal.is_front:
        raise ValueError("a trade-off has no single best setting, and so no regret bound")
    if not result.meets_limits:
        return np.inf
    if result not in _known:
        surface, rng = surface_of(result), np.random.default_rng(0)
        with one_thread():
            points = np.vstack([surface.space.points(surface.row[None]), _contenders(result, surface, rng)])
            outcomes = draws(surface.model, points, DRAWS, rng, surface.widening)
            is_feasible = drawn_feasible(surface, points, outcomes, rng)
        lowest = possible_range(surface.history.with_status(OK)["value"])[0]
        best = np.maximum(np.where(is_feasible, outcomes, np.inf).min(axis=1), lowest)
        _known[result] = float(np.quantile(np.maximum(outcomes[:, 0] - best, 0), LEVEL))
    return _known[result]


def _contenders(result: Findings, surface: Surface, rng: np.random.Generator) -> np.ndarray:
    problem, domain = result.evidence.problem, surface.space.domain
    if not lacks_constraints(problem):
        domain = working_domain(surface.history)
    if result.limits:
        domain = domain.where(lambda points: _may_be_feasible(surface, points, rng.uniform(*LENIENCE, len(points))))
        domain = domain.where(_joins_feasible_runs(surface))
    best, anchors = surface.space.points(surface.row[None]), known_problem(problem).anchors
    kept = np.vstack([best, surface.sites, scatter(surface.space.domain, SCATTERED, rng, anchors)])
    for round_ in range(ROUNDS + 1):
        if round_ and len(kept):
            near = kept[rng.integers(len(kept), size=SCATTERED)]
            steps = 10 ** rng.uniform(-2.5, -0.5, (SCATTERED, 1)) * rng.standard_normal(near.shape)
            kept = np.vstack([kept, domain.snap(domain.clip(near + steps))])
        kept = distinct(kept[domain.holds(kept)])
        mean, deviation = surface.model.predict(kept)[0], deviation_from(surface.model, kept, best)
        # Drawn by lot, so that the contenders do not all crowd into the one most hopeful spot.
        hopes = mean - deviation * (OPTIMISM + rng.standard_normal(len(kept)))
        kept = kept[np.argsort(hopes)]
        kept = kept[
            np.argsort(_ranks_in_shells(wrapped(kept - best, domain.periodic, 0.0)), kind="stable")[:CONTENDERS]
        ]
    offsets = wrapped(_climbed(surface, domain, best, rng) - best, domain.periodic, 0.0)
    ways = np.linspace(0.2, 1, 5)[:, None, None] * offsets
    ways = domain.snap(domain.clip(best + ways.reshape(-1, best.size)))
    return distinct(np.vstack([kept, ways[domain.holds(ways)]]))


def _climbed(surface: Surface, domain: Domain, best: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The most hopeful settings on the recommendation's own hill, by differential evolution (Storn and Price, 1997).

    With several parameters, scattered points all miss the narrow direction in which it could still be bettered.
    """
    parents = best
    for _ in range(GENERATIONS):
        base, first, second = parents[rng.integers(len(parents), size=(3, CHILDREN))]
        steps = 10 ** rng.uniform(-3.5, -1.5, (CHILDREN, 1)) * rng.standard_normal(base.shape)
        children = domain.snap(domain.clip(base + steps + rng.random((CHILDREN, 1)) * (first - second)))
        both = distinct(np.vstack([parents, children[domain.holds(children)]]))
        hopes = surface.model.predict(both)[0] - deviation_from(surface.model, both, best)
        parents = both[np.argsort(hopes)[:PARENTS]]
    return parents


def _may_be_feasible(surface: Surface, points: np.ndarray, lenience: np.ndarray | float = LENIENCE[1]) -> np.ndarray:
    return np.all(excesses(surface, points, -lenience) <= 0, axis=0)


def _joins_feasible_runs(surface: Surface) -> Function:
    """Whether the limits may hold all the way from a point to the nearest run at which they may.

    Behind runs that break a limit by far, the model falls back to its average for want of runs. That is no hope.
    """
    space = surface.space
    sites = np.vstack([space.points(surface.row[None]), surface.sites[_may_be_feasible(surface, surface.sites)]])

    def joins(points: np.ndarray) -> np.ndarray:
        nearest = sites[cdist(points, sites).argmin(axis=1)]
        ways = np.where(space.categories > 0, 0, wrapped(nearest - points, space.periodic, 0.0))
        return np.all([_may_be_feasible(surface, points + share * ways) for share in WAYPOINTS], axis=0)

    return joins


def _ranks_in_shells(offsets: np.ndarray) -> np.ndarray:
    """For each of the `offsets` (m, d), how many up to it lie in its shell, over that shell's share."""
    members = np.digitize(np.abs(offsets).max(axis=1), SHELLS)[:, None] == np.arange(len(SHARES))
    return (np.cumsum(members, axis=0) / SHARES)[members]
