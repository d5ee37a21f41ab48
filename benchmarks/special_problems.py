"""Problems of two kinds that the ten of problems.py hardly have: a hidden basin, and many parameters."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from problems import Problem, formula


def even_noise(deviation: float) -> Callable:
    return lambda f, x, r: f + deviation * r.normal()


def bump(x: np.ndarray, centre: Sequence[float] | np.ndarray, width: float) -> float:
    return float(np.exp(-np.sum((x - centre) ** 2) / (2 * width**2)))


def needle(x: np.ndarray) -> float:
    return -4 * bump(x, [0.71, 0.23], 0.05)


def decoy2(x: np.ndarray) -> float:
    """A broad well, and a narrow one that is twice as deep."""
    return -2 * bump(x, [0.3, 0.35], 0.25) - 4 * bump(x, [0.82, 0.74], 0.06)


def decoy3(x: np.ndarray) -> float:
    return -2 * bump(x, [0.65, 0.35, 0.4], 0.3) - 4 * bump(x, [0.2, 0.76, 0.7], 0.12)


def michalewicz(x: np.ndarray) -> float:
    return float(-np.sin(x) @ np.sin(np.arange(1, len(x) + 1) * x**2 / np.pi) ** 8)


def schwefel(x: np.ndarray) -> float:
    return float(-x @ np.sin(np.sqrt(np.abs(x))))


def ackley(x: np.ndarray) -> float:
    gaps = x - [-6, 9, 3, -11]
    funnel = 20 * (1 - np.exp(-0.2 * np.sqrt(np.mean(gaps**2))))
    return float(funnel + np.e - np.exp(np.mean(np.cos(2 * np.pi * gaps))))


def rosenbrock(x: np.ndarray) -> float:
    return float(np.sum(10 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2))


def cone(x: np.ndarray) -> float:
    return float(np.linspace(1, 3, 12) @ np.abs(x - np.linspace(0.9, 0.2, 12)))


def crater(x: np.ndarray) -> float:
    return 5 - 5 * bump(x, np.linspace(0.25, 0.8, 10), 0.5)


def diminishing_returns(x: np.ndarray) -> float:
    return float(np.sum(np.linspace(2, 9, 14) * np.exp(-1.5 * x) + x))


def few_matter(x: np.ndarray) -> float:
    return float(10 * 0.6 ** np.arange(20) @ (x - np.resize([0.2, 0.7, 0.85], 20)) ** 2)


def least_is_zero(problem: Problem) -> Problem:
    return replace(problem, known_best=0)


HIDDEN_BASINS = [
    formula("needle2", [(0, 1)] * 2, needle, even_noise(0.5)),
    formula("decoy2", [(0, 1)] * 2, decoy2, even_noise(0.3)),
    formula("decoy3", [(0, 1)] * 3, decoy3, even_noise(0.3)),
    formula("michalewicz3", [(0, np.pi)] * 3, michalewicz, even_noise(0.15)),
    formula("schwefel2", [(-500, 500)] * 2, schwefel, even_noise(50)),
    least_is_zero(formula("ackley4", [(-20, 20)] * 4, ackley, even_noise(2))),
]
MANY_PARAMETERS = [
    least_is_zero(formula("rosenbrock8", [(-2, 2)] * 8, rosenbrock, lambda f, x, r: f + (1 + 0.1 * f) * r.normal())),
    least_is_zero(formula("crater10", [(0, 1)] * 10, crater, even_noise(0.3))),
    least_is_zero(formula("cone12", [(0, 1)] * 12, cone, even_noise(0.4))),
    formula("returns14", [(0, 4)] * 14, diminishing_returns, even_noise(1), convex=True),
    least_is_zero(formula("few-matter20", [(0, 1)] * 20, few_matter, even_noise(0.3))),
]
