"""Which values a parameter can take."""

import math
from collections.abc import Iterable
from typing import Any

from gpbo.problem.parameters import Choice, Int, Parameter, Real


def are_numbers(values: Iterable[Any]) -> bool:
    """Whether all are finite numbers that a float can hold. True and False count as 1 and 0."""
    return all(isinstance(value, int | float) and abs(value) < 1e308 for value in values)


def count_of(parameter: Parameter) -> float:
    """How many values it can take."""
    if isinstance(parameter, Choice):
        return len(parameter.choices)
    if parameter.step is None:
        return 1 if parameter.low == parameter.high else math.inf
    if isinstance(parameter, Int):
        return (parameter.high - parameter.low) // parameter.step + 1
    if parameter.periodic:  # `high` is `low` again
        return round(_in_steps(parameter, parameter.high))
    return math.floor(_in_steps(parameter, parameter.high) + _blur(parameter)) + 1


def is_periodic(parameter: Parameter) -> bool:
    return isinstance(parameter, Real) and parameter.periodic


def within_period(parameter: Real, value: float) -> float:
    """The same point of a periodic range, within its bounds: 370 degrees are 10."""
    if not parameter.periodic or parameter.low <= value <= parameter.high - (parameter.step or 0) / 2:
        return value
    period = parameter.high - parameter.low
    value -= period * math.floor((value - parameter.low) / period + 1e-12)
    return max(float(f"{value:.15g}"), parameter.low)


def is_stepped(parameter: Parameter) -> bool:
    """Whether it leaves out values of its type within its bounds."""
    return parameter.step is not None if isinstance(parameter, Real) else getattr(parameter, "step", 1) > 1


def is_on_step(parameter: Real | Int, value: float) -> bool:
    if isinstance(parameter, Int):
        return (value - parameter.low) % parameter.step == 0
    return parameter.step is None or abs(math.remainder(_in_steps(parameter, value), 1)) <= _blur(parameter)


def _in_steps(parameter: Real, value: float) -> float:
    return (value - parameter.low) / (parameter.step or 1)


def _blur(parameter: Real) -> float:
    """The share of a step that may be lost to arithmetic in floats, or to a spreadsheet's 15 digits."""
    return 1e-9 + 1e-14 * max(abs(parameter.low), abs(parameter.high)) / (parameter.step or 1)
