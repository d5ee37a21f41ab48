"""Runs that look for a better basin, one which the model's length scales may be too long to allow for."""

import numpy as np

from acquisitions.confidence import confidence_bound
from acquisitions.domain import Domain
from acquisitions.information import Pool
from acquisitions.maximiser import maximise
from gpbo.surrogate.posterior import GaussianPosterior
from sampling.design import distinct

SHARE, LOST_SHARE = 0.25, 0.9
UNTIL = 0.7
PROMINENCE = 5.0
LONGEST = 0.1
SIGNAL = 1.0
SCOUT_BETA = 2.0
MARGIN = 0.08
CANDIDATES = 500
DIRECT = True


def scouting_share(
    posterior: GaussianPosterior, leader: np.ndarray, progress: float, rng: np.random.Generator
) -> float:
    """Most of a step for as long as the leader does not stand out from the rest of the space, and none late on."""
    if progress > UNTIL:
        return 0.0
    (mean,), (variance,) = posterior.predict(leader[None])
    typical = np.median(posterior.mean(rng.random((64, len(leader)))))
    return SHARE if typical - mean > PROMINENCE * np.sqrt(variance) else LOST_SHARE


def scout(
    posterior: GaussianPosterior,
    domain: Domain,
    sites: np.ndarray,
    pending: np.ndarray,
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Up to `count` points by UCB under a rougher model, each given those before it."""
    if not count:
        return sites[:0]
    longest = LONGEST * np.sqrt(domain.dim)
    rough = posterior.rougher(longest, SIGNAL * posterior.noise_variance)
    # Doubt is largest on the boundary, where a run tells of the least room. A best value there is reached from inside.
    inner = domain.within(MARGIN * domain.continuous, 1 - MARGIN * domain.continuous)
    optimism = confidence_bound(rough.predict, SCOUT_BETA)
    features = posterior.likelihood.features
    points = domain.snap(features.unbend(rng.uniform(inner.low, inner.high, (CANDIDATES, domain.dim))))
    points = points[np.argsort(-optimism(points))[: 100 + 2 * count]]
    points = points[domain.allows(points)]
    best = maximise(optimism, inner, points, rng) if DIRECT else None
    points = distinct(points if best is None else np.vstack([best, points]))
    if not len(points):
        return points

    both = np.vstack([points, pending])
    mean, _, covariance = rough.against(both)(both)
    pool = Pool(mean, covariance, rough.noise(both), np.zeros_like(covariance), rng)
    for index in range(len(points), len(both)):
        pool.plan(index)
    chosen = []
    for _ in range(count):
        chosen.append(int(np.argmax(pool.optimism(SCOUT_BETA)[: len(points)])))
        pool.plan(chosen[-1])
    return points[chosen]
