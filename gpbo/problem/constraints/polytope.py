"""The settings of some parameters that meet a set of linear constraints."""

from functools import cached_property

import numpy as np

from gpbo.problem.axes import Axes
from gpbo.problem.constraints.lattice import Lattice
from gpbo.problem.constraints.programs import interior_of, whole_solution
from gpbo.problem.constraints.projection import Projection
from gpbo.problem.constraints.system import System
from gpbo.problem.constraints.walking import Walkers

# Where rounding finds fewer solutions than this, as many more are asked of the integer program.
LEAST_RESERVE = 32
# Rounds of projecting onto one constraint after another (Kaczmarz, 1937). One constraint needs only one.
SWEEPS = 20


class Polytope:
    """All rows here hold just the parameters of `axes`, and are such as the simulator can get."""

    def __init__(self, system: System, axes: Axes) -> None:
        self._axes, self._interior = axes, interior_of(system)
        self._pinned = system.equal if self._interior is None else self._interior.pinned
        self._system, self._real = system, ~axes.whole
        self._projection = Projection(system.weights, system.equal, axes.low, axes.high)
        self._lattice = Lattice(system) if axes.whole.any() else None
        real = self._real
        self._real_projection = Projection(system.weights[:, real], system.equal, axes.low[real], axes.high[real])

    def holds(self, rows: np.ndarray) -> np.ndarray:
        return np.all(self._system.met(rows, self._axes.resolution(rows), self._pinned), axis=1)

    def nearest(self, rows: np.ndarray) -> np.ndarray:
        """Rows that hold stay as they are, and so do all if nothing holds."""
        from scipy.spatial.distance import cdist

        if self._interior is None:
            return rows
        rows, broken = self._mended(rows)
        if len(broken) and len(self._reserve):
            distances = cdist(self._axes.points(rows[broken]), self._axes.points(self._reserve))
            rows[broken] = self._reserve[distances.argmin(axis=1)]
        return rows

    def spread(self, rows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Rows that do not hold are drawn anew, uniformly. Projecting them would pile them up on the faces."""
        if self._interior is None or (held := self.holds(rows)).all():
            return rows
        rows = rows.copy()
        rows[~held] = self._onto_steps(self._walkers.draw(int(np.sum(~held)), rng))
        return self.nearest(rows)

    def exact(self, row: np.ndarray) -> np.ndarray:
        """One row with its equalities met to the last digits, by moves so small that it keeps its point."""
        system = self._system
        weights, bounds = system.weights[system.equal], system.bounds[system.equal]
        reach = 0.49 * self._axes.resolution(row[None])[0] * ((row > system.low) & (row < system.high))
        shares = np.zeros_like(row)
        for _ in range(4 if len(weights) and reach.any() else 0):
            rest = bounds - weights @ (row + shares * reach)
            shares = np.clip(shares + np.linalg.lstsq(weights * reach * (np.abs(shares) < 1), rest)[0], -1, 1)
            if np.abs(shares).max() < 1:
                break
        return row + shares * reach

    def unrounded(self, rows: np.ndarray, places: np.ndarray, is_fine: np.ndarray) -> np.ndarray:
        """Mends the rows whose last digits, of the sizes `places` (m, n), explain what they break.

        Only a row that `is_fine` (m,) may break an inequality.
        """
        system, rows = self._system, rows.copy()
        is_within = np.all((rows >= system.low) & (rows <= system.high), axis=1)
        is_near = system.met(rows, places, system.equal | is_fine[:, None]).all(axis=1)
        if not len(near := np.flatnonzero(is_within & is_near & ~self.holds(rows))):
            return rows
        moved, places = rows[near], places[near]
        # Each value moves in keeping with its own rounding, so that an exact one, such as 0, stays.
        for _ in range(SWEEPS):
            for weights, bound, is_equal in zip(system.weights, system.bounds, system.equal, strict=True):
                excess, direction = moved @ weights - bound, weights * places**2
                lengths = (excess if is_equal else np.maximum(excess, 0)) / np.maximum(direction @ weights, 1e-300)
                moved = np.clip(moved - lengths[:, None] * direction, system.low, system.high)
        moved = self.nearest(self._axes.rows(self._axes.points(moved)))
        is_close = np.all(np.abs(moved - rows[near]) <= places + 4 * self._axes.resolution(moved), axis=1)
        rows[near[is_close]] = moved[is_close]
        return rows

    def _mended(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows, and which are still broken. On a log scale the grid differs where a row lands, hence more tries."""
        rows, broken = rows.copy(), np.flatnonzero(~self.holds(rows))
        for _ in range(3 if self._axes.log.any() else 1):
            if len(broken):
                moved = self._projection(rows[broken], *self._terms(rows[broken], self._system.bounds))
                rows[broken] = self._onto_steps(moved)
                broken = broken[~self.holds(rows[broken])]
        return rows, broken

    def _onto_steps(self, rows: np.ndarray) -> np.ndarray:
        """Rounds real solutions. Real values then make up for what the whole ones have changed."""
        real, axes = self._real, self._axes
        rows = np.clip(rows, axes.low, axes.high)
        if self._lattice is not None:
            rows = self._lattice.nearby(rows)
            if real.any():
                left = self._system.bounds - rows[:, ~real] @ self._system.weights[:, ~real].T
                scales, bounds, margins = self._terms(rows, left)
                rows[:, real] = self._real_projection(rows[:, real], scales[:, real], bounds, margins)
        return axes.rows(axes.points(rows))

    def _terms(self, rows: np.ndarray, bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A projection's scales, bounds and margins. The margins let an inequality hold exactly on the grid."""
        system, stretch = self._system, self._axes.stretch(rows)
        blur = self._axes.resolution(rows) @ np.abs(system.weights).T
        margins = (blur + 2 * system.rounding(rows)) * ((blur > 0) & ~self._pinned)
        # Squared scales that differ by more than this would use up a float's digits.
        scales = np.maximum(stretch, 1e-4 * self._axes.log * stretch.max(axis=1, keepdims=True).clip(max=system.high))
        return scales, np.broadcast_to(bounds, margins.shape), margins

    @cached_property
    def _walkers(self) -> Walkers:
        assert self._interior is not None
        return Walkers(self._interior, self._axes.log)

    @cached_property
    def _reserve(self) -> np.ndarray:
        """Solutions for the rows on which rounding fails."""
        rng, size = np.random.default_rng(0), len(self._real)
        rows, broken = self._mended(self._onto_steps(self._walkers.draw(512, rng)))
        rows = np.unique(np.delete(rows, broken, axis=0), axis=0)
        if len(rows) < LEAST_RESERVE and self._lattice is not None:
            for costs in (np.zeros(size), *rng.standard_normal((LEAST_RESERVE, size))):
                if (solution := whole_solution(self._system, costs).row) is None:
                    break
                rows = np.vstack([rows, self._onto_steps(solution[None])])
                if not self.holds(rows[-1:])[0]:  # beyond the solver's tolerance, where it may also run for minutes
                    break
        return rows[self.holds(rows)]
