"""Problems whose runs differ in cost. Each has four parameters from 0 to 1, and is minimised."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from problems import wells
from scipy.linalg import solveh_banded
from scipy.optimize import minimize

DIM = 4
SPACE = {f"x{axis}": (0.0, 1.0) for axis in range(DIM)}
Vector = np.ndarray


@dataclass(frozen=True)
class Case:
    """`run(x, seed, level)` gives an outcome, and `mean(x)` the expected outcome of a full run.

    It has either `levels`, the arguments of a `Fidelity`, or a `price` for each setting.
    """

    run: Callable[[Vector, int, Any], float]
    mean: Callable[[Vector], float]
    budget: float
    levels: tuple = ()
    price: Callable[[Vector], float] | None = None

    @cached_property
    def best(self) -> float:
        starts = np.random.default_rng(0).random((12, DIM))
        return min(float(minimize(self.mean, start, bounds=[(0, 1)] * DIM).fun) for start in starts)


def vector(params: dict[str, Any]) -> Vector:
    return np.array([params[name] for name in SPACE])


def noise(x: Vector, seed: int, level: float = 0.0) -> float:
    """No seed can cancel it."""
    return float(np.random.default_rng([seed, *np.append(x, level).view(np.uint32).tolist()]).standard_normal())


# Four stations in a row, with one arrival a minute. A faster one costs more, and so does a customer's time.
WAGES = np.array([0.5, 1.0, 2.0, 3.0])


def queue(x: Vector, seed: int, customers: int) -> float:
    """It opens empty, so a short run understates the waits."""
    rates, draws = 1.2 + 2.8 * x, np.random.default_rng(seed).exponential(size=(customers, DIM + 1))
    arrivals = leaving = np.cumsum(draws[:, 0])
    for services in (draws[:, 1:] / rates).T:
        work = np.cumsum(services)
        leaving = work + np.maximum.accumulate(leaving - work + services)
    return float(np.mean(leaving - arrivals) + WAGES @ rates)


def queue_mean(x: Vector) -> float:
    """By Jackson's theorem. It holds in the long run, from which 10,000 customers differ by about 0.003."""
    rates = 1.2 + 2.8 * x
    return float(np.sum(1 / (rates - 1)) + WAGES @ rates)


def fin(x: Vector, cells: int) -> float:
    """The temperature at the foot of a cooling fin, plus the price of its metal. `x` sets its thickness."""
    thickness = 0.05 + x * [1.6, 1.2, 0.8, 0.4]
    links = cells * np.interp(np.arange(1, cells) / cells, np.linspace(0, 1, DIM), thickness)
    diagonal = np.append(links, 0) + np.append(0, links) + 4.0 / cells
    heat = solveh_banded(np.array([np.append(0, -links), diagonal]), np.arange(cells) == 0)
    return float(10 * heat[0] + 3 * np.trapezoid(thickness, dx=1 / (DIM - 1)))


def valley(x: Vector, best: tuple[float, ...] = (0.3, 0.7, 0.25, 0.65)) -> float:
    gaps = x - best
    return float(np.log1p(np.array([6.0, 4.0, 3.0, 2.0]) @ gaps**2 + 6 * (gaps[0] + gaps[1]) ** 2))


def misled(wrong: Callable[[Vector], float]) -> Case:
    """The valley, whose short runs give another function."""

    def run(x: Vector, seed: int, level: str) -> float:
        return (valley(x) if level == "long" else wrong(x)) + 0.05 * noise(x, seed, level == "long")

    return Case(run, valley, 40, ({"short": 1, "long": 20},))


def priced(mean: Callable[[Vector], float], budget: float) -> Case:
    """A run costs from 1 to 30, by the first parameter, and 8.5 on average."""
    return Case(lambda x, seed, _: mean(x) + 0.05 * noise(x, seed), mean, budget, price=lambda x: 30 ** x[0])


CASES = {
    "queue": Case(queue, queue_mean, 30, (100, 10_000)),
    "mesh": Case(
        lambda x, seed, cells: fin(x, cells) + 0.02 * noise(x, seed, cells),
        lambda x: fin(x, 64),
        30,
        ({8: 1, 20: 6, 64: 40},),
    ),
    "mirrored": misled(lambda x: valley(1 - x)),
    "shifted": misled(lambda x: valley(x - [0.2, -0.2, 0.2, -0.2])),
    "cheap best": priced(lambda x: valley(x, (0.2, 0.7, 0.25, 0.65)), 300),
    "middling best": priced(lambda x: valley(x, (0.5, 0.7, 0.25, 0.65)), 300),
    "dear best": priced(lambda x: valley(x, (0.8, 0.7, 0.25, 0.65)), 300),
    "three wells": priced(wells, 500),
}
