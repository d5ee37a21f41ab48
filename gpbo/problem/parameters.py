"""The kinds of parameter that a space is made of."""

import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, Field, dataclass, fields
from numbers import Number
from typing import Any

import numpy as np

from gpbo.checks import finite_number, positive_number, true_or_false, whole_number
from gpbo.problem.expressions import Expression

# Finer steps than this could not be told apart in a float.
MOST_STEPS = 2**40


class _Shown:
    def __repr__(self: Any) -> str:
        shown = [f.name for f in fields(self) if not is_unused_option(self, f)]
        return f"{type(self).__name__}({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"


@dataclass(frozen=True, repr=False)
class Real(_Shown):
    """Any number from `low` to `high`. With `log`, each factor of ten gets the same attention.

    With `step`, only `low`, `low + step` and so on, up to `high`. With `when`, a condition on other parameters such as
    "mode == 'adaptive'", it applies only where that holds, and is None elsewhere.
    With `periodic`, `low` and `high` are one point, as for an angle or a time of day.
    """

    low: float
    high: float
    log: bool = False
    _: KW_ONLY
    step: float | None = None
    when: str | None = None
    periodic: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "low", finite_number("low", self.low))
        object.__setattr__(self, "high", finite_number("high", self.high))
        if self.step is not None:
            object.__setattr__(self, "step", positive_number("step", self.step))
        _check_range(self)
        if self.step is not None and max(abs(self.low), abs(self.high)) > MOST_STEPS * self.step:
            raise ValueError(f"step ({self.step}) is too fine for numbers of this size; leave it out")
        object.__setattr__(self, "periodic", true_or_false("periodic", self.periodic))
        if self.periodic:
            _check_period(self)


@dataclass(frozen=True, repr=False)
class Int(_Shown):
    """A whole number from `low` to `high`, both included. `log`, `step` and `when` are as for `Real`."""

    low: int
    high: int
    log: bool = False
    _: KW_ONLY
    step: int = 1
    when: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "low", whole_number("low", self.low))
        object.__setattr__(self, "high", whole_number("high", self.high))
        object.__setattr__(self, "step", whole_number("step", self.step, least=1))
        _check_range(self)
        if max(abs(self.low), abs(self.high)) > 2**50:
            raise ValueError("whole-number bounds must lie within ±2**50; use gpbo.Real for larger ones")


@dataclass(frozen=True, init=False, repr=False)
class Choice(_Shown):
    """One of several values. With `ordered`, neighbours in the list are taken to be alike. `when` is as for `Real`."""

    choices: tuple[Any, ...]
    _: KW_ONLY
    ordered: bool = False
    when: str | None = None

    def __init__(self, choices: Iterable[Any], *, ordered: bool = False, when: str | None = None) -> None:
        object.__setattr__(self, "ordered", true_or_false("ordered", ordered))
        object.__setattr__(self, "when", _checked_condition(when))
        # A set has no fixed order, so one seed would not give one study.
        if isinstance(choices, str | bytes | set | frozenset) or not isinstance(choices, Iterable):
            raise TypeError(f"choices must be a list, such as ['greedy', 'safe'], not {choices!r}")
        object.__setattr__(self, "choices", tuple(plain(choice) for choice in choices))
        if not self.choices:
            raise ValueError("choices is empty; give at least one")
        for position, choice in enumerate(self.choices):
            # A run is matched to its choice by equality, which these two do not have.
            if isinstance(choice, np.ndarray):
                raise TypeError(f"choices holds the array {choice!r}; give a tuple in its place")
            if isinstance(choice, float) and math.isnan(choice):
                raise ValueError("NaN cannot be a choice or a fixed value; give None in its place")
            if self.index(choice) != position:
                raise ValueError(f"choices holds {choice!r} twice; remove one")

    def index(self, value: Any) -> int:
        value = plain(value)
        for position, choice in enumerate(self.choices):
            if isinstance(choice, bool) == isinstance(value, bool) and (choice is value or choice == value):
                return position
        raise ValueError(f"{value!r} is not among the choices {list(self.choices)!r}")


@dataclass(frozen=True)
class Derived:
    """A value that is worked out from other parameters, as in "90 - green". It is passed on, and not searched."""

    expression: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "expression", Expression(self.expression).text)


Parameter = Real | Int | Choice
Entry = Parameter | Derived


def is_unused_option(value: object, field: Field[Any]) -> bool:
    """Such an option is neither shown nor stored, so a plain parameter has one text in every version."""
    return isinstance(value, Parameter) and field.kw_only is True and getattr(value, field.name) == field.default


def plain(value: Any) -> Any:
    """A NumPy scalar as the Python value that it stands for."""
    return value.item() if isinstance(value, np.generic) else value


def as_parameter(name: str, description: Any) -> Entry:
    """Read one entry of a user's space: a parameter, a pair of bounds, or a fixed value."""
    if isinstance(description, Entry):
        return description
    if isinstance(description, np.ndarray):
        description = description.tolist()
    is_pair = isinstance(description, tuple | list) and len(description) == 2
    try:
        if description is None or isinstance(description, str | Number | np.generic):
            return Choice([description])
        if is_pair and all(isinstance(bound, Number) and not isinstance(bound, bool) for bound in description):
            return Real(*description)
    except (TypeError, ValueError) as error:
        raise type(error)(f"parameter {name!r}: {error}") from None
    raise TypeError(
        f"parameter {name!r} is {description!r}; give a pair (low, high), gpbo.Real(low, high), gpbo.Int(low, high), "
        "gpbo.Choice([...]) or one fixed value"
    )


def _check_range(parameter: Real | Int) -> None:
    if parameter.low > parameter.high:
        raise ValueError(f"low ({parameter.low}) is above high ({parameter.high}); swap them")
    object.__setattr__(parameter, "log", true_or_false("log", parameter.log))
    if parameter.log and parameter.low <= 0:
        raise ValueError(f"a log scale needs low above 0, not {parameter.low}; raise low or drop log")
    if isinstance(parameter, Real) and not math.isfinite(parameter.high - parameter.low):
        raise ValueError("the range from low to high is too wide for a float; narrow it")
    object.__setattr__(parameter, "when", _checked_condition(parameter.when))
    if parameter.step is not None and 0 < parameter.high - parameter.low < parameter.step * (1 - 1e-9):
        raise ValueError(f"step ({parameter.step}) is larger than the range, which leaves only low; make it smaller")


def _check_period(parameter: Real) -> None:
    period, step = parameter.high - parameter.low, parameter.step
    if parameter.log:
        raise ValueError("a periodic range has no log scale; drop log or periodic")
    if not period:
        raise ValueError("a periodic range needs high one period above low; widen it, or drop periodic")
    if step is not None and not math.isclose(period / step, round(period / step), rel_tol=1e-9):
        raise ValueError(
            f"step ({step}) does not divide the period ({period:g}); high is the same point as low, "
            "so hours of the day run from 0 to 24"
        )


def _checked_condition(when: str | None) -> str | None:
    if when is None:
        return None
    if not isinstance(when, str):
        raise TypeError(f"when must be a condition in text, such as \"mode == 'adaptive'\", not {when!r}")
    condition = Expression(when)
    condition.check_condition()
    return condition.text
