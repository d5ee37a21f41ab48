"""The front of the models, and the few settings that stand for it."""

import numpy as np

from acquisitions.domain import Domain
from gpbo.strategies.several.beliefs import Beliefs
from gpbo.strategies.several.best import Standing
from gpbo.strategies.several.candidates import anywhere, around
from gpbo.strategies.several.dominance import nondominated, volume
from gpbo.strategies.several.rays import Rays
from sampling.design import distinct

RAYS, OFFSPRING = 48, 200
# Rounds of moving each member to a better place beside it, each with shorter steps.
REACHES = (0.3, 0.15, 0.08, 0.04, 0.02, 0.01, 0.005)
MOVES = 60
# Of the hypervolume. A setting that adds less is not worth a user's attention.
LEAST_CONTRIBUTION = 5e-4


def leaders_of(
    beliefs: Beliefs,
    domain: Domain,
    starts: np.ndarray,
    worst: np.ndarray,
    sureness: float,
    rng: np.random.Generator,
    rounds: int = 3,
) -> tuple[np.ndarray, Rays]:
    """The safe points that reach furthest along some ray, bred from `starts`, and the box about them."""
    fresh = anywhere(domain, OFFSPRING, rng)
    points, first = np.vstack([starts, fresh[domain.allows(fresh)]]), None
    for turn in range(rounds + 1):
        standing = Standing.of(beliefs, points, sureness)
        outcomes, is_safe = beliefs.outcomes(standing.values), standing.shortfall == 0
        is_safe[standing.best] = True
        first = outcomes if first is None else first
        rays = Rays.through(outcomes[:, is_safe], first, worst, RAYS, rng)
        kept = [*np.argmax(rays.reach(outcomes[:, None, is_safe]), axis=1), *np.argmin(outcomes[:, is_safe], axis=1)]
        points = points[is_safe][np.unique(kept)]
        if turn < rounds:
            bred = around(domain, points, OFFSPRING, rng)
            points = distinct(np.vstack([points, bred[domain.allows(bred)]]))
    return points, rays


def members_of(
    beliefs: Beliefs,
    rays: Rays,
    domain: Domain | None,
    points: np.ndarray,
    count: int,
    sureness: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Up to `count` safe points that span the most hypervolume. With a `domain` they may move from `points`."""

    def placed(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        standing = Standing.of(beliefs, points, sureness)
        is_safe = standing.shortfall == 0
        return points[is_safe], rays.scaled(beliefs.outcomes(standing.values)).T[is_safe]

    points, places = placed(points)
    if not len(points):
        return points
    chosen = spanning(places, count)
    members, held = points[chosen], places[chosen]
    for reach in REACHES if domain is not None and volume(held) > 0 else ():
        assert domain is not None
        for index in rng.permutation(len(members)):
            moves = around(domain, members[[index]], MOVES, rng, (reach / 4, reach))
            moves, spots = placed(np.vstack([members[index], moves[domain.allows(moves)]]))
            moves, spots = np.vstack([moves, points]), np.vstack([spots, places])
            best = _most_added(np.delete(held, index, axis=0), spots)
            members[index], held[index] = moves[best], spots[best]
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


def knee_of(outcomes: np.ndarray) -> int:
    """The row of a front (m, k) that bulges furthest toward the best of every objective (Das 1999)."""
    scaled = (outcomes - outcomes.min(axis=0)) / np.where(np.ptp(outcomes, axis=0) > 0, np.ptp(outcomes, axis=0), 1)
    # Where the front is straight or hollow, the second term picks a balanced member over an extreme one.
    return int(np.argmin(scaled.mean(axis=1) + 0.5 * scaled.max(axis=1) ** 2))


def _most_added(held: np.ndarray, places: np.ndarray) -> int:
    open_ = np.flatnonzero(nondominated(places))
    return int(open_[np.argmax([volume(np.vstack([held, places[index]])) for index in open_])])
