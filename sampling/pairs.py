"""Common random numbers, and antithetic variates (Hammersley and Morton, 1956): runs whose noise is correlated."""

import numpy as np

# Where the noise cancels entirely the factor is infinite, which no table or JSON can hold.
MOST_GAIN = 1e6


def on_seeds(points: np.ndarray, seeds: np.ndarray, mirrored: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Runs of `points` (m, d) on `seeds` (m,), as points, seeds and antithetic flags. A mirror follows its run."""
    copies = 2 if mirrored else 1
    return np.repeat(points, copies, axis=0), np.repeat(seeds, copies), np.arange(copies * len(seeds)) % copies == 1


def shared_seed_gain(first: np.ndarray, second: np.ndarray) -> float:
    """By what factor the variance of a difference falls, from the paired outcomes or residuals (n,) of two points."""
    return _ratio(first.var() + second.var(), (first - second).var())


def antithetic_gain(plain: np.ndarray, mirrored: np.ndarray) -> float:
    """By what factor the variance of a mean of two runs falls, from the outcomes or residuals (n,) of pairs."""
    return _ratio(plain.var() + mirrored.var(), (plain + mirrored).var())


def _ratio(independent: float, paired: float) -> float:
    return 1.0 if independent == 0 else float(independent / max(paired, independent / MOST_GAIN))
