"""A space's parameters by name, and users' settings of them."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from gpbo.checks import finite_number, suggestion, whole_number
from gpbo.problem.axes import Axes
from gpbo.problem.dependents import Dependents
from gpbo.problem.fidelity import Fidelity
from gpbo.problem.parameters import Choice, Derived, Int, Real, as_parameter, plain
from gpbo.problem.values import are_numbers, count_of, is_on_step, within_period

Params = dict[str, Any]

# Among fewer, trying each costs little.
MANY_NUMBERS = 5


class Declared:
    """Each of `parameters` is `free`, `fixed` or `derived`. One with a condition is *idle* where that does not hold.

    A `fidelity` counts as fixed, at its full value. Params with another level of it are the same setting.
    """

    def __init__(self, parameters: Mapping[str, Any]) -> None:
        if not isinstance(parameters, Mapping) or not parameters:
            raise TypeError(f"space must be a dict of parameters, such as {{'speed': (100, 500)}}, not {parameters!r}")
        for name in parameters:
            if not isinstance(name, str) or not name:
                raise TypeError(f"a parameter's name must be text that is not empty, not {name!r}")
        self.parameters = {name: as_parameter(name, entry) for name, entry in parameters.items()}
        self.names = tuple(self.parameters)
        self._settable = {name: p for name, p in self.parameters.items() if not isinstance(p, Derived)}
        self.free = {name: p for name, p in self._settable.items() if count_of(p) > 1}
        self.fixed = {
            name: p.choices[0] if isinstance(p, Choice) else p.low
            for name, p in self._settable.items()
            if name not in self.free
        }
        if not self.free:
            raise ValueError("every parameter of the space is fixed; give at least one a range")
        self.dependents = dependents = Dependents(self.parameters, self.free, self.fixed)
        self.derived, self.conditions, self.order = dependents.derived, dependents.conditions, dependents.order
        self.dim, self._axes = len(self.free), Axes(list(self.free.values()), dependents.turning_values())
        self._resting = self._axes.rows(np.full((1, self.dim), 0.5))[0]
        fidelities = [(name, p) for name, p in self.parameters.items() if isinstance(p, Fidelity)]
        self.fidelity_name = fidelities[0][0] if fidelities else ""
        self.fidelity: Fidelity | None = fidelities[0][1] if fidelities else None
        if len(fidelities) > 1:
            raise ValueError(f"{fidelities[1][0]!r} is a second Fidelity; fix it, or derive it from the first")
        for name, condition in self.conditions.items() if fidelities else ():
            if self.fidelity_name in dependents.sources(condition.names):
                raise ValueError(f"whether {name!r} applies cannot depend on the fidelity; change its when")

    def share_of(self, params: Mapping[str, Any]) -> float:
        """What a run costs at the level of its params, as a share of a full run."""
        return 1.0 if self.fidelity is None else self.fidelity.share_of(params[self.fidelity_name])

    def at_level(self, params: Params, level: Any) -> Params:
        params = params | {self.fidelity_name: level}
        return self.dependents.complete(params) if self.order else params

    @property
    def unread(self) -> list[str]:
        """The free parameters that reach the simulator through no derived value and no condition."""
        read = {name for expression in (self.derived | self.conditions).values() for name in expression.names}
        return [name for name in self.free if name not in read]

    def advice(self) -> tuple[str, ...]:
        """Sentences for a result, on how the space could be posed better."""
        choices = {name: p.choices for name, p in self.free.items() if isinstance(p, Choice) and not p.ordered}
        names = [repr(name) for name, values in choices.items() if len(values) >= MANY_NUMBERS and are_numbers(values)]
        if not names:
            return ()
        listed = ", ".join(names[:5]) + (" and others" if len(names) > 5 else "")
        mend = "If neighbours are alike, list them in order and give ordered=True, which needs fewer runs."
        return (f"The numbers of {listed} were taken as unrelated labels. {mend}",)

    def check(self, params: Mapping[str, Any], what: str = "params") -> Params:
        """A user's params, complete and of the right types. They may lie out of bounds, or between steps.

        What they say of derived and idle parameters does not count, so one value of a result can simply be changed.
        """
        if not isinstance(params, Mapping):
            raise TypeError(f"{what} must be a dict with a value for each parameter, not {params!r}")
        for name in params:
            if name not in self.parameters:
                raise ValueError(f"{what} has the unknown parameter {name!r}; {suggestion(name, self.names)}")
        missing = [name for name in self.free if name not in params and name not in self.conditions]
        if missing:
            raise ValueError(f"{what} lacks {', '.join(map(repr, missing))}; give a value for each parameter")
        checked, faults = {}, {}
        for name in self._settable:
            try:
                checked[name] = self.checked_value(name, params, what)
            except (TypeError, ValueError) as error:
                if name not in self.conditions:
                    raise
                checked[name], faults[name] = None, error
        if not self.order:
            return checked
        idle = self.dependents.idle_in(checked)
        for name in (name for name in self.order if name in faults and name not in idle):
            raise faults[name]
        return self.dependents.complete(checked)

    def outside(self, params: Params) -> list[str]:
        """The names of the checked params that lie out of bounds, or between steps."""
        return [name for name in self._settable if not self.can_take(name, params[name])]

    def row(self, params: Mapping[str, Any]) -> np.ndarray:
        """The row of checked params; NaN where a fixed parameter has another value, as no point stands for that."""
        if any(
            params[name] != value
            and not self._is_left_out(name, params[name])
            and not self._is_cheap(name, params[name])
            for name, value in self.fixed.items()
        ):
            return np.full(self.dim, np.nan)
        numbers = [
            resting
            if self._is_left_out(name, value := params[name])
            else p.index(value)
            if isinstance(p, Choice)
            else value
            for (name, p), resting in zip(self.free.items(), self._resting.tolist(), strict=True)
        ]
        return np.array(numbers, dtype=float)

    def params_of(self, row: np.ndarray) -> Params:
        values = dict(self.fixed)
        for (name, parameter), number in zip(self.free.items(), row.tolist(), strict=True):
            if isinstance(parameter, Choice):
                values[name] = parameter.choices[int(number)]
            else:
                values[name] = int(number) if isinstance(parameter, Int) else number
        return self.dependents.complete(values) if self.order else {name: values[name] for name in self.names}

    def still_means(self, params: Params) -> bool:
        """Whether a stored run is one of this space: not so if a formula has changed, or what was idle now applies."""
        if not self.order:
            return True
        idle, now = self.dependents.idle_in(params), self.dependents.complete(params)
        lacking = any(self._is_left_out(name, params[name]) for name in self.conditions.keys() - idle)
        return not lacking and all(_is_same(params[name], now[name]) for name in self.derived.keys() - idle)

    def checked_value(self, name: str, params: Mapping[str, Any], what: str) -> Any:
        parameter, label = self._settable[name], f"{what}[{name!r}]"
        if name not in params or self._is_left_out(name, params[name]):
            if name in self.fixed:
                return self.fixed[name]
            raise ValueError(f"{what} lacks {name!r}, which applies as {parameter.when}; give it a value")
        value = plain(params[name])
        if isinstance(parameter, Fidelity) and math.isnan(parameter.share_of(value)):
            mend = "give a number above 0" if parameter.high else suggestion(value, map(str, parameter.levels))
            raise ValueError(f"{label} is {value!r}, which is no level of the fidelity; {mend}")
        if isinstance(parameter, Int):
            return whole_number(label, value)
        if isinstance(parameter, Real):
            value = within_period(parameter, finite_number(label, value))
            if parameter.step is None or name in self.fixed or not is_on_step(parameter, value):
                return value
            axis = Axes([parameter])
            on_step = axis.rounded(np.array([value])).item()
            return axis.high.item() if abs(on_step - axis.high.item()) < parameter.step / 2 else on_step
        try:
            return parameter.choices[parameter.index(value)] if name in self.free else value
        except ValueError as error:
            raise ValueError(f"{label}: {error}") from None

    def can_take(self, name: str, value: Any) -> bool:
        parameter = self._settable[name]
        if value is None and name in self.conditions:
            return True
        if isinstance(parameter, Choice):
            return value in parameter.choices or self._is_cheap(name, value)
        return value is not None and parameter.low <= value <= parameter.high and is_on_step(parameter, value)

    def _is_cheap(self, name: str, value: Any) -> bool:
        return self.fidelity is not None and name == self.fidelity_name and self.fidelity.share_of(value) < 1

    def _is_left_out(self, name: str, value: Any) -> bool:
        return value is None and name in self.conditions and None not in getattr(self._settable[name], "choices", ())


def _is_same(stored: Any, now: Any) -> bool:
    """Another machine's exp may differ in the last digit."""
    return math.isclose(stored, now) if isinstance(stored, float) and isinstance(now, float) else bool(stored == now)
