"""The standard deviation, a quantile and a tail's mean, from independent runs.

No runs bound a tail that they have not reached. Past the furthest run, the bounds here take it to fall off
exponentially, at the rate that the furthest few show. `runs_for` says how many runs make that needless for a quantile.
"""

import math

import numpy as np
from scipy.special import betainc, gammaincinv, log_ndtr, ndtr, ndtri

from gpbo.inference.confidence import Z_SCORES, Mean
from gpbo.inference.means import Noise, bootstrap

# The worst outcome that Gaffke's bound allows for lies so many mean excesses beyond the furthest run.
BEYOND = 2.0
# Past the furthest run a tail is taken to fall off so many times more slowly, as a few runs understate a long one.
SLOWER = 1.5


def runs_for(tail: float, confidence: float = 0.95) -> int:
    """So many runs hold one from a `tail` of that share, with this confidence (Wilks, 1941)."""
    return math.ceil(math.log1p(-confidence) / math.log1p(-tail))


def quantile(values: np.ndarray, weights: np.ndarray, level: float) -> np.ndarray:
    """Of each row of `values` (..., n): the least value that has the share `level` of the `weights` at or below it."""
    order = np.argsort(values, axis=-1)
    place = np.argmax(np.cumsum(weights[order], axis=-1) >= level * weights.sum() * (1 - 1e-12), axis=-1)
    return np.take_along_axis(values, np.take_along_axis(order, place[..., None], -1), -1)[..., 0]


def tail_mean(values: np.ndarray, weights: np.ndarray, level: float) -> np.ndarray:
    """Of each row, above the `level` (Rockafellar and Uryasev, 2000)."""
    edge = quantile(values, weights, level)
    return edge + np.maximum(values - edge[..., None], 0) @ weights / weights.sum() / (1 - level)


def quantile_of(values: np.ndarray, weights: np.ndarray, level: float) -> Mean:
    """The bounds are order statistics. `weights` sum to 1."""
    value = float(quantile(values, weights, level))
    below = _quantile_bounds(-values, weights, 1 - level) + value
    return Mean(value, below, _quantile_bounds(values, weights, level) - value)


def tail_mean_of(values: np.ndarray, weights: np.ndarray, level: float) -> Mean:
    """Gaffke's bounds on the mean excess over the quantile, and no closer from below than the quantile's own."""
    edge, value = quantile_of(values, weights, level), float(tail_mean(values, weights, level))
    terms = edge.value + np.maximum(values - edge.value, 0) / (1 - level) - value
    worst = terms.max() + BEYOND * _mean_excess(values) / (1 - level)
    found = bootstrap(value, terms, weights * _worth(weights), Noise(highest=worst))
    return Mean(value, np.maximum(found.below, edge.below), found.above)


def deviation_of(values: np.ndarray, weights: np.ndarray) -> Mean:
    """The further of the chi-squared bounds, which suit normal runs, and Gaffke's on the squares."""
    count, gaps = _worth(weights), values - weights @ values
    if not (size := np.abs(gaps).max()):
        return Mean.exact(0.0)
    squares = (gaps / size) ** 2 * count / (count - 1)
    variance, half = float(weights @ squares), (count - 1) / 2
    worst = (1 + _mean_excess(np.abs(gaps)) / size * BEYOND) ** 2 * count / (count - 1)
    found = bootstrap(variance, squares - variance, weights * count, Noise(highest=worst - variance))
    low = np.minimum(variance - found.below, variance * half / gammaincinv(half, ndtr(Z_SCORES)))
    high = np.maximum(variance + found.above, variance * half / np.maximum(gammaincinv(half, ndtr(-Z_SCORES)), 1e-200))
    value = np.sqrt(variance)
    return Mean(float(size * value), size * (value - np.sqrt(np.maximum(low, 0))), size * (np.sqrt(high) - value))


def _worth(weights: np.ndarray) -> float:
    """In runs of equal weight (Kish, 1965)."""
    return float(1 / (weights @ weights))


def _mean_excess(values: np.ndarray) -> float:
    """Of the furthest few runs over the next."""
    ordered, count = np.sort(values)[::-1], max(4, round(math.sqrt(len(values))))
    count = min(count, len(values) - 1)
    return float(ordered[:count].mean() - ordered[count])


def _quantile_bounds(values: np.ndarray, weights: np.ndarray, level: float) -> np.ndarray:
    """Upper bounds. The share of outcomes below the k-th of n runs is Beta(k, n + 1 − k)."""
    order, count = np.argsort(values), _worth(weights)
    ordered, ranks = values[order], np.cumsum(weights[order]) * count
    z_scores = np.clip(-ndtri(betainc(ranks, np.maximum(count + 1 - ranks, 1), level)), -40, 40)
    bounds = np.interp(Z_SCORES, z_scores, ordered)
    beyond_last = -np.expm1(log_ndtr(-Z_SCORES) / count)
    return bounds + SLOWER * _mean_excess(values) * np.maximum(np.log(beyond_last / (1 - level)), 0)
