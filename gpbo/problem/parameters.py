"""The kinds of parameter that a space is made of."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Number
from typing import Any

import numpy as np

from gpbo.checks import finite_number, true_or_false, whole_number


@dataclass(frozen=True)
class Real:
    """Any number from `low` to `high`. With `log`, each factor of ten gets the same attention."""

    low: float
    high: float
    log: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "low", finite_number("low", self.low))
        object.__setattr__(self, "high", finite_number("high", self.high))
        _check_range(self)


@dataclass(frozen=True)
class Int:
    """A whole number from `low` to `high`, both included."""

    low: int
    high: int
    log: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "low", whole_number("low", self.low))
        object.__setattr__(self, "high", whole_number("high", self.high))
        _check_range(self)
        if max(abs(self.low), abs(self.high)) > 2**50:
            raise ValueError("whole-number bounds must lie within ±2**50; use gpbo.Real for larger ones")


@dataclass(frozen=True, init=False)
class Choice:
    """One of several values that have no order."""

    choices: tuple[Any, ...]

    def __init__(self, choices: Iterable[Any]) -> None:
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


Parameter = Real | Int | Choice


def plain(value: Any) -> Any:
    """A NumPy scalar as the Python value that it stands for."""
    return value.item() if isinstance(value, np.generic) else value


def as_parameter(name: str, description: Any) -> Parameter:
    """Read one entry of a user's space: a parameter, a pair of bounds, or a fixed value."""
    if isinstance(description, Real | Int | Choice):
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
