"""Noisy problems for comparing optimisers. All are minimised, and no optimum lies at the centre of its box.

The first seven are test functions whose noise no seed can cancel. The last three are simulations whose seed decides
the day's demand or work, so that settings on one seed share their luck.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import stats
from scipy.optimize import minimize
from scipy.special import ndtr

Function = Callable[[np.ndarray], float]
Sampler = Callable[[np.ndarray, int], float]


@dataclass(frozen=True)
class Problem:
    """`sample` and `mean` take plain vectors. `mirror` gives the antithetic run, and `control` a metric of mean 0.

    Only the ablation offers those two to gpbo.
    """

    name: str
    bounds: list[tuple[float, float]]
    sample: Sampler
    mean: Function
    convex: bool = False
    mirror: Sampler | None = None
    control: Callable[[int, bool], float] | None = None
    known_best: float | None = None

    @property
    def space(self) -> dict[str, tuple[float, float]]:
        return {f"x{i}": bounds for i, bounds in enumerate(self.bounds)}

    @cached_property
    def best(self) -> float:
        if self.known_best is not None:
            return self.known_best
        low, high = np.array(self.bounds, dtype=float).T
        starts = np.random.default_rng(0).uniform(low, high, (1 if self.convex else 300, len(low)))
        return min(float(minimize(self.mean, start, bounds=self.bounds).fun) for start in starts)


def formula(
    name: str, bounds: list[tuple[float, float]], mean: Function, run: Callable, convex: bool = False
) -> Problem:
    """`run(mean, x, rng)` gives one outcome."""

    def sample(x: np.ndarray, seed: int) -> float:
        return float(run(mean(x), x, np.random.default_rng([seed, *np.array(x, dtype=float).view(np.uint32).tolist()])))

    return Problem(name, bounds, sample, mean, convex)


def simulation(name: str, bounds: list[tuple[float, float]], law: Any, shape: tuple, costs: Callable) -> Problem:
    """A day's chance is an array of `shape` from the SciPy distribution `law`; `costs(x, chance)` takes many days."""
    many_days = cache(lambda: law.rvs((20_000, *shape), np.random.default_rng(2**40)))

    @lru_cache(maxsize=64)
    def day(seed: int, mirrored: bool) -> np.ndarray:
        chance = law.rvs((1, *shape), np.random.default_rng(seed))
        return law.isf(law.cdf(chance)) if mirrored else chance

    return Problem(
        name,
        bounds,
        sample=lambda x, seed: float(costs(x, day(seed, False))[0]),
        mean=lambda x: float(costs(x, many_days()).mean()),
        convex=True,
        mirror=lambda x, seed: float(costs(x, day(seed, True))[0]),
        control=lambda seed, mirrored: float(np.sum(day(seed, mirrored) - law.mean())),
    )


def without_noise(problem: Problem) -> Problem:
    return replace(problem, sample=lambda x, seed: problem.mean(x))


def levy(x: np.ndarray) -> float:
    w = 1 + (x - 3) / 4
    ripples = np.sum((w[:-1] - 1) ** 2 * (1 + 10 * np.sin(np.pi * w[:-1] + 1) ** 2))
    return float(np.sin(np.pi * w[0]) ** 2 + ripples + (w[-1] - 1) ** 2 * (1 + np.sin(2 * np.pi * w[-1]) ** 2))


