"""Whether runs on different seeds had the same noise, as where a simulator seeds itself from the clock.

Ties alone do not show it: counts tie, and so do runs without a shortage. But those ties come by chance, whatever a
run's seed and whenever it was made.
"""

import math

import numpy as np
from scipy.special import stdtr

from gpbo.inference.outcomes import labels_of, seed_labels

# The chance of a false alarm for each test: as a rule, and where the ties are odd in themselves.
RARELY, SELDOM = 0.01, 0.1
# Residuals of successive runs are also alike where the model misses something, but not this much.
LEAST_CORRELATION = 0.5
MOST_TIES = 100  # that are looked at, which bounds the time


def ties_in(runs: np.ndarray) -> np.ndarray:
    """Which runs gave exactly what a run of the same setting gave on another seed."""
    outcomes = labels_of(runs["point"], runs["value"])
    firsts = np.unique(labels_of(outcomes, seed_labels(runs["seed"])), return_index=True)[1]
    return np.bincount(outcomes[firsts])[outcomes] > 1


def largest_seed_taken(runs: np.ndarray) -> int | None:
    """If at each setting with ties it is the highest seeds that tie: the largest seed that had noise of its own."""
    is_tied, sites = ties_in(runs), labels_of(runs["point"])
    counts = np.isin(sites, sites[is_tied]) & (runs["seed"] >= 0)
    tied, others = (np.unique(runs["seed"][counts & kind]) for kind in (is_tied, ~is_tied))
    if not (len(tied) and len(others)) or others.max() > tied.min():
        return None
    return int(others.max()) if math.comb(len(tied) + len(others), len(tied)) > 1 / _level(runs) else None


def noise_follows_time(runs: np.ndarray, residuals: np.ndarray | None) -> bool:
    """By two independent signs, each of which is weak in a short study: the order of ties, and a model's residuals."""
    persistence = 1.0 if residuals is None else _chance_of_persistence(runs, residuals)
    spells = _chance_of_spells(runs)
    return spells < _level(runs) or spells * persistence < RARELY


def _chance_of_spells(runs: np.ndarray) -> float:
    """That by luck each setting gives one outcome for a while and then another, but never an earlier one again."""
    sites, log_chance = labels_of(runs["point"]), 0.0
    for site in np.unique(sites[ties_in(runs)]):
        values = runs["value"][sites == site]
        counts = np.unique(values, return_counts=True)[1]
        if np.count_nonzero(np.diff(values)) >= len(counts):
            return 1.0
        # Of all orders of its runs, the share that keep equal ones together.
        log_chance += math.lgamma(len(counts) + 1) + sum(map(math.lgamma, counts + 1)) - math.lgamma(len(values) + 1)
    return math.exp(log_chance)


def _chance_of_persistence(runs: np.ndarray, residuals: np.ndarray) -> float:
    """That by luck a run's residual is so like that of the run before it, at another setting and on another seed."""
    counts = (np.diff(labels_of(runs["point"])) != 0) & (np.diff(seed_labels(runs["seed"])) != 0)
    before, after = residuals[:-1][counts], residuals[1:][counts]
    if len(before) < 3 or not (np.ptp(before) and np.ptp(after)):
        return 1.0
    size = np.abs(residuals).max()  # squares of huge or tiny values would overflow or vanish
    correlation, freedom = min(np.corrcoef(before / size, after / size)[0, 1], 0.999), len(before) - 2
    if correlation < LEAST_CORRELATION:
        return 1.0
    # Its root, since residuals with long tails reach Student's quantiles far more often than normal ones.
    return math.sqrt(stdtr(freedom, -correlation * np.sqrt(freedom / (1 - correlation**2))))


def _level(runs: np.ndarray) -> float:
    """Ties are odd if they are neither a setting's least or greatest outcome, nor a round step from its others."""
    sites = labels_of(runs["point"])
    for index in np.flatnonzero(ties_in(runs))[-MOST_TIES:]:
        gaps = np.unique(runs["value"][sites == sites[index]]) - runs["value"][index]
        steps = gaps[gaps != 0]
        if gaps[0] < 0 < gaps[-1] and not any(math.isclose(step, float(f"{step:.5g}")) for step in steps):
            return SELDOM
    return RARELY
