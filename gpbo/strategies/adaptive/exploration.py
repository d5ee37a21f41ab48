"""Exploration by UCB (Srinivas et al., 2010): runs that look for a basin which the model is too smooth to suspect."""

import numpy as np

from acquisitions.confidence import confidence_bound
from acquisitions.domain import Domain
from acquisitions.information import Pool
from gpbo.strategies.adaptive.belief import Belief
from gpbo.surrogate.posterior import GaussianPosterior
from sampling.design import distinct

# Exploration is worth most where the budget can cover the space. Runs by UCB take this share of a step for each run
# that the budget has along one axis, within these bounds.
HOPEFUL_FOR_A_RUN, LEAST_SHARE, MOST_SHARE = 0.05, 0.12, 0.25
# Runs by doubt alone take this share for each one past the second number. With fewer, they only cost regret.
FILLING_FOR_A_RUN, LEAST_FILLED = 0.04, 4.0
STEEP_FACTOR = 0.7  # a steep valley has more use for the runs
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
    hopeful = np.clip(HOPEFUL_FOR_A_RUN * along_an_axis, LEAST_SHARE, MOST_SHARE)
    filling = np.clip(FILLING_FOR_A_RUN * (along_an_axis - LEAST_FILLED), 0, MOST_SHARE)
    if typical - mean <= PROMINENCE * np.sqrt(variance):
        hopeful = LOST_SHARE - filling
    elif belief.is_steep:  # most of the space is wall
        hopeful, filling = STEEP_FACTOR * hopeful, 0
    count = int((hopeful + filling) * size + rng.random())
    return _points(posterior, belief.safe, incumbent, pending, count, filling / (hopeful + filling), rng)


def _points(
    posterior: GaussianPosterior,
    domain: Domain,
    incumbent: np.ndarray,
    pending: np.ndarray,
    count: int,
    filling: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Up to `count` points under a rougher model, each given those before: by UCB, or a `filling` share by doubt."""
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
    for is_filling in np.diff(np.floor(rng.random() + filling * np.arange(count + 1))) > 0:
        scores = pool.variances() if is_filling else pool.optimism(beta)
        chosen.append(int(np.argmax(scores[: len(points)])))
        pool.plan(chosen[-1])
    return points[chosen]
