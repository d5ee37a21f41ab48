"""Points that fill the space, for before there is a model."""

import numpy as np
from scipy.spatial.distance import cdist

from acquisitions.domain import Domain

# About a second of calls to a simple constraint, which finds a region of a ten-thousandth of the space.
MOST_DRAWS = 100_000
# More would push a design in many dimensions into the corners.
RIVALS = 8


def latin_hypercube(domain: Domain, count: int, rng: np.random.Generator, anchors: np.ndarray) -> np.ndarray:
    """`count` allowed points. Those that a constraint rules out, or that rounding doubles, are replaced."""
    from pydoe import lhs  # slow to import

    points = domain.low + (domain.high - domain.low) * lhs(domain.dim, samples=count, seed=rng)
    points = domain.snap(points) if domain.spreading is None else _spread_apart(domain, points, rng)
    points = distinct(points[domain.allows(points)])
    if len(points) == count:
        return points
    spares = scatter(domain, 10 * count, rng, np.vstack([anchors, points]))
    return np.vstack([points, farthest(spares, points, count - len(points))])


def _spread_apart(domain: Domain, points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """For each point, the draw within the linear constraints that is farthest from those before (Mitchell, 1991)."""
    draws = domain.spread(np.repeat(points, RIVALS, axis=0), rng).reshape(len(points), RIVALS, domain.dim)
    chosen = draws[:, 0].copy()
    for index in range(1, len(points)):
        chosen[index] = draws[index, np.argmax(cdist(draws[index], chosen[:index]).min(axis=1))]
    return chosen


def scatter(domain: Domain, count: int, rng: np.random.Generator, anchors: np.ndarray) -> np.ndarray:
    """`count` allowed random points: uniform ones where possible, else by a walk from the allowed `anchors`."""
    points = allowed_points(domain, count, rng, most_draws=max(2_000, 20 * count))
    if len(points) == count:
        return points
    known = np.vstack([anchors, points])
    walkers = known[rng.integers(len(known), size=count - len(points))]
    for _ in range(50):
        reach = 10 ** rng.uniform(-3, 0, (len(walkers), 1))
        moves = domain.snap(domain.clip(walkers + reach * rng.standard_normal(walkers.shape)))
        walkers = np.where(domain.allows(moves)[:, None], moves, walkers)
    return np.vstack([points, walkers])


def allowed_points(domain: Domain, count: int, rng: np.random.Generator, most_draws: int = MOST_DRAWS) -> np.ndarray:
    """Up to `count` uniform points that are allowed; fewer if `most_draws` do not find them."""
    points, drawn = domain.draw(count, rng), count
    while len(points) < count and drawn < most_draws:
        more = min(drawn, most_draws - drawn)
        points, drawn = np.vstack([points, domain.draw(more, rng)]), drawn + more
    return points[:count]


def farthest(candidates: np.ndarray, taken: np.ndarray, count: int) -> np.ndarray:
    """`count` of the candidates, each as far as can be from `taken` and from those before it."""
    gaps = np.full(len(candidates), np.inf)
    for point in taken:
        gaps = np.minimum(gaps, np.square(candidates - point).sum(axis=1))
    chosen = []
    for _ in range(count):
        # Once every candidate is taken, go round them again and do not stay on the first.
        if not gaps.any():
            gaps[:] = np.inf
        chosen.append(candidates[np.argmax(gaps)])
        gaps = np.minimum(gaps, np.square(candidates - chosen[-1]).sum(axis=1))
    return np.array(chosen).reshape(count, candidates.shape[1])


def distinct(points: np.ndarray) -> np.ndarray:
    """The points without their repeats, in their first order."""
    return points[np.sort(np.unique(points, axis=0, return_index=True)[1])]
