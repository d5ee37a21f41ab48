"""Noisy problems of several metrics whose expected values are known. Every metric is to be low."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

Noise = Callable[[np.ndarray, np.random.Generator], np.ndarray]


@dataclass(frozen=True)
class Several:
    """Either metric 0 is minimised under `limits` on others, or all are, up to `worst`. Points lie in the unit cube."""

    name: str
    dim: int
    expected: Callable[[np.ndarray], list[float]]
    noise: Noise
    limits: dict[int, float] = field(default_factory=dict)
    worst: tuple[float, ...] = ()

    def sample(self, x: np.ndarray, seed: int) -> list[float]:
        """Two settings on one seed share no luck, so gpbo gains nothing here from choosing its seeds."""
        rng = np.random.default_rng([seed, zlib.crc32(x.tobytes())])
        return self.noise(np.array(self.expected(x)), rng).tolist()


def normal(*deviations: float) -> Noise:
    return lambda means, rng: rng.normal(means, deviations)


def skewed(means: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A cost without noise, and a delay whose noise grows with it."""
    return means * [1, rng.lognormal(-0.125, 0.5)]


def yes_or_no(means: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.array([means[0], rng.random() < means[1]])


def ring(x: np.ndarray) -> list[float]:
    """The best point lies in a forbidden disc, and its rim is nearly as good all round."""
    return [np.square(x - [0.3, 0.4, 0.5]) @ [1, 1, 0.5], 0.45 - np.hypot(x[0] - 0.25, x[1] - 0.35) + 0.1 * x[2]]


def corner(x: np.ndarray) -> list[float]:
    """Two limits bind at once."""
    a, b, c, d = x
    return [(d - 0.6) ** 2 - a - b - 0.5 * c, a**2 + 2 * b**2 + 0.3 * c, 1.5 * c**2 + a * c]


def queues(x: np.ndarray) -> list[float]:
    """The cost of two servers' speeds, and the time spent in them."""
    speeds = 1 + 4 * x
    return [speeds @ [3, 2], [1, 2] @ (1 / (speeds - 0.9))]


def breakdown(x: np.ndarray) -> list[float]:
    return [x[0] + 1.5 * x[1], 1 / (1 + np.exp(4.8 * (x[0] + np.sqrt(x[1])) - 4))]


def islands(x: np.ndarray) -> list[float]:
    """Two feasible islands, which together cover a twentieth of the space."""
    return [np.sin(6 * x[0]) + 6 * x[1], np.sin(6 * x[0]) * np.sin(6 * x[1])]


def hollow(x: np.ndarray) -> list[float]:
    """A concave front, which no weighted sum finds."""
    height = 1 + 3 * np.square(x[1:] - [0.6, 0.3]).sum()
    return [x[0], height - x[0] ** 2 / height]


def distances(*centres: list[float]) -> Callable[[np.ndarray], list[float]]:
    return lambda x: [np.square(x - centre).sum() for centre in centres]


LIMITED = [
    Several("ring", 3, ring, normal(0.03, 0.05), {1: 0.0}),
    Several("corner", 4, corner, normal(0.1, 0.08, 0.08), {1: 0.8, 2: 0.6}),
    Several("queues", 2, queues, skewed, {1: 2.0}),
    Several("breakdown", 2, breakdown, yes_or_no, {1: 0.15}),
    Several("islands", 2, islands, normal(0.1, 0.05), {1: -0.85}),
]
FRONTS = [
    Several("hollow", 3, hollow, normal(0.05, 0.1), worst=(1.1, 1.2)),
    Several(
        "two bowls", 4, distances([0.2, 0.3, 0.7, 0.5], [0.8, 0.6, 0.2, 0.5]), normal(0.08, 0.08), worst=(0.8, 0.8)
    ),
    Several(
        "three bowls",
        3,
        distances([0.2, 0.2, 0.4], [0.8, 0.3, 0.5], [0.5, 0.85, 0.6]),
        normal(0.05, 0.05, 0.05),
        worst=(0.5, 0.5, 0.5),
    ),
    Several("queues", 2, queues, skewed, worst=(22, 5)),
]
