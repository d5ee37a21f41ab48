"""Winsorising outliers (Tukey, 1962) for the search. A reported value never goes through this."""

import numpy as np

from gpbo.inference.events import one_sided
from gpbo.inference.outcomes import labels_of
from gpbo.surrogate.residuals import Residuals

# In standard deviations: where a residual is clipped, and from where the user is told of it.
# Clipping at 2 or 3 cost regret on skewed outcomes, and gained none on heavy tails.
CLIP, OUTLIER = 5.0, 6.0
# In widths of the middle half of the outcomes. One bad seed can spoil a fifth of the first runs.
FENCE = 12.0
TAIL = 3.0  # a run is far out from so many robust standard deviations on


def fenced(values: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Values far beyond all others drawn in, in their order, so that they do not set the scale."""
    low, high = _middle(values, points)
    if low == high:
        return values
    width = high - low
    inside = np.clip(values, low - FENCE * width, high + FENCE * width)
    return inside + np.sign(values - inside) * width * np.log1p(np.log1p(np.abs(values - inside) / width))


def skew_of(residuals: Residuals, seeds: np.ndarray, earlier: int) -> int:
    """The side on which far-out runs keep coming, or 0.

    They are then a part of the mean, such as breakdowns or shortages, and no accident. Once the model allows for them
    they stand out less, so the `earlier` side is kept on less evidence.
    """
    scores = residuals.errors / residuals.deviations
    scores = scores - np.median(scores)
    reach = TAIL * max(1.48 * float(np.median(np.abs(scores))), 0.3)
    is_far = np.abs(scores) > reach
    return one_sided(scores[is_far], seeds[is_far], earlier)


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
    cut = np.mean(np.clip(scores, -2 * OUTLIER, 2 * OUTLIER) - kept)
    return residuals.expected + kept * residuals.deviations + cut * np.sqrt(residuals.noise)


def is_outlier(residuals: Residuals) -> np.ndarray:
    return np.abs(residuals.errors) > OUTLIER * residuals.deviations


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
