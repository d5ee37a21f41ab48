"""A quantity is what a run is measured by: a metric, or an expression of its metrics and parameters."""

import reprlib
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from gpbo.checks import suggestion
from gpbo.problem.expressions import Expression, ExpressionError
from gpbo.problem.measures import formula_of, misuse_in
from gpbo.problem.outcome import as_float


class MissingMetric(ValueError):
    """A run lacks a name. It counts again once the name is mended."""


class Quantity(NamedTuple):
    """Times `sign`, less of it is better. `name` is None for an objective that was not named."""

    name: str | None
    sign: float


def names_in(quantity: str, known: Collection[str]) -> tuple[str, ...]:
    """The names that it reads. One that is `known` as it stands wins over its reading as an expression."""
    expression = None if quantity in known else _parsed(quantity)
    return expression.names if isinstance(expression, Expression) and expression.names else (quantity,)


def measure(quantity: str, metrics: Mapping[str, Any], params: Mapping[str, Any]) -> float:
    """Its value in one run. A ValueError says why it has none."""
    values = {**params, **metrics}
    if quantity not in values and (formula := formula_of(quantity)) is not None:
        return formula.in_one_run({name: measure(name, metrics, params) for name in formula.readings})
    for name in (names := names_in(quantity, values)):
        if name not in values:
            raise MissingMetric(missing(name, metrics))
        # A comparison with NaN is merely false, and would pass for an outcome. Text may be compared.
        is_text = isinstance(values[name], str) and name != quantity
        if (name in metrics or name == quantity) and not is_text and as_float(values[name]) is None:
            raise ValueError(f"the metric {name!r} is {reprlib.repr(values[name])}, not a finite number")
    expression = None if quantity in values else _parsed(quantity)
    found = expression.evaluate(values) if isinstance(expression, Expression) else values[quantity]
    if (number := as_float(found)) is None:
        given = ", ".join(f"{name} = {reprlib.repr(values[name])}" for name in names)
        raise ValueError(f"{quantity} is {found!r}, not a finite number, where {given}")
    return number


def measure_or_nan(quantity: str, metrics: Mapping[str, Any], params: Mapping[str, Any]) -> float:
    try:
        return measure(quantity, metrics, params)
    except ValueError:
        return float("nan")


def missing(name: str, metrics: Mapping[str, Any]) -> str:
    listed = ", ".join(map(repr, list(metrics)[:50])) + ", ..." * (len(metrics) > 50)
    mend = suggestion(name, metrics)
    if isinstance(error := _parsed(name), ExpressionError) and (misuse_in(name) or any(m in name for m in metrics)):
        mend = f"nor can it be read as an expression ({str(error).splitlines()[0]})."
    elif not mend.startswith("did you"):
        return f"there is no metric {name!r}; the metrics are {listed}"
    return f"there is no metric {name!r}; {mend} The metrics are {listed}"


@lru_cache(maxsize=256)
def _parsed(text: str) -> Expression | ExpressionError:
    try:
        return Expression(text, chance=True)
    except ExpressionError as error:
        return error.with_traceback(None)
