"""Noise for test functions."""

from collections.abc import Sequence

import numpy as np


def point_noise(point: Sequence[float], seed: int) -> float:
    """A standard normal draw that depends on the point too. Drawn from the seed alone, shared seeds would cancel it."""
    bits = np.array(point, dtype=np.float64).view(np.uint32)
    return float(np.random.default_rng([seed, *bits.tolist()]).standard_normal())
