"""Settings that miss the bounds, steps or linear constraints only because they were rounded for writing down."""

from decimal import Decimal

import numpy as np

from gpbo.problem.axes import Axes
from gpbo.problem.constraints.linear import LinearRules

# Rounded shares hardly ever add up, so an equality is excused at few digits: 0.33 is a third, and 0.3 is not.
COARSE_DIGITS = 2
# A short number beyond a bound or an inequality was more likely meant so.
FINE_DIGITS = 4


def last_places(rows: np.ndarray, is_real: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The size (m, d) of each value's last written digit, and the most significant digits (m,) in each row.

    Trailing zeros are lost, so the longest value tells: beside 0.333, 0.5 is 0.500. A 0 is exact.
    """
    places, digits = np.zeros(rows.shape), np.zeros(len(rows), dtype=int)
    for index, row in enumerate(rows):
        columns = np.flatnonzero(is_real & (row != 0))
        if numbers := [Decimal(repr(value)).normalize() for value in row[columns].tolist()]:
            digits[index] = most = max(len(number.as_tuple().digits) for number in numbers)
            finest = min(int(number.as_tuple().exponent) for number in numbers)
            places[index, columns] = [10.0 ** max(finest, number.adjusted() + 1 - most) for number in numbers]
    return places, digits


def unrounded(
    rows: np.ndarray, is_real: np.ndarray, axes: Axes, linear: LinearRules, least_digits: int = COARSE_DIGITS
) -> np.ndarray:
    """Each row that is not allowed gives way to an allowed one of which it is the rounding, if there is such."""
    wrong = np.flatnonzero(np.isfinite(rows).all(axis=1))
    if not len(wrong := wrong[~_holds(rows[wrong], axes, linear)]):
        return rows
    written = rows[wrong]
    places, digits = last_places(written, is_real)
    places[digits < least_digits] = 0
    is_fine = digits >= FINE_DIGITS
    nearest = np.clip(axes.rounded(written), axes.low, axes.high)
    moved = np.where(is_fine[:, None] & (np.abs(nearest - written) <= places / 2), nearest, written)
    moved = linear.unrounded(moved, places * ~axes.whole, is_fine)
    is_found = _holds(moved, axes, linear)
    rows = rows.copy()
    rows[wrong[is_found]] = moved[is_found]
    return rows


def _holds(rows: np.ndarray, axes: Axes, linear: LinearRules) -> np.ndarray:
    on_steps = (axes.rounded(rows) == rows) | (rows == axes.high)
    return np.all(on_steps & (rows >= axes.low) & (rows <= axes.high), axis=1) & linear.holds(rows)
