"""Points to choose from."""

import numpy as np

from acquisitions.domain import Domain
from acquisitions.improvement import log_improvement
from gpbo.strategies.several.beliefs import Beliefs
from gpbo.strategies.several.rays import Rays
from sampling.design import distinct

# How many candidates lie near a leader, anywhere, and at sites; each the pick of OVERSAMPLING times as many.
NEAR, FAR, KNOWN, OVERSAMPLING = 100, 70, 15, 6
# Points near a leader that are taken whatever their promise: a slope beside the best setting tells where that lies.
SLOPES = 25
# Candidates are drawn by this power of their promise.
TEMPER = 0.5


def around(
    domain: Domain, centres: np.ndarray, count: int, rng: np.random.Generator, reach: tuple[float, float] = (0.01, 0.5)
) -> np.ndarray:
    """Random steps from the centres, of lengths across `reach`. The domain's tests are still to be made."""
    starts = centres[rng.integers(len(centres), size=count)]
    directions = rng.standard_normal(starts.shape) * (rng.random(starts.shape) < rng.uniform(0.2, 1.5, (count, 1)))
    lengths = (
        np.exp(rng.uniform(np.log(reach[0]), np.log(reach[1]), (count, 1)))
        / np.sqrt(np.count_nonzero(directions, axis=1) + 0.1)[:, None]
    )
    # Whole numbers and choices need a long step to move at all.
    leaps = ~domain.continuous & (rng.random(starts.shape) < 0.5 / domain.dim)
    points = np.where(leaps, rng.random(starts.shape), starts + lengths * directions)
    return domain.snap(np.clip(points, domain.low, domain.high))


def anywhere(domain: Domain, count: int, rng: np.random.Generator) -> np.ndarray:
    return domain.spread(rng.uniform(domain.low, domain.high, (count, domain.dim)), rng)


def rivals(
    beliefs: Beliefs, rays: Rays, domain: Domain, leaders: np.ndarray, sites: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Allowed points, drawn by their expected improvement on the leaders times their chance of meeting the limits."""
    means, deviations = beliefs.moments(leaders)
    held = rays.reach(beliefs.outcomes(means)[:, None]).max(axis=1)
    is_feasible = beliefs.log_chances(means, deviations).sum(axis=0).max() > np.log(0.5)

    def promising(points: np.ndarray, count: int) -> np.ndarray:
        points = distinct(points)
        means, deviations = beliefs.moments(points)
        promise = beliefs.log_chances(means, deviations).sum(axis=0)
        if is_feasible:
            reach = rays.reach(beliefs.outcomes(means)[:, None])
            spread = np.maximum(rays.reach(beliefs.outcomes(means - deviations)[:, None]) - reach, 1e-9)
            gains = reach - np.maximum(held, min(0.0, held.max()))[:, None]
            ray, each = np.argmax(gains + spread, axis=0), np.arange(len(points))
            promise = promise + log_improvement(gains[ray, each], spread[ray, each])
        best = points[np.argsort(-TEMPER * promise - rng.gumbel(size=len(points)))[: 3 * count]]
        return best[domain.allows(best)][:count]

    known, far = promising(sites, KNOWN), promising(anywhere(domain, OVERSAMPLING * FAR, rng), FAR // 2)
    elsewhere = around(domain, np.vstack([leaders[:1], known, far]), OVERSAMPLING * FAR, rng)
    near = promising(around(domain, leaders, OVERSAMPLING * NEAR, rng), NEAR)
    slopes = around(domain, leaders, SLOPES, rng, (0.05, 0.5))
    return np.vstack([known, far, promising(elsewhere, FAR // 2), near, slopes[domain.allows(slopes)]])
