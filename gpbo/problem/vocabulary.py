"""Whether an expression speaks of a space's parameters as they are."""

from collections.abc import Mapping
from numbers import Real as Number

from gpbo.checks import suggestion
from gpbo.problem.expressions import Expression
from gpbo.problem.expressions.evaluation import ON_NUMBERS
from gpbo.problem.expressions.tree import Node
from gpbo.problem.parameters import Choice, Derived, Entry


def check_vocabulary(expression: Expression, parameters: Mapping[str, Entry]) -> None:
    """A misspelt choice would otherwise make a condition that never holds, and nobody would notice."""
    for node in expression.tree.walk():
        if node.kind in ("==", "!="):
            left, right = node.operands
            _check_equality(expression, left, right, parameters)
            _check_equality(expression, right, left, parameters)
        for operand in node.operands if node.kind in ON_NUMBERS else ():
            _check_number(expression, operand, parameters)
    expression.check_names(parameters, "parameter")


def _check_equality(expression: Expression, name: Node, other: Node, parameters: Mapping[str, Entry]) -> None:
    parameter = parameters.get(name.value) if name.kind == "name" else None
    if parameter is None or isinstance(parameter, Derived):
        return
    choices = parameter.choices if isinstance(parameter, Choice) else ()
    if other.kind == "name" and other.value not in parameters and other.value in choices:
        raise expression.error(f"text goes in quotes, as in {other.value!r}", other)
    if other.kind != "constant" or other.value is None:
        return
    # A choice that is fixed for now may well be compared with the values that it lacks.
    if len(choices) > 1 and other.value not in choices:
        mend = suggestion(other.value, choices)
        raise expression.error(f"{other.value!r} is not among the choices of {name.value!r}; {mend}", other)
    if not choices and isinstance(other.value, str):
        raise expression.error(f"{name.value!r} is a number, and never equals text", other)


def _check_number(expression: Expression, node: Node, parameters: Mapping[str, Entry]) -> None:
    parameter = parameters.get(node.value) if node.kind == "name" else None
    is_text = isinstance(parameter, Choice) and not any(
        isinstance(choice, Number | None) for choice in parameter.choices
    )
    if is_text:
        raise expression.error(f"{node.value!r} holds no numbers; test it with ==, != or in [...]", node)
    if node.kind == "constant" and not isinstance(node.value, Number):
        raise expression.error(f"this is {node.value!r}, where a number is needed", node)
