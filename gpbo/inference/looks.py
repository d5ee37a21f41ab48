"""Looking at the runs again and again, at one chance of error in all (alpha spending: Lan and DeMets, 1983)."""

import math

from scipy.special import ndtri

from gpbo.inference.confidence import Mean


def share_of(candidate: int, look: int) -> float:
    """Of the chance of error. Over all candidates and looks, counted from 1, these sum to 1."""
    return 1 / (candidate * (candidate + 1) * look * (look + 1))


def growth_to_show(mean: Mean, side: float, bound: float, error: float) -> float:
    """By about what factor the runs must grow to show a mean within its bound, were its estimate the truth."""
    room = side * (bound - mean.value)
    reach = mean.reach(side, -float(ndtri(error)))
    return 0.0 if reach <= room else (reach / room) ** 2 if room > 0 else math.inf
