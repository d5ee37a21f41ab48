"""95% intervals from runs on fresh seeds."""

import math

import numpy as np
from scipy.special import stdtrit

Z = 1.959964  # the normal distribution's 97.5% quantile
# How many degrees of freedom an outside estimate of the noise counts for.
OUTSIDE_FREEDOM = 6


def mean_interval(values: np.ndarray) -> tuple[float, float]:
    """Student's interval for the mean of independent values. One value says nothing of the noise."""
    if len(values) < 2:
        return -math.inf, math.inf
    size = float(np.abs(values).max()) or 1.0  # squares of huge or tiny values would overflow or vanish
    mean, deviation = float(np.mean(values / size)) * size, float(np.std(values / size, ddof=1)) * size
    half = float(stdtrit(len(values) - 1, 0.975)) * deviation / math.sqrt(len(values))
    return mean - half, mean + half


def pooled_interval(
    values: np.ndarray, deviation: float, sems: np.ndarray | None = None
) -> tuple[float, tuple[float, float]]:
    """The mean of independent values and its interval, given an outside estimate of one value's `deviation`.

    A few runs often miss the rare bad one, and then look both better and steadier than they are. The outside estimate
    keeps the interval wide there. Values that all have `sems` are weighted by them.
    """
    known = sems is not None and bool(np.all(sems > 0))
    weights = (sems.min() / sems) ** 2 if sems is not None and known else np.ones(len(values))
    weights = weights / weights.sum()
    mean = float(values[0] + weights @ (values - values[0]))
    if sems is not None and known:
        deviation = float(sems.min() * np.sqrt(weights.max() * len(values)))
    size = float(max(np.abs(values - mean).max(), deviation)) or 1.0
    squares = len(values) * weights @ ((values - mean) / size) ** 2 + OUTSIDE_FREEDOM * (deviation / size) ** 2
    freedom = len(values) - 1 + OUTSIDE_FREEDOM
    half = float(stdtrit(freedom, 0.975)) * size * math.sqrt(squares / freedom / len(values))
    return mean, (mean - half, mean + half)


def stretched(interval: tuple[float, float], shift: float) -> tuple[float, float]:
    """The interval for an estimate that may be right as it is, or short by `shift`."""
    return interval[0] + min(shift, 0.0), interval[1] + max(shift, 0.0)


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
