"""Constraints as users give them: as text, or as functions."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from gpbo.problem.expressions import Expression
from gpbo.problem.parameters import Entry
from gpbo.problem.vocabulary import check_vocabulary

Function = Callable[[dict[str, Any]], Any]
Constraint = Function | str | Expression


def listed(constraints: Any) -> list[Any]:
    if constraints is None:
        return []
    return (
        list(constraints) if isinstance(constraints, Iterable) and not isinstance(constraints, str) else [constraints]
    )


def as_constraints(
    constraints: Any, parameters: Mapping[str, Entry]
) -> tuple[tuple[Expression, ...], tuple[Function, ...]]:
    given = [Expression(entry) if isinstance(entry, str) else entry for entry in listed(constraints)]
    expressions = tuple(dict.fromkeys(entry for entry in given if isinstance(entry, Expression)))
    functions = tuple(entry for entry in given if not isinstance(entry, Expression))
    if not all(map(callable, functions)):
        raise TypeError(f"constraints must be functions or expressions, such as ['a + b <= 1'], not {constraints!r}")
    for expression in expressions:
        check_vocabulary(expression, parameters)
        expression.check_condition()
    return expressions, functions


def passes(function: Function, params: dict[str, Any]) -> bool:
    try:
        verdict = function(dict(params))
    except Exception as error:
        raise ValueError(f"a constraint raised {error!r} on {params}; it must return True or False") from error
    if not isinstance(verdict, bool | np.bool_):
        raise TypeError(f"a constraint returned {verdict!r}; it must return True where allowed, else False")
    return bool(verdict)
