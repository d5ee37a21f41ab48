"""Choosing the runs that would most narrow what stands between the leaders and the truly best settings.

Each of many joint draws from the models has a best point along its ray, of those that the budget could show to be
feasible. Two doubts cost outcome: that about the difference between this point and the ray's leader, with each limit at
its shadow price, and that about the level of each limit there, which has to be paid for with a margin of safety. A run
is scored by how far it narrows both.
"""

from dataclasses import dataclass

import numpy as np

from gpbo.strategies.several.beliefs import Beliefs
from gpbo.strategies.several.best import Standing
from gpbo.strategies.several.narrowing import Narrowing
from gpbo.strategies.several.rays import Rays

DRAWS = 192
# A standard deviation in a limit's level costs about this many times as much as one in a difference.
LEVEL_WEIGHT = 2.0
# The weight of a draw that the leader wins, or whose ray misses the front. It keeps runs useful when all are such.
SETTLED = 0.05
# About this share of the runs to come will tell of a limit's level at the answer.
FOCUS = 0.7


@dataclass(frozen=True)
class Stakes:
    """For each draw (s,): the points to be told apart, the one that is best, and the draw's weight.

    `prices` (q, s) say what a latent unit of each quantity is worth in that draw, and `limited` (q, s) the part of
    that which is due to limits.
    """

    leaders: np.ndarray
    rivals: np.ndarray
    winners: np.ndarray
    weights: np.ndarray
    prices: np.ndarray
    limited: np.ndarray


class Planner:
    """Over `points` (m, d), of which the first `contending` may be best, with `left` runs of the budget to come."""

    def __init__(
        self,
        beliefs: Beliefs,
        rays: Rays,
        points: np.ndarray,
        contending: int,
        sureness: float,
        left: int,
        rng: np.random.Generator,
    ) -> None:
        self._doubts, draws = [], []
        means, deviations = beliefs.moments(points)
        for belief, mean, deviation in zip(beliefs.each, means, deviations, strict=True):
            posterior = belief.model.posterior
            covariance = posterior.against(points)(points)[2]
            if belief.exact:
                covariance = covariance * np.outer(*[np.isnan(belief.known(points))] * 2)
            self._doubts.append(Narrowing(covariance, posterior.noise(points), posterior.shared_noise(points)))
            root = _root(covariance[:contending, :contending], deviation.max())
            draws.append(mean[:contending] + rng.standard_normal((DRAWS, contending)) @ root.T)
        standing = Standing.of(beliefs, points[:contending], sureness)
        noises = np.array([belief.model.posterior.noise(points[:contending]) for belief in beliefs.each])
        # Runs at a point that is feasible by less than this could never show it, and a deeper one has to take them.
        margins = sureness / np.sqrt(deviations[:, :contending] ** -2.0 + FOCUS * left / noises)
        self._stakes = _stakes(beliefs, rays, np.array(draws), standing, deviations, margins[beliefs.owners])

    @property
    def knows_luck(self) -> bool:
        return any(doubt.has_luck for doubt in self._doubts)

    def plan(self, index: int, is_fresh: bool) -> None:
        for doubt in self._doubts:
            if is_fresh:
                doubt.new_seed()
            doubt.plan(index)

    def scores(self, is_fresh: bool) -> np.ndarray:
        """What one run at each point is worth, on a fresh seed or on that of the last planned run."""
        stakes, total = self._stakes, 0.0
        a, b, winners = stakes.rivals, stakes.leaders, stakes.winners
        gaps = np.array(
            [doubt.expected[a, a] + doubt.expected[b, b] - 2 * doubt.expected[a, b] for doubt in self._doubts]
        )
        spread = np.sqrt((stakes.prices**2 * np.maximum(gaps, 0)).sum(axis=0)) + 1e-12
        weights = stakes.weights * np.where(winners == b, SETTLED, 1.0) / spread
        for doubt, prices, limited in zip(self._doubts, stakes.prices, stakes.limited, strict=True):
            covariance, variance = doubt.run(is_fresh)
            narrowed = (weights * prices**2) @ (covariance[a] - covariance[b]) ** 2
            if limited.any():
                level = np.sqrt(np.maximum(doubt.expected[winners, winners], 1e-18))
                narrowed += LEVEL_WEIGHT * (stakes.weights * limited / level) @ covariance[winners] ** 2
            total = total + narrowed / variance
        return np.asarray(total)


def _stakes(
    beliefs: Beliefs, rays: Rays, draws: np.ndarray, standing: Standing, deviations: np.ndarray, margins: np.ndarray
) -> Stakes:
    reach, slack, each = rays.reach(beliefs.outcomes(draws)), beliefs.slack(draws) - margins[:, None], np.arange(DRAWS)
    floor = np.quantile(reach, 0.1, axis=1, keepdims=True)

    def worth(slack: np.ndarray) -> np.ndarray:
        """Any feasible point is better than all others, of which the nearest to the limits is best."""
        breach = np.maximum(-slack, 0).sum(axis=0)
        return np.where(breach > 0, floor - 1 - breach, np.maximum(reach, floor - 1))

    is_safe = standing.shortfall == 0
    is_safe[standing.best] = True
    believed = np.where(is_safe, rays.reach(beliefs.outcomes(standing.values)[:, None]), -np.inf)
    leaders = np.broadcast_to(np.argmax(believed, axis=1), DRAWS)
    worths = worth(slack)
    winners = np.argmax(worths, axis=1)
    weights = np.where((reach[each, winners] > 0) | (beliefs.objectives == 1), 1.0, SETTLED)
    worths[each, leaders] = -np.inf

    limited = np.zeros((len(draws), DRAWS))
    for index, owner in enumerate(beliefs.owners):
        step = np.maximum(1.5 * deviations[owner, winners], 1e-6)
        moved = step[:, None] * (np.arange(len(slack)) == index)[:, None, None]
        limited[owner] += (worth(slack + moved).max(axis=1) - worth(slack - moved).max(axis=1)) / (2 * step)
    prices, at_leaders = limited.copy(), standing.values[:, leaders]
    slopes = rays.scaled(beliefs.outcomes(at_leaders + 0.01)) - rays.scaled(beliefs.outcomes(at_leaders - 0.01))
    prices[: beliefs.objectives] += slopes / 0.02
    return Stakes(leaders, np.argmax(worths, axis=1), winners, weights, prices, limited)


def _root(covariance: np.ndarray, size: float) -> np.ndarray:
    """Close points leave the covariance a little indefinite."""
    for share in (1e-10, 1e-7, 1e-4):
        try:
            return np.linalg.cholesky(covariance + (share * size**2 + 1e-20) * np.eye(len(covariance)))
        except np.linalg.LinAlgError:
            continue
    return np.diag(np.sqrt(np.maximum(np.diag(covariance), 0)))
