"""Noisy problems with many parameters. Each takes stacks of points (..., d) in the unit cube."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtri

from simulators import encoder

Function = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Problem:
    """`outcome(points, luck)` takes uniform draws of the shape `luck`. Only if `shared` does a seed fix them alone."""

    regret: Function
    outcome: Callable[[np.ndarray, np.ndarray], np.ndarray]
    start: np.ndarray
    budget: int
    luck: tuple[int, ...] = ()
    shared: bool = False

    def run(self, point: np.ndarray, seed: int) -> float:
        rng = np.random.default_rng([seed, 0 if self.shared else zlib.crc32(point.tobytes())])
        return float(self.outcome(point, rng.random(self.luck)))

    def gap_left(self, points: np.ndarray) -> np.ndarray:
        return self.regret(points) / self.regret(self.start)


def under_noise(regret: Function, start: np.ndarray, noise: float, budget: int) -> Problem:
    """The regret is 1 at the start, and `noise` is the standard deviation of a run."""
    gap = regret(start)
    return Problem(regret, lambda points, luck: regret(points) / gap + noise * ndtri(luck), start, budget)


def bowl(dim: int, condition: float = 1.0, rotated: bool = False) -> Function:
    rng = np.random.default_rng([2006, dim])
    optimum, weights = rng.uniform(0.2, 0.8, dim), np.geomspace(1, 1 / condition, dim)
    if rotated:
        rotation = np.linalg.qr(rng.standard_normal((dim, dim)))[0]
        return lambda points: np.square((points - optimum) @ rotation) @ weights
    return lambda points: np.square(points - optimum) @ weights


def win_or_loss(dim: int, budget: int) -> Problem:
    """The start wins one game in five, and the optimum 62%."""
    height, start = bowl(dim, condition=10), np.full(dim, 0.5)
    gap = height(start)

    def wins(points: np.ndarray) -> np.ndarray:
        return expit(0.5 - 1.9 * height(points) / gap)

    return Problem(lambda points: expit(0.5) - wins(points), lambda p, luck: 1.0 * (luck > wins(p)), start, budget)


def rosenbrock(points: np.ndarray) -> np.ndarray:
    x = 4 * points - 2
    return np.sum(100 * (x[..., 1:] - x[..., :-1] ** 2) ** 2 + (1 - x[..., :-1]) ** 2, axis=-1)


def noisy_encoder(budget: int) -> Problem:
    def error(points: np.ndarray, luck: np.ndarray | float = 0.5) -> np.ndarray:
        return encoder.squared_error(encoder.LIMIT * (2 * points - 1), luck)

    start = np.array(list(encoder.Encoder().start.values())) / (2 * encoder.LIMIT) + 0.5
    return Problem(error, error, start, budget, luck=(encoder.PATTERNS, encoder.PATTERNS), shared=True)


PROBLEMS = {
    "bowl-100": under_noise(bowl(100), np.full(100, 0.5), 0.3, 20_000),
    "bowl-300": under_noise(bowl(300), np.full(300, 0.5), 0.1, 20_000),
    "badly-scaled-80": under_noise(bowl(80, condition=1e4), np.full(80, 0.5), 0.03, 10_000),
    "rotated-40": under_noise(bowl(40, condition=100, rotated=True), np.full(40, 0.5), 0.1, 10_000),
    "win-or-loss-40": win_or_loss(40, 20_000),
    "rosenbrock-30": under_noise(rosenbrock, np.random.default_rng(2006).uniform(0.2, 0.8, 30), 0.02, 10_000),
    "encoder-115": noisy_encoder(10_000),
}
