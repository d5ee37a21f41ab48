"""Exploration by UCB (Srinivas et al., 2010): runs that look for a basin which the model is too smooth to suspect."""

import numpy as np

from acquisitions.confidence import confidence_bound
from acquisitions.domain import Domain
from acquisitions.information import Pool
from gpbo.strategies.adaptive.belief import Belief
from gpbo.surrogate.posterior import GaussianPosterior
from sampling.design import distinct

# Exploration is worth most where the budget can cover the space. Its share of a step is this much for each run that
# the budget has along one axis, within these bounds.
SHARE_FOR_A_RUN, LEAST_SHARE, MOST_SHARE = 0.06, 0.12, 0.5
# It takes this share until the incumbent stands so many deviations below the typical point.
LOST_SHARE, PROMINENCE = 0.9, 4.0
UNTIL = 0.7  # of the budget, as a basin found later could not be searched
# The rougher model's longest length scale, times √d. Its signal is at least as large as the noise.
LONGEST = 0.1
# Each hopes to beat the incumbent by this share of the incumbent's own lead over the typical point.
AMBITION = 0.25
LEAST_BETA = 2.0  # the usual weight of the deviation in UCB
MARGIN = 0.08  # of each range, left free at the bounds
CANDIDATES, MOST_EXPLORING = 500, 32  # they bound the time of a step


def explore(
    belief: Belief, incumbent: np.ndarray, pending: np.ndarray, size: int, rng: np.random.Generator
) -> np.ndarray:
    """The exploring points among the `size` locations of a step.

    They are most of it for as long as the incumbent does not stand out from the rest of the space, and none late on.
    """
    history, posterior = belief.history, belief.whole.model.posterior
    if not size or history.spent > UNTIL * history.budget:
        return pending[:0]
    (mean,), (variance,) = posterior.predict(incumbent[None])
    typical = np.median(posterior.mean(rng.random((64, len(incumbent)))))
    along_an_axis = min(history.budget, 400) ** (1 / len(incumbent))
    share, by_doubt = np.clip(SHARE_FOR_A_RUN * along_an_axis, LEAST_SHARE, MOST_SHARE), True
    if typical - mean <= PROMINENCE * np.sqrt(variance):
        share = LOST_SHARE
    elif belief.is_steep:  # doubt alone would send its half high up the walls
        share, by_doubt = share / 2, False
    return _points(posterior, belief.safe, incumbent, pending, int(share * size + rng.random()), by_doubt, rng)


def _points(
    posterior: GaussianPosterior,
    domain: Domain,
    incumbent: np.ndarray,
    pending: np.ndarray,
    count: int,
    by_doubt: bool,
    rng: np.random.Generator,
) -> np.ndarray:
    """Up to `count` points under a rougher model, each given those before it: by UCB, in turn with `by_doubt` alone."""
    count = min(count, MOST_EXPLORING)
    if not count:
        return pending[:0]
    longest = LONGEST * np.sqrt(domain.dim)
    rough = posterior.rougher(longest, posterior.noise_variance)
    # Doubt is largest on the boundary, where a run tells of the least room. A best value there is reached from inside.
    inner = domain.within(MARGIN * domain.continuous, 1 - MARGIN * domain.continuous)
    features = posterior.likelihood.features
    points = domain.spread(features.unwarp(rng.uniform(inner.low, inner.high, (CANDIDATES, domain.dim))), rng)
    # With a fixed β, these runs would return to the incumbent's basin. This one puts the hope within reach.
    (best_mean,), (means, variances) = posterior.mean(incumbent[None]), rough.predict(points)
    hope = best_mean - AMBITION * (np.median(means) - best_mean)
    beta = max(LEAST_BETA, float(np.quantile((means - hope) / np.sqrt(variances), 0.01)))
    optimism = confidence_bound(rough.predict, beta)
    hopeful, unseen = np.argsort(-optimism(points)), np.argsort(-variances)
    points = distinct(points[np.concatenate([hopeful[: 60 + count], unseen[: 60 + count]])])
    points = points[domain.allows(points)]
    if not len(points):
        return points

    both = np.vstack([points, pending])
    mean, _, covariance = rough.against(both)(both)
    pool = Pool(mean, covariance, rough.noise(both), np.zeros_like(covariance), rng)
    for index in range(len(points), len(both)):
        pool.plan(index)
    chosen = []
    for turn in rng.integers(2) + np.arange(count):
        scores = pool.variances() if by_doubt and turn % 2 == 0 else pool.optimism(beta)
        chosen.append(int(np.argmax(scores[: len(points)])))
        pool.plan(chosen[-1])
    return points[chosen]
