"""Exploration by UCB (Srinivas et al., 2010): runs that look for a basin which the model is too smooth to suspect."""

import numpy as np

from acquisitions.confidence import confidence_bound
from acquisitions.domain import Domain
from acquisitions.lookahead import Lookahead
from gpbo.strategies.bayes.budget import most_closing_runs
from gpbo.strategies.bayes.models import Models
from gpbo.surrogate.posterior import GaussianPosterior
from sampling.design import distinct

# Exploration is worth most where the budget can cover the space. Runs by UCB take this share of a step for each run
# that the budget has along one axis, within these bounds.
HOPEFUL_FOR_A_RUN, LEAST_SHARE, MOST_SHARE = 0.05, 0.12, 0.25
# Runs by variance alone take this share for each one past the second number. With fewer, they only cost regret.
FILLING_FOR_A_RUN, LEAST_FILLED = 0.04, 4.0
STEEP_FACTOR = 0.7  # a steep valley has more use for the runs
# It takes this share until the incumbent stands so many deviations below the typical point.
LOST_SHARE, PROMINENCE = 0.9, 4.0
UNTIL = 0.75  # of the search, as a basin found later could not be searched
# The rougher model's longest length scale, times √d. Its signal is at least as large as the noise.
LONGEST = 0.1
# Each hopes to beat the incumbent by this share of the incumbent's own lead over the typical point.
AMBITION = 0.25
LEAST_BETA = 2.0  # the usual weight of the deviation in UCB
MARGIN = 0.08  # of each range, left free at the bounds
CANDIDATES, MOST_EXPLORING = 500, 32  # they bound the time of a step


def explore(
    models: Models, incumbents: np.ndarray, pending: np.ndarray, size: int, rng: np.random.Generator
) -> np.ndarray:
    """The exploring points among the `size` locations of a step, for one of the objectives, where limits may hold.

    They are most of it for as long as the incumbent does not stand out from the rest of the space, and none late on.
    """
    history, utility = models.history, models.global_utility
    if not size or history.spent > UNTIL * (history.budget - most_closing_runs(history)):
        return pending[:0]
    turn = history.step % utility.objectives
    output = utility.outputs[turn]
    posterior = output.posterior
    incumbent = incumbents[np.argmin(posterior.mean(incumbents))]
    (mean,), (variance,) = posterior.predict(incumbent[None])

    highest = utility.moments(incumbents)[0][: utility.objectives].max(axis=1, keepdims=True)
    highest[turn] = np.inf

    def may_matter(points: np.ndarray) -> np.ndarray:
        """Whether the limits may hold, and no other objective need be worse than anywhere on the front."""
        means, deviations = utility.moments(points)
        may_hold = np.all(utility.slack(means) > -LEAST_BETA * deviations[utility.owners], axis=0)
        return may_hold & np.all((means - LEAST_BETA * deviations)[: utility.objectives] < highest, axis=0)

    anywhere = rng.random((64, len(incumbent)))
    typical, open_share = np.median(posterior.mean(anywhere)), may_matter(anywhere).mean()
    along_an_axis = min(history.budget, 400) ** (1 / len(incumbent))
    hopeful = np.clip(HOPEFUL_FOR_A_RUN * along_an_axis, LEAST_SHARE, MOST_SHARE)
    filling = np.clip(FILLING_FOR_A_RUN * (along_an_axis - LEAST_FILLED), 0, MOST_SHARE)
    if abs(typical - mean) <= PROMINENCE * np.sqrt(variance) and open_share == 1:
        hopeful = LOST_SHARE - filling
    elif output.is_steep:  # most of the space is wall
        hopeful, filling = STEEP_FACTOR * hopeful, 0
    # A limit or a front leaves the search fewer runs, and more to do with them.
    count = int((hopeful + filling) * open_share / min(len(utility.outputs), 2) * size + rng.random())
    domain = models.inner.where(may_matter) if len(utility.outputs) > 1 else models.inner
    return _points(posterior, domain, incumbent, pending, count, filling / (hopeful + filling), rng)


def _points(
    posterior: GaussianPosterior,
    domain: Domain,
    incumbent: np.ndarray,
    pending: np.ndarray,
    count: int,
    filling: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Up to `count` points under a rougher model, each given those before: by UCB, or a `filling` share by variance."""
    count = min(count, MOST_EXPLORING)
    if not count:
        return pending[:0]
    longest = LONGEST * np.sqrt(domain.dim)
    rough = posterior.rougher(longest, posterior.noise_variance)
    # The variance is largest on the boundary, where a run tells of the least room.
    inner = domain.within(MARGIN * domain.continuous, 1 - MARGIN * domain.continuous)
    features = posterior.likelihood.features
    points = domain.spread(features.unwarp(rng.uniform(inner.low, inner.high, (CANDIDATES, domain.dim))), rng)
    if not len(points := points[domain.allows(points)]):
        return points
    # With a fixed β, these runs would return to the incumbent's basin. This one puts the hope within reach.
    (best_mean,), (means, variances) = posterior.mean(incumbent[None]), rough.predict(points)
    hope = best_mean - AMBITION * (np.median(means) - best_mean)
    beta = max(LEAST_BETA, float(np.quantile((means - hope) / np.sqrt(variances), 0.01)))
    optimism = confidence_bound(rough.predict, beta)
    hopeful, unseen = np.argsort(-optimism(points)), np.argsort(-variances)
    points = distinct(points[np.concatenate([hopeful[: 60 + count], unseen[: 60 + count]])])

    both = np.vstack([points, pending])
    mean, _, covariance = rough.against(both)(both)
    lookahead = Lookahead(covariance, rough.noise(both), np.zeros_like(covariance))
    for index in range(len(points), len(both)):
        lookahead.plan(index)
    chosen = []
    for is_filling in np.diff(np.floor(rng.random() + filling * np.arange(count + 1))) > 0:
        scores = lookahead.variances() if is_filling else beta * np.sqrt(lookahead.variances()) - mean
        chosen.append(int(np.argmax(scores[: len(points)])))
        lookahead.plan(chosen[-1])
    return points[chosen]
