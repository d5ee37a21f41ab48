"""Points that a model cannot tell apart, so that a map over hundreds of choices costs no more than those that ran."""

import numpy as np

from gpbo.study.reading.surface import Surface


def choices_run(surface: Surface, column: int) -> np.ndarray:
    """Their positions."""
    runs = surface.evidence.history.runs["point"]
    return np.unique(surface.space.rows(runs[np.isfinite(runs).all(axis=1)])[:, column])


def distinct_to_models(surface: Surface, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fewer points, and for each of `points` (m, d) the index of the one with the same predictions.

    Unordered choices lie equally far apart, so all those that no run has had are one to a model.
    """
    space, merged = surface.space, points.copy()
    for column in np.flatnonzero(space.categories).tolist():
        is_new = ~np.isin(space.rows(points)[:, column], choices_run(surface, column))
        if is_new.any():
            merged[is_new, column] = points[is_new, column][0]
    if np.array_equal(merged, points):
        return points, np.arange(len(points))
    distinct, indices = np.unique(merged, axis=0, return_inverse=True)
    return distinct, indices.ravel()
