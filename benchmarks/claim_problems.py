"""Small problems whose truth is known, for claims.py. Each seed draws another, and any of them takes any noise.

A problem has a `level` of cost, which is about 1 at its best, and one of load, which rises along x. A kind of noise
turns a level into runs, and knows their mean.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

import gpbo

SHAPES = ("bowl", "queue", "wells")


@dataclass(frozen=True)
class Noise:
    """`run(level, x, rng)` gives one outcome, and `mean(levels)` the expected ones."""

    run: Callable[[float, float, np.random.Generator], Any]
    mean: Callable[[Any], Any] = lambda level: level


def _shortage(level: float, x: float, rng: np.random.Generator) -> float:
    """At a level of 1, five runs in six have no shortage, and tie."""
    return level / 2 + 2 * max(level - 2 + rng.normal(), 0)


def _mean_with_shortage(level: Any) -> Any:
    excess = level - 2
    return level / 2 + 2 * (excess * ndtr(excess) + np.exp(-(excess**2) / 2) / np.sqrt(2 * np.pi))


def _mean_and_error(level: float, x: float, rng: np.random.Generator) -> gpbo.Estimate:
    draws = rng.exponential(level, 5)
    return gpbo.Estimate(draws.mean(), draws.std(ddof=1) / np.sqrt(5))


NOISES = {
    "normal": Noise(lambda level, x, rng: level + 0.2 * rng.normal()),
    "uneven": Noise(lambda level, x, rng: level + 0.05 * 10**x * rng.normal()),
    "tied": Noise(_shortage, _mean_with_shortage),
    "rare and dear": Noise(lambda level, x, rng: 0.7 * level + 0.1 * rng.normal() + 5 * (rng.random() < 0.06 * level)),
    "long-tailed": Noise(lambda level, x, rng: level * rng.lognormal(-0.5, 1)),
    "win or loss": Noise(
        lambda level, x, rng: float(rng.random() < level**2 / (4 + level**2)), lambda level: level**2 / (4 + level**2)
    ),
    "reported errors": Noise(_mean_and_error),
}


class Problem:
    """In the unit cube. On every other one, settings that run on one seed share their random numbers."""

    def __init__(self, noise: Noise, seed: int, dim: int) -> None:
        rng = np.random.default_rng([seed, dim])
        self.noise, self.names, self.shape, self.shares_seeds = noise, "xy"[:dim], SHAPES[seed % 3], seed % 2 == 0
        self.centre, self.steepness = rng.uniform(0.55, 0.8, dim), rng.uniform(4, 12, dim)
        self.start = dict(zip(self.names, rng.uniform(0.05, 0.6, dim).tolist(), strict=True))
        # The limit cuts x off somewhere between half way to the best cost and a little beyond it.
        self.most_load = round(float(self.mean("load", self.centre[None] * rng.uniform(0.6, 1.15))[0]), 3)

    @property
    def space(self) -> dict[str, tuple[float, float]]:
        return dict.fromkeys(self.names, (0.0, 1.0))

    def level(self, metric: str, points: np.ndarray) -> np.ndarray:
        """At points (m, d). It stays below 16, where a breakdown would be certain."""
        if metric == "load":
            return 0.3 + 2.5 * points[:, 0] ** 2
        offsets = points - self.centre
        squares = self.steepness * offsets**2
        if self.shape == "queue":  # x is the share of a capacity that saturates a little past the best
            room = np.maximum(0.15 - offsets[:, 0], 0.005)
            squares[:, 0] = 2.5 * (0.15**2 / room - 0.15 - offsets[:, 0])
        if self.shape == "wells":  # a second valley, 0.3 worse
            squares[:, 0] = np.minimum(3 * squares[:, 0], 0.3 + 3 * self.steepness[0] * (offsets[:, 0] + 0.4) ** 2)
        return np.minimum(1 + squares.sum(axis=1), 16)

    def mean(self, metric: str, points: np.ndarray) -> np.ndarray:
        return self.noise.mean(self.level(metric, points))

    def point(self, params: dict[str, float]) -> np.ndarray:
        """As an array (1, d)."""
        return np.array([[params[name] for name in self.names]])

    def simulate(self, params: dict[str, float], seed: int) -> dict[str, Any]:
        point = self.point(params)
        own = [] if self.shares_seeds else point.view(np.uint32).ravel().tolist()
        return {
            metric: self.noise.run(self.level(metric, point)[0], point[0, 0], np.random.default_rng([seed, key, *own]))
            for key, metric in enumerate(("cost", "load"))
        }
