"""When to look at runs that keep coming, and how far out a bound must lie to hold at every look at once.

The chance of error is spent over the looks (Lan and DeMets, 1983). Successive looks share most of their runs, and the
z-scores allow for that exactly, by integrating over the paths that no earlier look has stopped (Armitage, McPherson and
Rowe, 1969).
"""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

GROWTH = 1.2  # of the runs, from one look to the next. Closer looks need wider bounds, and wider ones overshoot.
MOST_RUNS = 10**8
# The share of the error that is left after n runs falls as this power of n. At 0.4, a bound after 1,000 runs is about
# a tenth wider than one after 25.
SPENDING = 0.4
# Where it is known after about how many runs the verdict will fall, this share is spent within a factor of two of that.
FOCUSED, FOCUS_WIDTH = 0.85, 0.6
GRID = 200


@dataclass(frozen=True)
class Looks:
    """They come after `first` runs, and then ever more seldom. Those near `focus` runs get most of the error."""

    first: int
    focus: int | None = None

    def reached(self, runs: int) -> int:
        """The runs of the latest look that so many allow, or 0 before the first."""
        counts = _counts(self.first)
        return counts[bisect_right(counts, runs) - 1] if runs >= self.first else 0

    def after(self, runs: int) -> int:
        """The runs of the next look."""
        counts = _counts(self.first)
        return counts[bisect_right(counts, runs)]

    def z_score(self, runs: int, error: float) -> float:
        """For a one-sided bound that fails at any look at all with the chance `error`.

        Runs that have ended between two looks take the place of the later one.
        """
        return _z_scores(self.first, self.focus, error)[bisect_left(_counts(self.first), runs)]


@lru_cache
def _counts(first: int) -> tuple[int, ...]:
    counts = [first]
    while counts[-1] < MOST_RUNS:
        counts.append(math.ceil(GROWTH * counts[-1]))
    return tuple(counts)


@lru_cache
def _z_scores(first: int, focus: int | None, error: float) -> tuple[float, ...]:
    counts = np.array(_counts(first), dtype=float)
    shares = -np.diff((first / GROWTH / counts) ** SPENDING, prepend=1.0)
    if focus is not None:
        near = np.exp(-0.5 * (np.log(counts / np.clip(focus, first, MOST_RUNS)) / FOCUS_WIDTH) ** 2)
        shares = (1 - FOCUSED) * shares + FOCUSED * near / near.sum()
    correlations = np.sqrt(np.append(0.0, counts[:-1] / counts[1:]))
    places, masses, z_scores = np.zeros(1), np.ones(1), []  # of the z-score, on the paths that go on
    for share, correlation in zip(shares, correlations, strict=True):
        centres, spread = correlation * places, math.sqrt(1 - correlation**2)
        z_scores.append(brentq(_excess, -5, 40, (centres, spread, masses, error * share)))
        step = (z_scores[-1] + 7) / GRID
        places = -7 + step * (np.arange(GRID) + 0.5)
        masses = np.exp(-0.5 * ((places[:, None] - centres) / spread) ** 2) @ masses
        masses *= step / (spread * math.sqrt(2 * math.pi))
    return tuple(z_scores)


def _excess(z_score: float, centres: np.ndarray, spread: float, masses: np.ndarray, allowed: float) -> float:
    return float(masses @ ndtr((centres - z_score) / spread)) - allowed
