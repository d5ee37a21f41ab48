"""The nearest real rows that meet linear constraints. A sum and a chain have closed forms, which take all at once."""

import numpy as np


class Projection:
    """For `weights` (k, n) @ row <= bounds, or == where `equal` (k,), within `low` and `high` (n,)."""

    def __init__(self, weights: np.ndarray, equal: np.ndarray, low: np.ndarray, high: np.ndarray) -> None:
        self._weights, self._equal, self._low, self._high = weights, equal, low, high
        terms = np.count_nonzero(weights, axis=1)
        self._lone = [(index, int(np.argmax(weights[index] != 0))) for index in np.flatnonzero(terms == 1)]
        self._joint = np.flatnonzero(terms > 1)
        self._chain = _as_chain(weights[self._joint]) if not equal[self._joint].any() else None

    def __call__(self, rows: np.ndarray, scales: np.ndarray, bounds: np.ndarray, margins: np.ndarray) -> np.ndarray:
        """Distances count in `scales` (m, n). Each row has its own `bounds` (m, k), and stays `margins` within them.

        Where the constraints cannot be met, the row that is returned breaks them.
        """
        low, high = np.tile(self._low, (len(rows), 1)), np.tile(self._high, (len(rows), 1))
        for index, column in self._lone:
            weight = self._weights[index, column]
            edge = np.clip((bounds[:, index] - margins[:, index]) / weight, low[:, column], high[:, column])
            if weight > 0 or self._equal[index]:
                high[:, column] = edge
            if weight < 0 or self._equal[index]:
                low[:, column] = edge
        weights, equal = self._weights[self._joint], self._equal[self._joint]
        bounds, margins = bounds[:, self._joint], margins[:, self._joint]
        if len(weights) == 1:
            rows = _onto_sum(rows, scales, weights[0], (bounds - margins)[:, 0], equal[0], low, high)
        elif self._chain is not None:
            columns, links = self._chain
            gaps = ((margins - bounds) / np.abs(weights).max(axis=1))[:, links]
            rows = rows.copy()
            rows[:, columns] = _onto_chain(
                rows[:, columns], scales[:, columns], gaps, low[:, columns], high[:, columns]
            )
        elif len(weights):
            rows = _onto_polytope(rows, scales, weights, equal, bounds, margins, low, high)
        return np.clip(rows, low, high)


def _onto_sum(
    rows: np.ndarray,
    scales: np.ndarray,
    weights: np.ndarray,
    bound: np.ndarray,
    equal: bool,
    low: np.ndarray,
    high: np.ndarray,
) -> np.ndarray:
    """All values move along one direction until each meets its bound, so the sum falls in straight pieces."""
    direction = weights * scales**2
    rates, divisor = weights * direction, np.where(weights != 0, direction, 1.0)
    top, bottom = np.where(weights > 0, high, low), np.where(weights > 0, low, high)
    kinks = np.hstack([(rows - top) / divisor, (rows - bottom) / divisor])
    each, order = np.arange(len(rows)), np.argsort(kinks, axis=1)
    kinks, slopes = kinks[each[:, None], order], np.hstack([rates, -rates])[each[:, None], order].cumsum(axis=1)
    fallen = np.cumsum(slopes[:, :-1] * np.diff(kinks, axis=1), axis=1)
    piece = np.minimum(np.sum(fallen < (top @ weights - bound)[:, None], axis=1), fallen.shape[1] - 1)
    # Solving from the middle of the piece sheds the rounding errors of the running sums.
    middle = (kinks[each, piece] + kinks[each, piece + 1]) / 2
    moved = np.clip(rows - middle[:, None] * direction, low, high)
    slope = np.sum(rates * ((moved > low) & (moved < high)), axis=1)
    distance = middle + (moved @ weights - bound) / np.where(slope > 0, slope, np.inf)
    return rows - (distance if equal else np.maximum(distance, 0))[:, None] * direction


def _as_chain(weights: np.ndarray) -> tuple[list[int], list[int]] | None:
    """If the constraints only put values in a row, a + gap <= b: their columns in that order, and the links between."""
    if not len(weights) or np.any(np.count_nonzero(weights, axis=1) != 2) or weights.sum(axis=1).any():
        return None
    earlier, later = weights.argmax(axis=1).tolist(), weights.argmin(axis=1).tolist()
    columns = sorted(set(earlier) - set(later))[:1]
    links: list[int] = []
    while columns and columns[-1] in earlier and len(links) <= len(weights):
        links.append(earlier.index(columns[-1]))
        columns.append(later[links[-1]])
    return (columns, links) if len(links) == len(weights) == len(set(columns)) - 1 else None


def _onto_chain(
    rows: np.ndarray, scales: np.ndarray, gaps: np.ndarray, low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    """Isotonic regression. Stacked each above the last, all rows are fitted in one call."""
    from scipy.optimize import isotonic_regression

    starts = np.column_stack([np.zeros(len(rows)), gaps.cumsum(axis=1)])
    values = rows - starts
    least, spread = values.min(axis=1, keepdims=True), np.ptp(values, axis=1, keepdims=True)
    floors = 2.0 * np.arange(len(rows))[:, None]
    stacked = (values - least) / np.where(spread > 0, spread, 1.0) + floors
    fitted = isotonic_regression(stacked.ravel(), weights=(scales.min(axis=1, keepdims=True) / scales).ravel() ** 2).x
    values = values + (fitted.reshape(rows.shape) - stacked) * spread
    lowest = np.maximum.accumulate(low - starts, axis=1)
    highest = np.minimum.accumulate((high - starts)[:, ::-1], axis=1)[:, ::-1]
    return np.clip(values, lowest, highest) + starts


def _onto_polytope(
    rows: np.ndarray,
    scales: np.ndarray,
    weights: np.ndarray,
    equal: np.ndarray,
    bounds: np.ndarray,
    margins: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
) -> np.ndarray:
    """Least-distance programming, through non-negative least squares (Lawson and Hanson, 1974, chapter 23)."""
    from scipy.optimize import nnls

    size = rows.shape[1]
    faces = np.vstack([weights, -weights[equal], -np.eye(size), np.eye(size)])
    lengths = np.sqrt(scales**2 @ np.square(faces).T)
    excess = (rows @ faces.T - np.hstack([bounds, -bounds[:, equal], -low, high])) / lengths
    padded = excess + np.pad(margins, ((0, 0), (0, len(faces) - len(weights)))) / lengths
    matrix, target, moves = np.empty((size + 1, len(faces))), np.eye(size + 1)[-1], np.zeros_like(rows)
    for index in np.flatnonzero(padded.max(axis=1) > 0):
        matrix[:-1] = faces.T * scales[index, :, None] / lengths[index]
        worst = padded[index].max()
        for wanted in (padded, excess):  # a tight corner may leave no room for the margins
            matrix[-1] = wanted[index] / worst - 1e-13
            try:
                residual = matrix @ nnls(matrix, target, maxiter=10 * len(faces))[0] - target
            except RuntimeError:
                continue
            if residual[-1] < -1e-10:
                moves[index] = worst * residual[:-1] / residual[-1]
                break
    return rows + scales * moves
