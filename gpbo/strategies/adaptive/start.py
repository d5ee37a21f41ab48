"""The user's present setting: it is searched around, and given up only on evidence."""

import numpy as np

from gpbo.strategies.adaptive.belief import Belief
from gpbo.strategies.history import History
from sampling.design import distinct

# This share of the design lies about `start`, at this deviation in shares of each range.
SHARE, DEVIATION = 0.25, 0.1
# In standard deviations of the modelled gain: a chance of 95% that it is above 0. The winner is the best of many
# settings, and at lower odds it was mostly worse than a `start` that was already good.
EVIDENCE = 1.64


def partly_near_start(history: History, design: np.ndarray) -> np.ndarray:
    start, domain, count = history.problem.start_point, history.problem.space.domain, int(SHARE * len(design))
    if start is None or not count:
        return design
    near = domain.snap(np.clip(start + DEVIATION * history.rng().standard_normal((4 * count, len(start))), 0, 1))
    near = distinct(np.vstack([design, near[domain.allows(near)]]))[len(distinct(design)) :][:count]
    return np.vstack([design[: len(design) - len(near)], near])


def is_bettered(belief: Belief, winner: np.ndarray) -> bool:
    """Whether the model of all runs is sure enough that the `winner` beats `start`, or `start` does not work."""
    start = belief.history.problem.start_point
    if start is None or not np.all(belief.sites == start, axis=1).any():
        return True
    both = np.array([start, winner])
    means, variances, covariance = belief.covering(both).model.posterior.against(both)(both)
    return bool(means[0] - means[1] > EVIDENCE * np.sqrt(max(variances.sum() - 2 * covariance[0, 1], 0)))
