"""Dominance and hypervolume, from moocore, which only a trade-off has to import."""

import numpy as np


def nondominated(outcomes: np.ndarray) -> np.ndarray:
    """Which rows (m, k) no other is as good as in every objective. Of equal rows, one counts."""
    if len(outcomes) == 1:
        return np.ones(1, dtype=bool)
    import moocore

    return moocore.is_nondominated(outcomes)


def volume(outcomes: np.ndarray, worst: np.ndarray | float = 1.0) -> float:
    """The hypervolume that outcomes (m, k) dominate, up to `worst` in each objective."""
    import moocore

    return float(moocore.hypervolume(outcomes, ref=np.full(outcomes.shape[1], worst))) if len(outcomes) else 0.0
