"""Problems as engineers bring them: steep walls, turned valleys, outcomes over powers of ten, penalties, ripples."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from problems import Problem, formula
from scipy.stats import special_ortho_group


@cache
def rotation(dim: int) -> np.ndarray:
    return special_ortho_group.rvs(dim, random_state=dim)


def turned(x: np.ndarray) -> np.ndarray:
    """The offset from an optimum that is off centre in (-1, 1), along axes that are not the parameters'."""
    optimum = np.resize([0.31, -0.47, 0.18, 0.56, -0.22], len(x))
    return rotation(len(x)) @ (x - optimum)


def trough(x: np.ndarray) -> float:
    """One direction is 300 times steeper than the others."""
    z = turned(x)
    return float(3e6 * z[0] ** 2 + 30 * z[1:] @ z[1:])


def powers(x: np.ndarray) -> float:
    z = np.abs(4 * turned(x))
    return float(10 * np.sum(z ** np.linspace(1.5, 5, len(x))))


def bend(x: np.ndarray) -> float:
    """A valley along a circle."""
    z = turned(x) + np.array([0.5, 0, 0])
    return float(4000 * (np.hypot(z[0], z[1]) - 0.5) ** 2 + 20 * (0.5 - z[0]) ** 2 + 20 * z[1] ** 2 + 200 * z[2] ** 2)


def ripples(x: np.ndarray) -> float:
    z = 3 * turned(x)
    return float(np.sum(3 * z**2 + 6 * np.sin(np.pi * z) ** 2))


def decay_fit(x: np.ndarray) -> float:
    """The squared error of two exponentials fitted to two others; the rates are in powers of ten."""
    times = np.linspace(0, 4, 25)
    fitted = x[0] * np.exp(-(10 ** x[1]) * times) + x[2] * np.exp(-(10 ** x[3]) * times)
    return float(np.sum((fitted - 12 * np.exp(-0.4 * times) - 30 * np.exp(-5 * times)) ** 2))


def overheating(x: np.ndarray) -> float:
    """The model gives up, with 9999, just beyond the best setting."""
    z = turned(x)
    return 9999.0 if z[0] + z[1] ** 2 > 0.06 else float(8 * z @ z)


def resonance(x: np.ndarray) -> float:
    """A cost that grows exponentially on one side of each axis, and gently on the other."""
    z = 6 * turned(x)
    return float(np.sum(np.exp(z) - z - 1))


def terraces(x: np.ndarray) -> float:
    return float(np.sum(np.round(8 * turned(x)) ** 2 * np.array([1, 3, 10, 30])))


def at_zero(
    name: str, dim: int, mean: Callable, relative: float, absolute: float, bounds: list | None = None
) -> Problem:
    """The best mean is 0, and the noise's deviation is `absolute` plus `relative` times the mean."""
    problem = formula(name, bounds or [(-1, 1)] * dim, mean, lambda f, x, r: f + (absolute + relative * f) * r.normal())
    return replace(problem, known_best=0)


RUGGED = [
    at_zero("trough5", 5, trough, 0, 1),
    at_zero("powers4", 4, powers, 0.1, 0.5),
    at_zero("bend3", 3, bend, 0, 1),
    at_zero("ripples3", 3, ripples, 0.05, 0.5),
    at_zero("decay-fit4", 4, decay_fit, 0.1, 0.5, [(0, 60), (-2, 0.2), (0, 60), (0, 2)]),
    at_zero("overheating3", 3, overheating, 0, 0.2),
    at_zero("resonance5", 5, resonance, 0.05, 0.3),
    at_zero("terraces4", 4, terraces, 0, 1),
]
