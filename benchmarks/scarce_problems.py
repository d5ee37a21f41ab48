"""Problems for 30 runs, as where a run takes an hour. They have little noise, and some have a wall or instability."""

import numpy as np
from problems import camel, formula
from special_problems import even_noise

BUDGET = 30


def exchanger(x: np.ndarray) -> float:
    """The cost of area, of pumping and of lost heat, by the tubes' length, diameter and number."""
    length, diameter, tubes = x
    speed = 40 / (tubes * diameter**2)
    area = length * diameter * tubes / 40
    return float(area + 0.02 * length * speed**2 / diameter + 30 * np.exp(-0.35 * area * speed**0.4))


def controller(x: np.ndarray) -> float:
    """The logarithm of a delayed loop's squared error, which diverges at high gains."""
    level, total, squares, inputs = 0.0, 0.0, 0.0, [0.0] * 3
    for _ in range(60):
        error = 1 - level
        total += error
        inputs.append(x[0] * error + x[1] * total)
        level = float(np.clip(0.9 * level + 0.2 * inputs.pop(0), -1e3, 1e3))
        squares += error**2
    return float(np.log(squares))


def airfoil(x: np.ndarray) -> float:
    """Drag over lift, with a stall just past the best angle."""
    angle, camber, thickness, position = x
    lift = 0.2 + 0.1 * angle + 8 * camber
    stall = np.log1p(np.exp(2 * (angle - 5 - 30 * thickness)))
    return float(
        100 * (0.01 + 0.6 * thickness**2 + 3 * camber**2 + 0.04 * (position - 0.35) ** 2 + 0.02 * stall) / lift
    )


def alloy(x: np.ndarray) -> float:
    """Six additions, each of which helps up to a point, and two pairs that interact."""
    z = x - np.array([0.25, 0.7, 0.4, 0.85, 0.15, 0.6])
    return float(np.array([6, 4, 3, 2, 1, 0.5]) @ z**2 + 3 * z[0] * z[1] - 2 * z[2] * z[3])


def peak(x: np.ndarray) -> float:
    """One broad peak on a plain, with a lesser one beside it."""
    tops = np.array([[0.7, 0.3, 0.6], [0.2, 0.75, 0.35]])
    return float(-np.array([3.0, 2.0]) @ np.exp(-np.sum((x - tops) ** 2, axis=1) / 0.12))


SCARCE = [
    formula("camel2", [(-2, 2), (-1, 1)], camel, even_noise(0.05)),
    formula("controller2", [(0, 3), (0, 0.6)], controller, even_noise(0.05)),
    formula("exchanger3", [(1, 8), (0.5, 3), (10, 100)], exchanger, lambda f, x, r: f * (1 + 0.02 * r.normal())),
    formula("peak3", [(0, 1)] * 3, peak, even_noise(0.15)),
    formula("airfoil4", [(0, 14), (0, 0.1), (0.04, 0.25), (0.1, 0.7)], airfoil, even_noise(0.02)),
    formula("alloy6", [(0, 1)] * 6, alloy, even_noise(0.03)),
]
