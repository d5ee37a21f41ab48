"""Winsorising outliers (Tukey, 1962) for the search. A reported value never goes through this."""

import numpy as np
from scipy.spatial.distance import cdist

from gpbo.surrogate.observations import Observations
from gpbo.surrogate.residuals import Residuals
from gpbo.surrogate.sites import labels_of

# In standard deviations: where a residual is clipped, and from where the user is told of it.
# Clipping at 2 or 3 cost regret on skewed outcomes, and gained none on heavy tails.
CLIP, WILD = 5.0, 6.0
# In widths of the middle half of the outcomes. One bad seed can spoil a fifth of the first runs.
FENCE, WILD_SEED = 12.0, 6.0
# More than a few wild seeds are part of the outcome, and no accident.
MOST_WILD_SEEDS = 50


def fenced(values: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Values far beyond all others drawn in, in their order, so that they do not set the scale."""
    low, high = _middle(values, points)
    if low == high:
        return values
    width = high - low
    inside = np.clip(values, low - FENCE * width, high + FENCE * width)
    return inside + np.sign(values - inside) * width * np.log1p(np.log1p(np.abs(values - inside) / width))


def on_wild_seeds(seen: Observations) -> np.ndarray:
    """The observations of seeds on which every run is far off, on one side, from its neighbours on other seeds.

    Such runs vouch for each other, so leaving one out does not show them up.
    """
    low, high = _middle(seen.values, seen.points)
    reach, is_wild = WILD_SEED * (high - low), np.zeros(len(seen), dtype=bool)
    sides = (seen.values > high + reach).astype(int) - (seen.values < low - reach)
    counts = np.bincount(seen.seeds)
    suspects = np.flatnonzero((counts > 1) & (np.abs(np.bincount(seen.seeds, sides)) == counts))
    if not reach or len(suspects) > min(len(counts) / 4, MOST_WILD_SEEDS):
        return is_wild
    for seed in suspects:
        own = seen.seeds == seed
        nearest = np.argsort(cdist(seen.points[own], seen.points[~own]), axis=1, kind="stable")[:, :3]
        gaps = seen.values[own] - np.median(seen.values[~own][nearest], axis=1)
        is_wild[own] = np.all(gaps * sides[own] > reach)
    return is_wild


def distrust(residuals: Residuals) -> np.ndarray:
    """By what factor each run's noise would have to grow for it to be no outlier."""
    excess = (residuals.errors / CLIP) ** 2 - residuals.deviations**2
    return 1 + np.maximum(excess, 0) / residuals.noise


def clipped(residuals: Residuals) -> np.ndarray:
    """The values, none further than CLIP from what the others predict.

    What is cut off is handed back to all runs in proportion to their noise, so that a skewed outcome keeps its mean.
    """
    scores = residuals.errors / residuals.deviations
    kept = np.clip(scores, -CLIP, CLIP)
    cut = np.mean(np.clip(scores, -2 * WILD, 2 * WILD) - kept)
    return residuals.expected + kept * residuals.deviations + cut * np.sqrt(residuals.noise)


def wild(residuals: Residuals) -> np.ndarray:
    return np.abs(residuals.errors) > WILD * residuals.deviations


def _middle(values: np.ndarray, points: np.ndarray) -> tuple[float, float]:
    """The middle half. The first settings are spread out, and keep it wide once the search has narrowed.

    Each of them counts once, or the repeats of a favourite would shrink the width to its usual noise.
    """
    count = max(30, min(len(values) // 4, 100))
    sites = labels_of(points[:count])
    ranked, sizes = values[:count][np.lexsort((values[:count], sites))], np.bincount(sites)
    starts = np.cumsum(sizes) - sizes
    first = ranked[starts + (sizes - 1) // 2] / 2 + ranked[starts + sizes // 2] / 2  # each site's median
    bounds = [np.quantile(part, [0.25, 0.75], method="nearest") for part in (values, first)]
    return float(np.min(bounds)), float(np.max(bounds))
