"""The map between the unit cube and the free parameters' own units."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

import numpy as np

from acquisitions.domain import wrapped
from gpbo.problem.parameters import Choice, Parameter
from gpbo.problem.values import count_of, is_periodic

# Real coordinates lie on a grid this fine, so that a setting maps back to the very point that it came from.
GRID = 2.0**32


class Axes:
    """Each parameter is one coordinate; whole numbers, steps and choices take the middle of a cell each.

    A *row* holds the parameters as floats in the user's units, a choice by its position. `steps` (d,) is the distance
    between neighbouring values of a row, and 0 for a real range. `high` is the last value that the steps reach.
    `marks` are pairs of a column and a value, which the nearest point of the grid is to stand for exactly.
    A coordinate that is `periodic` (d,) goes once round from 0 to 1.
    """

    def __init__(self, parameters: Sequence[Parameter], marks: Iterable[tuple[int, float]] = ()) -> None:
        self.parameters = tuple(parameters)
        self.steps = np.array([1 if isinstance(p, Choice) else p.step or 0 for p in parameters], dtype=float)
        self.whole = self.steps > 0
        self.log = np.array([not isinstance(p, Choice) and p.log for p in parameters], dtype=bool)
        self.periodic = np.array([is_periodic(p) for p in parameters], dtype=bool)
        self.low = np.array([0 if isinstance(p, Choice) else p.low for p in parameters], dtype=float)
        self.high = np.array([len(p.choices) - 1 if isinstance(p, Choice) else p.high for p in parameters], dtype=float)
        self._stepped = np.flatnonzero(self.whole)
        self._decimals = np.array([_decimal_factor(self.low[i], self.high[i], self.steps[i]) for i in self._stepped])
        last = self._values_at(np.array([count_of(parameters[i]) - 1 for i in self._stepped.tolist()]))
        self.high[self._stepped] = np.minimum(last, self.high[self._stepped])
        margins = np.where(self.log, np.minimum(self.steps, self.low), self.steps) / 2
        self._has_log = bool(self.log.any())
        self._origin = self._warp(self.low - margins)
        self._span = self._warp(self.high + self.steps / 2) - self._origin
        self._marks = [
            (column, self.points(np.full((1, len(parameters)), value))[0, column], value)
            for column, value in marks
            if self.low[column] < value < self.high[column] and not self.whole[column]
        ]

    def only(self, columns: np.ndarray) -> "Axes":
        return Axes([self.parameters[column] for column in columns])

    def rows(self, points: np.ndarray) -> np.ndarray:
        """Points (m, d) as rows (m, d), always within bounds."""
        points = self._on_grid(wrapped(points, self.periodic))
        rows = self._origin + points * self._span
        if self._has_log:
            rows[:, self.log] = np.exp(rows[:, self.log])
        rows = np.clip(self.rounded(rows), self.low, self.high)
        for column, point, value in self._marks:
            rows[points[:, column] == point, column] = value
        # exp(log(x)) misses x, and a best value on a bound has to be reached exactly.
        return np.where(points <= 0, self.low, np.where(points >= 1, self.high, rows))

    def points(self, rows: np.ndarray) -> np.ndarray:
        """Rows (m, d) as points (m, d). Those out of bounds fall outside the cube, or are NaN if they have no place."""
        points = self._on_grid((self._warp(rows) - self._origin) / self._span)
        points = np.where(rows < self.low, np.minimum(points, -1 / GRID), points)
        return np.where(rows > self.high, np.maximum(points, 1 + 1 / GRID), points)

    def rounded(self, rows: np.ndarray) -> np.ndarray:
        """Rows with each value on its nearest step, be that out of bounds."""
        if not len(columns := self._stepped):
            return rows
        rows = rows.copy()
        rows[..., columns] = self._values_at(np.rint((rows[..., columns] - self.low[columns]) / self.steps[columns]))
        return rows

    def stretch(self, rows: np.ndarray) -> np.ndarray:
        """How fast (m, d) each value changes along its coordinate."""
        return self._span * (np.where(self.log, rows, 1.0) if self._has_log else np.ones_like(rows))

    def resolution(self, rows: np.ndarray) -> np.ndarray:
        """How far apart (m, d) the grid's real values lie. It is 0 for the others, which are exact."""
        return np.maximum(self.stretch(rows) / GRID, 2.0**-52 * np.abs(rows)) * ~self.whole

    def _values_at(self, counts: np.ndarray) -> np.ndarray:
        values = self.low[self._stepped] + counts * self.steps[self._stepped]
        factors = np.maximum(self._decimals, 1)
        return np.where(self._decimals > 0, np.rint(values * factors) / factors + 0.0, values)  # never -0.0

    def _on_grid(self, points: np.ndarray) -> np.ndarray:
        on_grid = np.rint(points * GRID) / GRID
        return np.where(self.whole, points, on_grid) if len(self._stepped) else on_grid

    def _warp(self, rows: np.ndarray) -> np.ndarray:
        warped = np.array(rows, dtype=float)
        if self._has_log:
            scaled = warped[..., self.log]
            warped[..., self.log] = np.log(np.where(scaled > 0, scaled, np.nan))
        return warped


def _decimal_factor(low: float, high: float, step: float) -> float:
    """The power of ten that makes all values whole, or 0 if floats hold none. Dividing by it gives 0.35 exactly."""
    digits = max(0, *(-int(Decimal(repr(float(number))).normalize().as_tuple().exponent) for number in (low, step)))
    return 10.0**digits if digits <= 22 and max(abs(low), abs(high)) * 10.0**digits < 2**50 else 0.0
