"""The incumbents of a trade-off, and the few settings that stand for its front."""

import numpy as np

from acquisitions.domain import Domain
from gpbo.strategies.bayes.candidates import around
from gpbo.strategies.bayes.models import FEW_SCALARISATIONS
from gpbo.strategies.bayes.utility import Utility
from gpbo.strategies.dominance import nondominated, volume
from sampling.design import distinct

OFFSPRING = 200
# Of the hypervolume. A setting that adds less is not worth a user's attention.
LEAST_CONTRIBUTION = 5e-4


def front_of(
    utility: Utility, domain: Domain, starts: np.ndarray, rng: np.random.Generator, rounds: int = 3
) -> np.ndarray:
    """The feasible points that are best under some scalarisation, or in some objective, bred from `starts`."""
    points = np.vstack([starts, domain.draw(OFFSPRING, rng)])
    for turn in range(rounds + 1):
        standing = utility.standing(points)
        values = standing.values[:, standing.eligible]
        costs = utility.scalarised(standing, FEW_SCALARISATIONS, rng).costs(values[:, None])
        points = points[standing.eligible][np.unique(np.argmin([*costs, *values[: utility.objectives]], axis=1))]
        if turn < rounds:
            points = distinct(np.vstack([points, _moves(domain, points, 0.5, OFFSPRING, rng)]))
    return points


def members_of(
    utility: Utility, domain: Domain | None, points: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Up to `count` feasible points that span the most hypervolume. With a `domain` they may move from `points`."""
    box = utility.scalarised(utility.standing(points), 1, rng).scalarisations
    assert box is not None

    def placed(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, shortfall = utility.standing(points)
        return points[shortfall == 0], box.scaled(utility.outcomes(values)).T[shortfall == 0]

    points, places = placed(points)
    if not len(points):
        return points
    chosen = spanning(places, count)
    members, held = points[chosen], places[chosen]
    for length in np.geomspace(0.6, 0.03, 6) if domain is not None and volume(held) > 0 else ():
        assert domain is not None
        for index in rng.permutation(len(members)):
            moves, spots = placed(np.vstack([members[index], _moves(domain, members[[index]], length, 60, rng)]))
            moves, spots = np.vstack([moves, points]), np.vstack([spots, places])
            best = _most_added(np.delete(held, index, axis=0), spots)
            members[index], held[index] = moves[best], spots[best]
        points, places = members.copy(), held.copy()
    return members[spanning(held, count)]


def spanning(places: np.ndarray, count: int) -> list[int]:
    """Greedily, the rows of scaled outcomes (m, k) with the most hypervolume. The nearest, if none is in the box."""
    if not volume(places):
        return [int(np.argmin(places.max(axis=1)))]
    chosen: list[int] = []
    while len(chosen) < count:
        best = _most_added(places[chosen], places)
        if volume(places[[*chosen, best]]) <= (1 + LEAST_CONTRIBUTION) * volume(places[chosen]):
            break
        chosen.append(best)
    return chosen


def _moves(domain: Domain, centres: np.ndarray, length: float, count: int, rng: np.random.Generator) -> np.ndarray:
    points = domain.snap(around(centres, length, domain.continuous, count, rng, domain.periodic))
    return points[domain.allows(points)]


def _most_added(held: np.ndarray, places: np.ndarray) -> int:
    open_ = np.flatnonzero(nondominated(places))
    return int(open_[np.argmax([volume(np.vstack([held, places[index]])) for index in open_])])
