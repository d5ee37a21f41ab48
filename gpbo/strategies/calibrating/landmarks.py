"""A guide for while no run comes near the data: where along a series its bulk lies, and how large that is.

A peak that does not overlap the data's has the same misfit wherever it is. The places of its quantiles move with it,
and so show the way, as in the Wasserstein distance (Engquist and Froese, 2014). They steer, and judge nothing.
"""

import numpy as np

from gpbo.strategies.calibrating.fit import Fit, Runs, matched
from gpbo.strategies.history import History
from gpbo.surrogate.metric import Metric

LEAST_LENGTH = 8
LEVELS = np.linspace(0.1, 0.9, 9)
# What counts as one error: in a place, as a share of the series' length, and in the log of the size.
PLACE_ERROR, SIZE_ERROR = 0.01, 0.1
NOISE_FLOOR = 2.0  # in errors: what stands out less from its series' median is no feature
UNTIL = 0.6  # of the budget


def guide_of(history: History, fit: Fit) -> Fit | None:
    """None once a run has come near, or if there is no series."""
    is_lost = any(match.is_lost for match in fit.matches)
    groups = [runs for match in fit.matches if (runs := _as_landmarks(match.runs)) is not None]
    if not is_lost or not groups or history.spent > UNTIL * history.budget:
        return None
    return Fit(matched(history, groups, Metric(history.problem.space).prior[0], False), fit.admitted)


def landmarks(heights: np.ndarray) -> np.ndarray:
    """Of series (n, p) that are above 0: the places of the LEVELS, from 0 to 1, and then the log of the sum."""
    sums = np.cumsum(np.pad(heights, ((0, 0), (1, 0))), axis=1)
    places = [np.interp(LEVELS * each[-1], each, np.linspace(0, 1, len(each))) for each in sums]
    return np.column_stack([places, np.log(sums[:, -1])])


def _as_landmarks(runs: Runs) -> Runs | None:
    tables = []
    for owner in np.flatnonzero(np.bincount(runs.owners) >= LEAST_LENGTH):
        own = runs.owners == owner
        series, error = np.vstack([runs.data[own], runs.outputs[:, own]]), np.median(runs.sizes[own])
        heights = np.abs(series - np.median(series, axis=1, keepdims=True)) / error
        # On a log scale, so that a tall feature does not hide a low one.
        tables.append(landmarks(np.log1p(np.maximum(heights - NOISE_FLOOR, 1e-3))))
    if not tables:
        return None
    table, sizes = np.hstack(tables), np.tile([*[PLACE_ERROR] * len(LEVELS), SIZE_ERROR], len(tables))
    none = np.zeros(len(sizes), dtype=bool)
    return Runs(runs.ids, runs.points, table[1:], table[0], sizes, none, none.astype(int))
