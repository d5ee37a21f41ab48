"""Several locations at once: q-EI (Ginsbourger et al., 2010), GP-UCB-PE (Contal et al., 2013) and Thompson draws."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from acquisitions.confidence import confidence_bound, pure_exploration
from acquisitions.domain import Domain
from acquisitions.improvement import log_added_ei
from acquisitions.maximiser import maximise
from acquisitions.posterior import Function, Posterior, awaiting

# The newest pending points are the ones that a new point could double. This bounds the time of a step.
MOST_PENDING = 64


@dataclass(frozen=True)
class Search:
    """One step's search. `sites` (n, d) have been run, `pending` (k, d) has a row for each run that is under way."""

    posterior: Posterior
    domain: Domain
    sites: np.ndarray
    pending: np.ndarray
    rng: np.random.Generator
    repeats: int = 1
    beta: float = 2.0

    def best_of(self, score: Function, domain: Domain | None = None) -> np.ndarray | None:
        return maximise(score, domain or self.domain, self.sites, self.rng)

    def under_way(self, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The distinct points that are pending or `chosen`, and how many runs each has."""
        runs = np.vstack([self.pending, np.repeat(chosen, self.repeats, axis=0)])
        points, first, counts = np.unique(runs, axis=0, return_index=True, return_counts=True)
        newest = np.argsort(first)[-MOST_PENDING:]
        return points[newest], counts[newest]


NextScore = Callable[[np.ndarray], Function]  # the points chosen so far (k, d) -> the score of the next


def expected_improvement(search: Search) -> NextScore:
    held = search.sites[search.domain.holds(search.sites)]
    best = float(search.posterior.predict(held if len(held) else search.sites)[0].min())
    return lambda chosen: log_added_ei(search.posterior, best, search.under_way(chosen)[0], search.rng)


def upper_confidence(search: Search) -> NextScore:
    posterior, beta = search.posterior, search.beta
    pessimism = confidence_bound(posterior.predict, -beta)
    surest: np.ndarray | None = None

    def next_score(chosen: np.ndarray) -> Function:
        nonlocal surest
        later = awaiting(posterior, *search.under_way(chosen))
        if len(chosen) and surest is None:
            surest = search.best_of(pessimism)
        if surest is None:
            return confidence_bound(later, beta)
        return pure_exploration(posterior.predict, later, beta, -pessimism(surest[None])[0])

    return next_score


def thompson(search: Search) -> NextScore:
    def next_score(chosen: np.ndarray) -> Function:
        function = search.posterior.draw(search.rng)
        return lambda points: -function(points)

    return next_score


ACQUISITIONS = {"ei": expected_improvement, "ucb": upper_confidence, "ts": thompson}


def choose_locations(acquisition: str, search: Search, count: int, distinct: bool = False) -> np.ndarray:
    """`count` points (count, d), or fewer if the domain runs out. On a grid they may repeat, unless `distinct`."""
    next_score = ACQUISITIONS[acquisition](search)
    chosen = np.empty((0, search.domain.dim))
    while len(chosen) < count:
        # On a grid, insisting on new points would spend the batch on settings that have no chance.
        taken = search.under_way(chosen)[0] if distinct or search.domain.continuous.any() else chosen[:0]
        point = search.best_of(next_score(chosen), search.domain.without(taken))
        if point is None:
            break
        chosen = np.vstack([chosen, point])
    return chosen