def camel(x: np.ndarray) -> float:
    a, b = x
    return float((4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + (4 * b**2 - 4) * b**2)


def wells(x: np.ndarray) -> float:
    """The deepest of three wells is the narrowest."""
    centres = np.array([[0.8, 0.2, 0.7, 0.3], [0.25, 0.7, 0.35, 0.6], [0.6, 0.85, 0.9, 0.1]])
    widths = np.array([0.22, 0.35, 0.3])
    return float(-np.array([3.0, 2.0, 1.5]) @ (1 + np.square(x - centres).sum(axis=1) / widths**2) ** -2)


def chance_of_losing(x: np.ndarray) -> float:
    gaps = x - np.array([0.3, 0.75, 0.4, 0.65, 0.2])
    return float(ndtr(-1.2 + 2.2 * np.sqrt(0.02 + np.array([2.0, 1.5, 1.0, 0.3, 0.0]) @ gaps**2 + gaps[0] * gaps[1])))


def waiting_time(x: np.ndarray) -> float:
    return float(np.sum(np.array([0.5, 1.0, 2.0]) / x + np.array([1.5, 1.0, 0.3]) * x))


def crash_rate(x: np.ndarray) -> float:
    return float(0.25 * ndtr((x[0] - 0.7) / 0.12))


def racing(x: np.ndarray) -> float:
    """Going faster pays in most runs, and crashes in the rest: the median misleads."""
    return float(-3 * x[0] + 6 * np.sum((x[1:] - [0.3, 0.7]) ** 2) + 12 * crash_rate(x))


TILT = np.linalg.qr(np.random.default_rng(0).standard_normal((16, 16)))[0]


def tilted_bowl(x: np.ndarray) -> float:
    return float(np.geomspace(0.5, 8, 16) @ (TILT @ (x - np.linspace(0.15, 0.85, 16))) ** 2)


def shop_costs(stock: np.ndarray, demand: np.ndarray) -> np.ndarray:
    return np.maximum(stock - demand, 0).sum(axis=1) + np.maximum(demand - stock, 0) @ np.array([1, 2, 4, 6, 9])


def clinic_costs(slots: np.ndarray, visits: np.ndarray) -> np.ndarray:
    """Patients wait while earlier visits overrun, and the doctor idles while they fall short."""
    delay, cost = np.zeros(len(visits)), np.zeros(len(visits))
    for slot, visit in zip(slots, visits.T, strict=True):
        behind = delay + visit - slot
        delay = np.maximum(behind, 0)
        cost += delay + 2 * (delay - behind)
    return cost


def line_costs(rates: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """The mean time that 30 jobs spend in three stations in a row, plus what the stations' speed costs."""
    arrivals = ready = chance[:, 0].cumsum(axis=1)
    for station, rate in enumerate(rates, start=1):
        work = chance[:, station] / rate
        done = work.cumsum(axis=1)
        ready = done + np.maximum.accumulate(ready - done + work, axis=1)
    return (ready - arrivals).mean(axis=1) + rates @ np.array([0.3, 0.8, 1.5])


PROBLEMS = [
    formula("levy4-outliers", [(-10, 10)] * 4, levy, lambda f, x, r: f + 1.5 * r.standard_t(3)),
    formula("camel2-uneven", [(-2, 2.5), (-1.2, 1.5)], camel, lambda f, x, r: f + 0.2 * 4 ** (x[1] + 1) * r.normal()),
    formula("wells4", [(0, 1)] * 4, wells, lambda f, x, r: f + 0.3 * r.normal()),
    formula("win-loss5", [(0, 1)] * 5, chance_of_losing, lambda f, x, r: r.random() < f),
    formula("skewed3", [(0.1, 8)] * 3, waiting_time, lambda f, x, r: f * r.lognormal(-0.08, 0.4), convex=True),
    formula(
        "crashes3",
        [(0, 1)] * 3,
        racing,
        lambda f, x, r: f + 12 * ((r.random() < crash_rate(x)) - crash_rate(x)) + 0.3 * r.normal(),
    ),
    formula("bowl16", [(0, 1)] * 16, tilted_bowl, lambda f, x, r: f + 0.4 * r.normal(), convex=True),
    simulation("line3", [(0.7, 6)] * 3, stats.expon(), (4, 30), line_costs),
    simulation("shop5", [(0, 100)] * 5, stats.gamma(6, scale=[8, 4, 6, 3, 7]), (5,), shop_costs),
    simulation("clinic9", [(5, 60)] * 9, stats.lognorm(0.4, scale=np.exp(3)), (9,), clinic_costs),
]
