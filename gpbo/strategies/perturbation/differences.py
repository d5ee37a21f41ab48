"""What pairs of runs say. `pairs` (n, 2) holds rows of the history: the two sides of a perturbation."""

import numpy as np

from gpbo.strategies.history import OK
from sampling.controls import fit_controls
from sampling.pairs import antithetic_gain, shared_seed_gain

# In medians of the magnitudes. For normal noise that is 13 standard deviations.
MOST_GAP = 20
FEWEST_PAIRS = 16  # a ratio of variances from fewer is mostly chance


def differences(pairs: np.ndarray, recent: np.ndarray) -> np.ndarray:
    """The first side's outcome less the second's, without the noise that controls reveal in the `recent` pairs.

    A side that failed alone counts as worse by a typical difference, which leads away from where runs fail.
    """
    worked = pairs["status"] == OK
    gaps = _gaps(pairs["value"])
    if pairs["controls"].size and len(recent := _complete(recent)):
        size = unit_of(_gaps(recent["value"]))
        fit = fit_controls(_gaps(recent["value"]) / size, _gaps(recent["controls"]))
        gaps = size * fit.adjust(gaps / size, _gaps(pairs["controls"]))
    both = worked.all(axis=1)
    typical = np.abs(gaps[both]).mean() if both.any() else 0.0
    return np.where(both, gaps, -_gaps(worked.astype(float)) * (typical or 1.0))


def slopes(spans: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """The gradient (d,), from the `spans` (n, d) between the sides and the `gaps` (n,) between their outcomes.

    With equal widths this is the mean of gap / span, as in the papers. Unequal ones count by their precision.
    """
    squares = np.square(spans).sum(axis=0)
    return gaps @ spans / np.where(squares > 0, squares, 1.0)


def tamed(values: np.ndarray) -> np.ndarray:
    """Values about 0, with the outliers cut down to a size that one step can survive."""
    if not values.any():
        return values
    limit = MOST_GAP * np.median(np.abs(values[values != 0]))
    return np.clip(values, -limit, limit)


def unit_of(values: np.ndarray) -> float:
    """What to divide by before squaring, as squares of huge or tiny outcomes would overflow or vanish."""
    return float(np.abs(values).max(initial=0.0)) or 1.0


def mirror_gain(pairs: np.ndarray) -> float | None:
    """By what factor mirrored runs cut the variance of a difference, or None if too few were made to tell."""
    pairs = _complete(pairs)
    first = pairs[:, 0]
    follows = np.flatnonzero(first["antithetic"][1:] & ~first["antithetic"][:-1] & (np.diff(first["seed"]) == 0))
    if len(follows) < FEWEST_PAIRS:
        return None
    gaps = _gaps(pairs["value"]) / unit_of(_gaps(pairs["value"]))
    return antithetic_gain(gaps[follows], gaps[follows + 1])


def variance_reduction(pairs: np.ndarray, shares_seeds: bool) -> dict[str, float]:
    """The factor that each technique gained on these pairs."""
    pairs = _complete(pairs)
    if len(pairs) < FEWEST_PAIRS:
        return {}
    steps = np.unique(pairs["step"][:, 0], return_inverse=True)[1]
    levels = np.bincount(steps, pairs["value"].mean(axis=1)) / np.bincount(steps)
    # Progress from step to step is no noise. With few pairs in a step, though, its mean would soak up the noise too.
    residuals = pairs["value"] - (levels[steps, None] if len(pairs) >= 4 * len(levels) else levels.mean())
    residuals /= unit_of(residuals)
    factors = {}
    if shares_seeds:
        factors["shared seeds"] = shared_seed_gain(residuals[:, 0], residuals[:, 1])
    if (gain := mirror_gain(pairs)) is not None:
        factors["antithetic pairs"] = gain
    if pairs["controls"].size:
        factors["control variates"] = fit_controls(_gaps(residuals), _gaps(pairs["controls"])).gain
    return factors


def telling_seeds(pairs: np.ndarray, kept: np.ndarray, most: int) -> np.ndarray:
    """The latest `most` seeds on which the sides differed. Reuse does not renew a seed, so none stays for long."""
    pairs = _complete(pairs)
    seeds = pairs["seed"][_gaps(pairs["value"]) != 0, 0]
    seeds = seeds[np.sort(np.unique(seeds, return_index=True)[1])]
    return np.concatenate([kept, seeds[~np.isin(seeds, kept)]])[-most:]


def _gaps(sides: np.ndarray) -> np.ndarray:
    return sides[:, 0] - sides[:, 1]


def _complete(pairs: np.ndarray) -> np.ndarray:
    return pairs[(pairs["status"] == OK).all(axis=1)]
