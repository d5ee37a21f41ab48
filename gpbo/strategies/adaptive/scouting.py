"""Runs that look for a better basin, one which the model's length scales may be too long to allow for."""

import numpy as np

from acquisitions.confidence import confidence_bound
from acquisitions.domain import Domain
from acquisitions.information import Pool
from acquisitions.maximiser import maximise
from gpbo.surrogate.posterior import GaussianPosterior
from sampling.design import distinct

# Scouts take the first share of a step once the leader stands this many deviations below the typical point, and the
# second before that. They stop when UNTIL of the budget is spent, as a basin found later could not be searched.
SHARE, LOST_SHARE, PROMINENCE, UNTIL = 0.25, 0.9, 4.0, 0.7
# The rougher model's longest length scale, times √d. Its signal is at least as large as the noise.
LONGEST = 0.1
# A scout hopes to beat the leader by this share of the leader's own lead over the typical point.
AMBITION = 0.25
LEAST_BETA = 2.0
MARGIN = 0.08
CANDIDATES, MOST_SCOUTS = 500, 32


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
    leader: np.ndarray,
    pending: np.ndarray,
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Up to `count` points by UCB under a rougher model, each given those before it."""
    count = min(count, MOST_SCOUTS)
    if not count:
        return pending[:0]
    longest = LONGEST * np.sqrt(domain.dim)
    rough = posterior.rougher(longest, posterior.noise_variance)
    # Doubt is largest on the boundary, where a run tells of the least room. A best value there is reached from inside.
    inner = domain.within(MARGIN * domain.continuous, 1 - MARGIN * domain.continuous)
    features = posterior.likelihood.features
    points = domain.snap(features.unbend(rng.uniform(inner.low, inner.high, (CANDIDATES, domain.dim))))
    # With a fixed β, scouts would return to the leader's basin once it is deep. This one puts the hope within reach.
    (best_mean,), (means, variances) = posterior.mean(leader[None]), rough.predict(points)
    hope = best_mean - AMBITION * (np.median(means) - best_mean)
    beta = max(LEAST_BETA, float(np.quantile((means - hope) / np.sqrt(variances), 0.01)))
    optimism = confidence_bound(rough.predict, beta)
    points = points[np.argsort(-optimism(points))[: 100 + 2 * count]]
    points = points[domain.allows(points)]
    best = maximise(optimism, inner, points, rng)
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
        chosen.append(int(np.argmax(pool.optimism(beta)[: len(points)])))
        pool.plan(chosen[-1])
    return points[chosen]
