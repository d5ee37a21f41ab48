"""Reads a tree as a weighted sum of names, where it is one."""

import math
from collections.abc import Callable
from typing import NamedTuple

from gpbo.problem.expressions.tree import Node


class Linear(NamedTuple):
    """The sum of `weights[name] * name`, plus `constant`."""

    weights: dict[str, float]
    constant: float

    def times(self, factor: float) -> "Linear":
        return Linear({name: weight * factor for name, weight in self.weights.items()}, self.constant * factor)


def total(*terms: Linear) -> Linear:
    weights: dict[str, float] = {}
    for term in terms:
        for name, weight in term.weights.items():
            weights[name] = weights.get(name, 0.0) + weight
    return Linear({name: weight for name, weight in weights.items() if weight}, sum(term.constant for term in terms))


def linear_form(node: Node, meaning: Callable[[str], Linear | None]) -> Linear | None:
    """`meaning` gives the form of a name, or None if it has none."""
    if node.kind == "name":
        return meaning(node.value)
    if node.kind == "constant":
        return Linear({}, float(node.value)) if isinstance(node.value, int | float) else None
    if node.kind not in ("+", "negative", "*", "/"):
        return None
    parts = [part for operand in node.operands if (part := linear_form(operand, meaning)) is not None]
    if len(parts) < len(node.operands):
        return None
    if node.kind == "+":
        form = total(*parts)
    elif node.kind == "negative":
        form = parts[0].times(-1.0)
    elif node.kind == "*" and not parts[0].weights:
        form = parts[1].times(parts[0].constant)
    elif parts[1].weights or (node.kind == "/" and not parts[1].constant):
        return None
    else:
        form = parts[0].times(parts[1].constant if node.kind == "*" else 1 / parts[1].constant)
    return form if all(map(math.isfinite, [form.constant, *form.weights.values()])) else None
