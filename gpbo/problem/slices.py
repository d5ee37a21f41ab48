"""The settings of a space in which some parameters have given values."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from acquisitions.domain import Domain
from gpbo.checks import suggestion
from gpbo.problem.axes import Axes
from gpbo.problem.expressions import quoted
from gpbo.problem.parameters import Choice, Parameter
from gpbo.problem.space import Params, Space
from sampling.design import allowed_points, distinct

ANCHORS, MOST_DRAWS = 32, 20_000


class Slice:
    """Its points lie in the whole space's cube, so the same models serve. `anchors` (k, d) are some allowed ones.

    Each of the `fixed` parameters applies in all of them, whatever its condition.
    """

    def __init__(self, space: Space, fixed: Mapping[str, Any], known: np.ndarray) -> None:
        """`known` are allowed points of the space, which help where its constraints leave little room."""
        if not isinstance(fixed, Mapping):
            raise TypeError(f"fixed must be a dict from parameters to their values, not {fixed!r}")
        self._space, self.values = space, {name: _checked(space, name, value) for name, value in fixed.items()}
        row = space.rows(np.full((1, space.dim), 0.5))[0]
        for column, (name, parameter) in enumerate(space.free.items()):
            if name in self.values:
                value = self.values[name]
                row[column] = parameter.index(value) if isinstance(parameter, Choice) else value
        self._is_fixed = np.isin(list(space.free), list(self.values))
        self._point = Axes(list(space.free.values())).points(row[None])[0]
        self._solved = self._with_equalities(row)
        self.domain = replace(
            self._solved.domain,
            continuous=space.domain.continuous & ~self._is_fixed,
            rounding=lambda points: self._pinned(self._solved.snap(self._pinned(points))),
            tests=(self._has_values, *self._solved.domain.tests),
            spreading=self._spread if space.region.rules else None,
        )
        drawn = allowed_points(self.domain, ANCHORS, np.random.default_rng(0), MOST_DRAWS)
        self.anchors = np.vstack([drawn, self.nearest(known)])
        if not len(self.anchors):
            raise self._nothing_allowed()

    def nearest(self, points: np.ndarray) -> np.ndarray:
        """Points moved into the slice, without those that are not allowed there."""
        points = self.domain.snap(self.domain.clip(points))
        return distinct(points[self.domain.allows(points)])

    def of(self, domain: Domain) -> Domain:
        """Its part of a domain of the space; all of it, if that part seems empty."""
        part = self.domain.where(domain.allows)
        return part if part.allows(self.anchors).any() else self.domain

    def params(self, points: np.ndarray) -> list[Params]:
        """With the very values that were given, and not the nearest on the grid."""
        space, settings = self._space, self._solved.settings(points)
        return [space.check(dict(zip(space.names, setting, strict=True)) | self.values) for setting in settings]

    def _pinned(self, points: np.ndarray) -> np.ndarray:
        return np.where(self._is_fixed, self._point, points)

    def _spread(self, points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self._pinned(self._solved.spread(self._pinned(points), rng))

    def _has_values(self, points: np.ndarray) -> np.ndarray:
        is_off = (points != self._point) | self._space.idle(self._space.rows(points))
        return ~is_off[:, self._is_fixed].any(axis=1)

    def _with_equalities(self, row: np.ndarray) -> Space:
        """The space in which linear constraints are met by moving only the other parameters."""
        space = self._space
        is_ruled = self._is_fixed & np.any([rule.weights != 0 for rule in space.region.rules], axis=0)
        if not is_ruled.any():
            return space
        values = zip(space.free, row.tolist(), is_ruled, strict=True)
        equalities = [f"{quoted(name)} == {value!r}" for name, value, is_held in values if is_held]
        try:
            return Space(space.parameters, [*space.constraints, *equalities])
        except ValueError:
            raise self._nothing_allowed() from None

    def _nothing_allowed(self) -> ValueError:
        given = " and ".join(f"{name} = {value!r}" for name, value in self.values.items())
        return ValueError(
            f"the constraints and conditions allow no setting with {given}; "
            "fix other values, or make the run and record it with add or gpbo import"
        )


def _checked(space: Space, name: str, value: Any) -> Any:
    if name not in space.parameters:
        raise ValueError(f"fixed has the unknown parameter {name!r}; {suggestion(name, space.names)}")
    if name in space.derived:
        raise ValueError(
            f"{name!r} is worked out as {space.derived[name].text}, and cannot be fixed; fix what it reads"
        )
    parameter = space.parameters[name]
    if parameter is space.fidelity:
        raise ValueError(f"gpbo picks each run's {name!r}; to make one at a level of your own, record it with add")
    if value is None and None not in getattr(parameter, "choices", ()):
        raise ValueError(f"fixed[{name!r}] is None; give a value, or leave it out")
    value = space.checked_value(name, {name: value}, "fixed")
    if not space.can_take(name, value):
        raise ValueError(f"{name!r} cannot be fixed at {value!r}, as it is {_described(parameter)}; widen the space")
    return value


def _described(parameter: Parameter | Any) -> str:
    if isinstance(parameter, Choice):
        return f"always {parameter.choices[0]!r}"
    return f"from {parameter.low:g} to {parameter.high:g}" + f" in steps of {parameter.step}" * bool(parameter.step)
