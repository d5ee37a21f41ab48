"""95% intervals from runs on fresh seeds."""

import math

import numpy as np
from scipy.special import stdtrit

Z = 1.959964


def mean_interval(values: np.ndarray) -> tuple[float, float]:
    """Student's interval for the mean of independent values. One value says nothing of the noise."""
    if len(values) < 2:
        return -math.inf, math.inf
    size = float(np.abs(values).max()) or 1.0  # squares of huge or tiny values would overflow or vanish
    mean, deviation = float(np.mean(values / size)) * size, float(np.std(values / size, ddof=1)) * size
    half = float(stdtrit(len(values) - 1, 0.975)) * deviation / math.sqrt(len(values))
    return mean - half, mean + half


def rate_interval(rate: float, count: float) -> tuple[float, float]:
    """Wilson's interval for a share of `count` runs. It stays within 0 and 1, and three wins are not certainty."""
    pull = Z**2 / count
    centre = (rate + pull / 2) / (1 + pull)
    half = math.sqrt(pull * rate * (1 - rate) + pull**2 / 4) / (1 + pull)
    return max(0.0, min(rate, centre - half)), min(1.0, max(rate, centre + half))


def binary_floor(values: np.ndarray) -> float | None:
    """For wins and losses, the lower of their two values: 0, or -1 where they are negated to be minimised."""
    for floor in (0.0, -1.0):
        if np.all((values == floor) | (values == floor + 1)):
            return floor
    return None
