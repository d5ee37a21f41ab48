"""What repeated studies establish."""

import math

import numpy as np
from scipy.special import stdtrit

from acquisitions.domain import wrapped
from gpbo.inference.means import mean_interval
from gpbo.strategies.base import Gain

RISK, POWER = 0.05, 0.8
MOST_REPEATS = 1000


def paired_gain(gains: np.ndarray, claims: int = 1) -> Gain:
    """The mean of paired differences. The intervals of `claims` such means all hold together, 95 times in 100."""
    count, mean, risk = len(gains), float(np.mean(gains)), RISK / claims
    deviation = root_mean_square(gains - mean) * math.sqrt(count / max(count - 1, 1))
    # Where outcomes take few values, differences agree by chance. Student's interval would then have no width, so
    # the sign test must pass as well.
    agree_by_chance = deviation <= 1e-9 * abs(mean) and mean != 0 and 2.0 ** (1 - count) > risk
    if count < 2 or agree_by_chance:
        return Gain(mean, (-math.inf, math.inf))
    half = float(stdtrit(count - 1, 1 - risk / 2)) * deviation / math.sqrt(count)
    return Gain(mean, (mean - half, mean + half))


def repeats_to_settle(gains: np.ndarray, claims: int = 1) -> int | None:
    """The repeats with which `paired_gain` would establish a mean like that of these `gains`, four times in five.

    None if it takes more than `MOST_REPEATS`, or if one repeat leaves the spread unknown.
    """
    count, mean, risk = len(gains), float(np.mean(gains)), RISK / claims
    if count < 2 or mean == 0:
        return None
    deviation = root_mean_square(gains - mean) * math.sqrt(count / (count - 1))
    if deviation <= 1e-9 * abs(mean):
        return max(count + 1, math.ceil(1 - math.log2(risk)))  # for the sign test
    counts = np.arange(count + 1, MOST_REPEATS + 1)
    # Two of Student's quantiles stand in for the noncentral distribution.
    needed = stdtrit(counts - 1, 1 - risk / 2) + stdtrit(counts - 1, POWER)
    return next(iter(counts[abs(mean) / deviation * np.sqrt(counts) >= needed].tolist()), None)


def size_interval(values: np.ndarray) -> tuple[float, float]:
    """For the mean of a regret, an error or a time, which is never below 0."""
    low, high = mean_interval(values)
    return max(low, min(0.0, float(values.mean()))), high


def scatter(points: np.ndarray, is_choice: np.ndarray, periodic: np.ndarray | bool = False) -> float:
    """The standard deviation of points (n, d) in the unit cube, pooled over the parameters.

    A variance is half the mean squared gap between two points. Two different choices count as a whole range apart.
    A `periodic` coordinate is taken about its mean direction.
    """
    count = len(points)
    if count < 2:
        return math.nan
    points = wrapped(points, periodic, np.angle(np.exp(2j * np.pi * points).sum(axis=0)) / (2 * np.pi))
    variances = points.var(axis=0, ddof=1)
    for column in np.flatnonzero(is_choice):
        sizes = np.unique(points[:, column], return_counts=True)[1]
        variances[column] = (count**2 - np.sum(sizes**2)) / (2 * count * (count - 1))
    return math.sqrt(variances.mean())


def root_mean_square(values: np.ndarray) -> float:
    """By `hypot`, since squares of huge or tiny outcomes would overflow or vanish. NaN if there are no values."""
    return math.hypot(*values) / math.sqrt(len(values)) if len(values) else math.nan
