"""A user's parameters, and their map to the unit cube in which strategies work."""

import copy
import math
from array import array
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from acquisitions.domain import Domain
from gpbo.problem.constraints.given import Constraint, Function, as_constraints, passes
from gpbo.problem.constraints.region import Region
from gpbo.problem.declared import Declared, Params
from gpbo.problem.parameters import Choice
from gpbo.problem.values import count_of, is_stepped

__all__ = ["Constraint", "Params", "Space"]


class Space(Declared):
    """A *point* lies in the unit cube, with a coordinate for each free parameter.

    A *row* holds the free parameters as floats in the user's units, a choice by its position. An idle parameter stands
    at the middle of its range. A *setting* holds the values of all parameters, in the order of `names`.
    """

    def __init__(self, parameters: Mapping[str, Any], constraints: Constraint | Iterable[Constraint] | None = None):
        super().__init__(parameters)
        free = self.free.values()
        self.size = math.prod(float(count_of(p)) for p in free)  # conditions and constraints may leave fewer settings
        self.categories = np.array([len(p.choices) if isinstance(p, Choice) and not p.ordered else 0 for p in free])
        self.whole, self.steps = self._axes.whole, self._axes.steps
        self._all_real = len(self.names) == self.dim and not self.whole.any() and not self.conditions

        self.expressions, self.functions = as_constraints(constraints, self.parameters)
        self.region = Region(self.expressions, self.free, self.fixed, self._axes, self.dependents)
        self._has_equalities = any(rule.relation == "==" for rule in self.region.rules)
        # Settings that users gave lie between grid points. Such a point stands for the very values that were given.
        self.given: dict[bytes, Sequence[Any]] = {}
        self._given_rows: dict[bytes, np.ndarray] = {}
        self._between_steps: set[bytes] = set()  # such runs inform the model, and are never proposed or recommended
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
        points = np.clip(points, 0, 1)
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
        if not self.given:
            return [self.setting(row) for row in exact]
        pairs = zip(self.points(self._rows_as_given(points)), exact, strict=True)
        return [self.given.get(point.tobytes()) or self.setting(row) for point, row in pairs]

    def place(self, many_params: Sequence[Params]) -> tuple[list[Sequence[Any]], np.ndarray]:
        """The settings and points of checked params that come from a user or a file."""
        rows = np.full((len(many_params), self.dim), np.nan)
        for index, params in enumerate(many_params):
            with suppress(ValueError, TypeError):  # a stored run, with a choice that the space has lost since
                rows[index] = self.row(params) if self.still_means(params) else np.nan
        points, settings = self.points(rows), []
        on_grid = np.all((self.rows(points) == rows) | self.idle(rows), axis=1)
        on_steps = np.all((self.on_steps(rows) == rows) | (rows == self._axes.high), axis=1)
        allowed = np.all((points >= 0) & (points <= 1), axis=1) & self.region.linear.holds(rows)
        for index, (params, row, point) in enumerate(zip(many_params, rows, points, strict=True)):
            is_plain = on_grid[index] and not self.order
            settings.append(self.setting(row) if is_plain else tuple(params[name] for name in self.names))
            if on_grid[index] or np.isnan(point).any():
                continue
            if not on_steps[index]:
                self._between_steps.add(point.tobytes())
                continue
            self.given.setdefault(point.tobytes(), self.setting(row))
            if allowed[index] and (self.expressions or self.order):
                self._given_rows.setdefault(point.tobytes(), row)
        return settings, points

    def decode(self, point: np.ndarray) -> Params:
        return dict(zip(self.names, self.settings(point[None])[0], strict=True))

    def encode(self, params: Mapping[str, Any]) -> np.ndarray:
        return self.points(self.row(self.check(params))[None])[0]

    def permits(self, params: Params) -> bool:
        if (self.expressions or self.derived) and not self.region.allows(self.row(params)[None])[0]:
            return False
        return all(passes(function, params) for function in self.functions)

    def allows(self, points: np.ndarray) -> np.ndarray:
        allowed = np.ones(len(points), dtype=bool)
        if self.expressions or self.derived:
            allowed = self.region.allows(self._rows_as_given(points))
        if self._between_steps:
            allowed &= np.array([point.tobytes() not in self._between_steps for point in points], dtype=bool)
        if self.functions:
            many_params = (dict(zip(self.names, setting, strict=True)) for setting in self.settings(points[allowed]))
            allowed[allowed] = [all(passes(function, params) for function in self.functions) for params in many_params]
        return allowed

    def _rows_as_given(self, points: np.ndarray) -> np.ndarray:
        """A user's setting on the edge of a constraint or a condition is judged by its very values."""
        rows = self.rows(points)
        for index, point in enumerate(points if self._given_rows else ()):
            if (row := self._given_rows.get(point.tobytes())) is not None:
                rows[index] = row
        return rows

    def _domain(self) -> Domain:
        has_steps = any(map(is_stepped, self.free.values()))
        return Domain(
            np.zeros(self.dim),
            np.ones(self.dim),
            ~self.whole,
            self.snap if self.whole.any() or self.conditions or self.region.rules else None,
            (self.allows,) if self.is_restricted or has_steps else (),
            self.spread if self.region.rules else None,
            coupled=bool(self.conditions or self.region.rules),
        )
