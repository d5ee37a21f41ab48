"""Dominance and hypervolume, from moocore, which only a trade-off has to import."""

import numpy as np


def nondominated(outcomes: np.ndarray) -> np.ndarray:
    """Which rows (m, k) no other is as good as in every objective. Of equal rows, one counts."""
    if len(outcomes) == 1:
        return np.ones(1, dtype=bool)
    import moocore

    return moocore.is_nondominated(outcomes)


def volume(places: np.ndarray) -> float:
    """The hypervolume that scaled outcomes (m, k) dominate, up to 1 in each objective."""
    import moocore

    return float(moocore.hypervolume(places, ref=np.ones(places.shape[1]))) if len(places) else 0.0
