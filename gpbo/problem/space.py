"""A user's parameters, and their map to the unit cube in which strategies work."""

import math
from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from acquisitions.domain import Domain
from gpbo.checks import finite_number, suggestion, whole_number
from gpbo.problem.parameters import Choice, Int, Parameter, Real, as_parameter, plain

Params = dict[str, Any]
Constraint = Callable[[Params], Any]

# Real coordinates lie on a grid this fine, so that a setting maps back to the very point that it came from.
GRID = 2.0**32


class Space:
    """Each free parameter is one coordinate; whole numbers and choices take the middle of a cell each.

    A *row* holds the free parameters as floats in the user's units, a choice by its position.
    A *setting* holds the values of all parameters, in the order of `names`.
    """

    def __init__(self, parameters: Mapping[str, Any], constraints: Constraint | Iterable[Constraint] | None = None):
        if not isinstance(parameters, Mapping) or not parameters:
            raise TypeError(f"space must be a dict of parameters, such as {{'speed': (100, 500)}}, not {parameters!r}")
        for name in parameters:
            if not isinstance(name, str) or not name:
                raise TypeError(f"a parameter's name must be text that is not empty, not {name!r}")
        self.parameters = {name: as_parameter(name, entry) for name, entry in parameters.items()}
        self.names = tuple(self.parameters)
        self.free = {name: p for name, p in self.parameters.items() if _size(p) > 1}
        self.fixed = {
            name: p.choices[0] if isinstance(p, Choice) else p.low
            for name, p in self.parameters.items()
            if name not in self.free
        }
        if not self.free:
            raise ValueError("every parameter of the space is fixed; give at least one a range")
        self.constraints = _as_constraints(constraints)

        free = list(self.free.values())
        self.dim = len(free)
        self.size = math.prod(float(_size(p)) for p in free)
        self.categories = np.array([len(p.choices) if isinstance(p, Choice) else 0 for p in free])
        self.whole = np.array([not isinstance(p, Real) for p in free])
        self._log = np.array([not isinstance(p, Choice) and p.log for p in free])
        self._low = np.array([0 if isinstance(p, Choice) else p.low for p in free], dtype=float)
        self._high = np.array([len(p.choices) - 1 if isinstance(p, Choice) else p.high for p in free], dtype=float)
        self._origin = self._warp(self._low - 0.5 * self.whole)
        self._span = self._warp(self._high + 0.5 * self.whole) - self._origin
        # Settings that users gave lie between grid points. Such a point stands for the very values that were given.
        self.given: dict[bytes, Sequence[Any]] = {}
        self._all_real = not self.fixed and not self.whole.any()
        self.domain = Domain(
            np.zeros(self.dim),
            np.ones(self.dim),
            ~self.whole,
            self.snap if self.whole.any() else None,
            (self.allows,) if self.constraints else (),
        )

    def rows(self, points: np.ndarray) -> np.ndarray:
        """Points (m, d) as rows (m, d), always within bounds."""
        points = np.where(self.whole, points, np.rint(points * GRID) / GRID)
        rows = self._origin + points * self._span
        rows[:, self._log] = np.exp(rows[:, self._log])
        rows = np.clip(np.where(self.whole, np.rint(rows), rows), self._low, self._high)
        # exp(log(x)) misses x, and a best value on a bound has to be reached exactly.
        return np.where(points <= 0, self._low, np.where(points >= 1, self._high, rows))

    def points(self, rows: np.ndarray) -> np.ndarray:
        """Rows (m, d) as points (m, d). Those out of bounds fall outside the cube, or are NaN if they have no place."""
        points = (self._warp(rows) - self._origin) / self._span
        points = np.where(self.whole, points, np.rint(points * GRID) / GRID)
        points = np.where(rows < self._low, np.minimum(points, -1 / GRID), points)
        return np.where(rows > self._high, np.maximum(points, 1 + 1 / GRID), points)

    def snap(self, points: np.ndarray) -> np.ndarray:
        """The points that the simulator would really get."""
        return self.points(self.rows(points))

    def setting(self, row: np.ndarray) -> Sequence[Any]:
        if self._all_real:
            return array("d", row.tobytes())  # a quarter of a tuple's memory, which counts over a million runs
        values = dict(self.fixed)
        for (name, parameter), number in zip(self.free.items(), row.tolist(), strict=True):
            if isinstance(parameter, Choice):
                values[name] = parameter.choices[int(number)]
            else:
                values[name] = int(number) if isinstance(parameter, Int) else number
        return tuple(values[name] for name in self.names)

    def settings(self, points: np.ndarray) -> list[Sequence[Any]]:
        """What the simulator would get for points (m, d)."""
        rows = self.rows(points)
        if not self.given:
            return [self.setting(row) for row in rows]
        pairs = zip(self.points(rows), rows, strict=True)
        return [self.given.get(point.tobytes()) or self.setting(row) for point, row in pairs]

    def row(self, params: Mapping[str, Any]) -> np.ndarray:
        """The row of checked params; NaN where a fixed parameter has another value, as no point stands for that."""
        if any(params[name] != value for name, value in self.fixed.items()):
            return np.full(self.dim, np.nan)
        numbers = [p.index(params[name]) if isinstance(p, Choice) else params[name] for name, p in self.free.items()]
        return np.array(numbers, dtype=float)

    def place(self, many_params: Sequence[Params]) -> tuple[list[Sequence[Any]], np.ndarray]:
        """The settings and points of checked params that come from a user or a file."""
        rows = np.full((len(many_params), self.dim), np.nan)
        for index, params in enumerate(many_params):
            with suppress(ValueError, TypeError):  # a stored run, with a choice that the space has lost since
                rows[index] = self.row(params)
        points, settings = self.points(rows), []
        on_grid = np.all(self.rows(points) == rows, axis=1)
        for params, row, point, is_on_grid in zip(many_params, rows, points, on_grid, strict=True):
            settings.append(self.setting(row) if is_on_grid else tuple(params[name] for name in self.names))
            if not is_on_grid:
                self.given.setdefault(point.tobytes(), settings[-1])
        return settings, points

    def decode(self, point: np.ndarray) -> Params:
        return dict(zip(self.names, self.settings(point[None])[0], strict=True))

    def encode(self, params: Mapping[str, Any]) -> np.ndarray:
        return self.points(self.row(self.check(params))[None])[0]

    def check(self, params: Mapping[str, Any], what: str = "params") -> Params:
        """A user's params, complete and of the right types. They may lie out of bounds."""
        if not isinstance(params, Mapping):
            raise TypeError(f"{what} must be a dict with a value for each parameter, not {params!r}")
        for name in params:
            if name not in self.parameters:
                raise ValueError(f"{what} has the unknown parameter {name!r}; {suggestion(name, self.names)}")
        missing = [name for name in self.free if name not in params]
        if missing:
            raise ValueError(f"{what} lacks {', '.join(map(repr, missing))}; give a value for each parameter")
        checked = {}
        for name, parameter in self.parameters.items():
            value, label = plain(params[name]) if name in params else self.fixed[name], f"{what}[{name!r}]"
            if isinstance(parameter, Real):
                value = finite_number(label, value)
            elif isinstance(parameter, Int):
                value = whole_number(label, value)
            elif name in self.free:
                try:
                    value = parameter.choices[parameter.index(value)]
                except ValueError as error:
                    raise ValueError(f"{label}: {error}") from None
            checked[name] = value
        return checked

    def outside(self, params: Params) -> list[str]:
        """The names of the checked params that lie out of bounds."""
        return [
            name
            for name, p in self.parameters.items()
            if (params[name] not in p.choices if isinstance(p, Choice) else not p.low <= params[name] <= p.high)
        ]

    def permits(self, params: Params) -> bool:
        for constraint in self.constraints:
            try:
                verdict = constraint(dict(params))
            except Exception as error:
                raise ValueError(f"a constraint raised {error!r} on {params}; it must return True or False") from error
            if not isinstance(verdict, bool | np.bool_):
                raise TypeError(f"a constraint returned {verdict!r}; it must return True where allowed, else False")
            if not verdict:
                return False
        return True

    def allows(self, points: np.ndarray) -> np.ndarray:
        many_params = (dict(zip(self.names, setting, strict=True)) for setting in self.settings(points))
        return np.array([self.permits(params) for params in many_params], dtype=bool)

    def _warp(self, rows: np.ndarray) -> np.ndarray:
        warped = np.array(rows, dtype=float)
        if self._log.any():
            scaled = warped[..., self._log]
            warped[..., self._log] = np.log(np.where(scaled > 0, scaled, np.nan))
        return warped


def _size(parameter: Parameter) -> float:
    if isinstance(parameter, Choice):
        return len(parameter.choices)
    if isinstance(parameter, Int):
        return parameter.high - parameter.low + 1
    return 1 if parameter.low == parameter.high else math.inf


def _as_constraints(constraints: Any) -> tuple[Constraint, ...]:
    if constraints is None:
        return ()
    listed = tuple(constraints) if isinstance(constraints, Iterable) else (constraints,)
    if not all(map(callable, listed)):
        raise TypeError(f"constraints must be functions, such as [lambda p: p['a'] < p['b']], not {constraints!r}")
    return listed
