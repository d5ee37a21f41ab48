"""A user's parameters, and their map to the unit cube in which strategies work."""

import copy
import math
from array import array
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from acquisitions.domain import Domain
from gpbo.problem.constraints.given import Constraint, Function, as_constraints, passes
from gpbo.problem.constraints.region import Region
from gpbo.problem.declared import Declared, Params
from gpbo.problem.parameters import Choice, Real
from gpbo.problem.rounding import COARSE_DIGITS, unrounded
from gpbo.problem.values import count_of, is_stepped

__all__ = ["Constraint", "Params", "Space"]


class OffGrid(NamedTuple):
    """A user's setting between grid points. One between steps informs the model, and is never run or recommended."""

    setting: Sequence[Any]
    row: np.ndarray | None  # if the constraints and conditions are to judge it by these very values
    is_on_steps: bool


class Placed(NamedTuple):
    """`off_grid` is for `Space.knowing`, by the bytes of each point."""

    settings: list[Sequence[Any]]
    points: np.ndarray
    off_grid: dict[bytes, OffGrid]


class Space(Declared):
    """A *point* lies in the unit cube, with a coordinate for each free parameter.

    A *row* holds the free parameters as floats in the user's units, a choice by its position. An idle parameter stands
    at the middle of its range. A *setting* holds the values of all parameters, in the order of `names`.
    A space never changes.
    """

    def __init__(self, parameters: Mapping[str, Any], constraints: Constraint | Iterable[Constraint] | None = None):
        super().__init__(parameters)
        free = self.free.values()
        self.size = math.prod(float(count_of(p)) for p in free)  # conditions and constraints may leave fewer settings
        self.categories = np.array([len(p.choices) if isinstance(p, Choice) and not p.ordered else 0 for p in free])
        self.whole, self.steps, self.periodic = self._axes.whole, self._axes.steps, self._axes.periodic
        self._all_real = len(self.names) == self.dim and not self.whole.any() and not self.conditions

        self.expressions, self.functions = as_constraints(constraints, self.parameters)
        self.region = Region(self.expressions, self.free, self.fixed, self._axes, self.dependents)
        self._has_equalities = any(rule.relation == "==" for rule in self.region.rules)
        self._has_steps = any(map(is_stepped, free))
        self.is_real = np.array([isinstance(p, Real) for p in free])
        self.off_grid: Mapping[bytes, OffGrid] = {}
        self.domain = self._domain()

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        return (*self.expressions, *self.functions)

    @property
    def is_restricted(self) -> bool:
        """Whether some point of the cube may not be allowed."""
        return bool(self.constraints or self.derived)

    def with_functions(self, *functions: Function) -> "Space":
        """The same space, with these in place of its constraints that are functions."""
        space = copy.copy(self)
        space.functions = functions
        space.domain = space._domain()  # noqa: SLF001
        return space

    def knowing(self, off_grid: Mapping[bytes, OffGrid]) -> "Space":
        """The same space, in which these points stand for the very values that were given. Earlier ones stay."""
        space = copy.copy(self)
        space.off_grid = {**off_grid, **self.off_grid}
        space.domain = space._domain()  # noqa: SLF001
        return space

    def rows(self, points: np.ndarray) -> np.ndarray:
        """Points (m, d) as rows (m, d), always within bounds."""
        return self._axes.rows(points)

    def points(self, rows: np.ndarray) -> np.ndarray:
        """Rows (m, d) as points (m, d). Those out of bounds fall outside the cube, or are NaN if they have no place."""
        if self.conditions:
            rows = np.where(self.idle(rows) & ~np.isnan(rows), self._resting, rows)
        return self._axes.points(rows)

    def on_steps(self, rows: np.ndarray) -> np.ndarray:
        return self._axes.rounded(rows)

    def idle(self, rows: np.ndarray) -> np.ndarray:
        """Which parameters (m, d) do not apply."""
        idle = np.zeros(rows.shape, dtype=bool)
        if self.conditions:
            masks = self.dependents.table(rows).idle
            for column, name in enumerate(self.free):
                idle[:, column] = masks.get(name, False)
        return idle

    def snap(self, points: np.ndarray) -> np.ndarray:
        """The nearest points that the simulator can get: on their steps, and within the linear constraints."""
        rows = self._rows_as_given(points)
        return self.points(self.region.linear.nearest(rows) if self.region.rules else rows)

    def clip(self, points: np.ndarray) -> np.ndarray:
        """The nearest points within the bounds and linear constraints. A coordinate that may stay is not rounded."""
        points = self.domain.clip(points)
        if not self.region.rules:
            return points
        moved = self.region.linear.nearest(rows := self.rows(points))
        return np.where(moved == rows, points, self._axes.points(moved))

    def spread(self, points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """As `snap`, but uniform points stay uniform: what breaks a linear constraint is drawn anew."""
        return self.snap(self.points(self.region.linear.spread(self.rows(points), rng)))

    def setting(self, row: np.ndarray) -> Sequence[Any]:
        if self._all_real:
            return array("d", row.tobytes())  # a quarter of a tuple's memory, which counts over a million runs
        return tuple(self.params_of(row).values())

    def settings(self, points: np.ndarray) -> list[Sequence[Any]]:
        """What the simulator would get for points (m, d)."""
        rows = self.rows(points)
        exact = self.region.linear.exact(rows) if self._has_equalities else rows
        if not self.off_grid:
            return [self.setting(row) for row in exact]
        pairs = zip(self._known(self.points(self._rows_as_given(points))), exact, strict=True)
        return [known.setting if known and known.is_on_steps else self.setting(row) for known, row in pairs]

    def place(self, many_params: Sequence[Params]) -> Placed:
        """The settings and points of checked params that come from a user or a file.

        A setting stays as it was written. If it was rounded, its point is that of the allowed setting that it means.
        """
        rows = self.unrounded(written := self._rows_of(many_params))
        points = self.points(rows)
        on_grid = np.all((self.rows(points) == rows) | self.idle(rows), axis=1)
        on_steps = np.all((self.on_steps(rows) == rows) | (rows == self._axes.high), axis=1)
        allowed = np.all((points >= 0) & (points <= 1), axis=1) & self.region.linear.holds(rows)
        is_judged = allowed & on_steps & bool(self.expressions or self.order)
        placed = Placed([], points, {})
        for index, (params, row, point) in enumerate(zip(many_params, rows, points, strict=True)):
            is_plain = on_grid[index] and not self.order and self.fidelity is None
            placed.settings.append(self.setting(written[index]) if is_plain else tuple(params[n] for n in self.names))
            if not on_grid[index] and not np.isnan(point).any():
                known = OffGrid(self.setting(row), row if is_judged[index] else None, bool(on_steps[index]))
                placed.off_grid.setdefault(point.tobytes(), known)
        return placed

    def unrounded(self, rows: np.ndarray, least_digits: int = COARSE_DIGITS) -> np.ndarray:
        """Rows that a user wrote, with thirds in place of 0.333 where the space allows only those."""
        return unrounded(rows, self.is_real, self._axes, self.region.linear, least_digits)

    def decode(self, point: np.ndarray) -> Params:
        return dict(zip(self.names, self.settings(point[None])[0], strict=True))

    def encode(self, params: Mapping[str, Any]) -> np.ndarray:
        return self.points(self.row(self.check(params))[None])[0]

    def permits(self, params: Params) -> bool:
        if (self.expressions or self.derived) and not self.region.allows(self.row(params)[None])[0]:
            return False
        if self.fidelity is not None and self.functions:
            params = self.at_level(params, self.fidelity.full)
        return all(passes(function, params) for function in self.functions)

    def admits(self, many_params: Sequence[Params]) -> list[bool]:
        """Which of users' settings lie within the bounds and constraints, to the precision that they were written."""

        def holds(params: Params) -> bool:
            return not self.outside(params) and self.still_means(params) and self.permits(params)

        held = list(map(holds, many_params))
        wrong = [index for index, is_held in enumerate(held) if not is_held]
        written = self._rows_of([many_params[index] for index in wrong])
        for index, before, row in zip(wrong, written, self.unrounded(written), strict=True):
            held[index] = not np.array_equal(before, row, equal_nan=True) and holds(self.params_of(row))
        return held

    def allows(self, points: np.ndarray) -> np.ndarray:
        allowed = np.ones(len(points), dtype=bool)
        if self.expressions or self.derived:
            allowed = self.region.allows(self._rows_as_given(points))
        if self.off_grid and self._has_steps:
            allowed &= np.array([known is None or known.is_on_steps for known in self._known(points)], dtype=bool)
        if self.functions:
            many_params = (dict(zip(self.names, setting, strict=True)) for setting in self.settings(points[allowed]))
            allowed[allowed] = [all(passes(function, params) for function in self.functions) for params in many_params]
        return allowed

    def _rows_as_given(self, points: np.ndarray) -> np.ndarray:
        """A user's setting on the edge of a constraint or a condition is judged by its very values."""
        rows = self.rows(points)
        for index, known in enumerate(
            self._known(points) if self.off_grid and (self.expressions or self.order) else ()
        ):
            if known is not None and known.row is not None:
                rows[index] = known.row
        return rows

    def _known(self, points: np.ndarray) -> list[OffGrid | None]:
        return [self.off_grid.get(point.tobytes()) for point in points]

    def _rows_of(self, many_params: Sequence[Params]) -> np.ndarray:
        rows = np.full((len(many_params), self.dim), np.nan)
        for index, params in enumerate(many_params):
            with suppress(ValueError, TypeError):  # a stored run, with a choice that the space has lost since
                rows[index] = self.row(params) if self.still_means(params) else np.nan
        return rows

    def _domain(self) -> Domain:
        return Domain(
            np.zeros(self.dim),
            np.ones(self.dim),
            ~self.whole,
            self.snap if self.whole.any() or self.conditions or self.region.rules else None,
            (self.allows,) if self.is_restricted or self._has_steps else (),
            self.spread if self.region.rules else None,
            coupled=bool(self.conditions or self.region.rules),
            periodic=self.periodic,
        )
