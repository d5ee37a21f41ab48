"""What follows from other parameters: whether one applies, and derived values."""

import math
from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

import numpy as np

from gpbo.problem.expressions import Expression, ExpressionError
from gpbo.problem.expressions.evaluation import truth
from gpbo.problem.expressions.tree import CONDITIONS, Node
from gpbo.problem.parameters import Choice, Derived, Entry, Int, Parameter
from gpbo.problem.values import are_numbers
from gpbo.problem.vocabulary import check_vocabulary

KEEPING_WHOLE = ("+", "negative", "*", "//", "%", "**", "abs", "min", "max")


class ParameterError(ValueError):
    """A fault in the expression of the parameter `name`."""

    def __init__(self, name: str, fault: Exception) -> None:
        super().__init__(name, fault)
        self.name, self.fault = name, fault

    def __str__(self) -> str:
        return f"parameter {self.name!r}: {self.fault}"


class Table(NamedTuple):
    """Many settings by name: their `values`, and where each name that can be `idle` is so."""

    values: dict[str, Any]
    idle: dict[str, np.ndarray]

    def is_surely(self, condition: Expression, wanted: bool) -> np.ndarray:
        """Where the condition is known, and has the wanted truth."""
        value, unknown = condition.evaluate_partly(self.values, self.idle)
        return (truth(value) == wanted) & ~unknown


class Dependents:
    """`order` has the names of `conditions` and `derived`, each after those that it reads."""

    def __init__(self, parameters: Mapping[str, Entry], free: Mapping[str, Parameter], fixed: Mapping[str, Any]):
        self._parameters, self._free, self._fixed = parameters, free, fixed
        self.derived = {name: Expression(p.expression) for name, p in parameters.items() if isinstance(p, Derived)}
        self.conditions = {
            name: Expression(p.when) for name, p in parameters.items() if not isinstance(p, Derived) and p.when
        }
        self._expressions = self.conditions | self.derived
        for name, expression in self._expressions.items():
            try:
                check_vocabulary(expression, parameters)
            except ExpressionError as error:
                raise ParameterError(name, error) from None
        try:
            order = TopologicalSorter({name: e.names for name, e in self._expressions.items()}).static_order()
            self.order = tuple(name for name in order if name in self._expressions)
        except CycleError as error:
            circle = " needs ".join(map(repr, reversed(error.args[1])))
            raise ValueError(f"parameters depend on each other in a circle: {circle}") from None
        self._choices = {name: _as_column(p.choices) for name, p in free.items() if isinstance(p, Choice)}
        self._whole = {name for name, p in parameters.items() if _gives_int(p)}
        self.optional = set(self.conditions)  # the names that can be None
        for name in (name for name in self.order if name in self.derived):
            self._whole.update([name] * self._keeps_whole(self.derived[name].tree))
            self.optional.update([name] * bool(self.optional.intersection(self.derived[name].names)))

    def table(self, rows: np.ndarray) -> Table:
        values = {**self._fixed, **dict(zip(self._free, rows.T, strict=True))}
        for name, choices in self._choices.items():
            values[name] = choices[np.nan_to_num(values[name]).astype(int).clip(0, len(choices) - 1)]
        return self._worked_out(values)

    def complete(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """A setting with its derived values, and None for what does not apply."""
        values, idle = self._worked_out(dict(params))
        for name in self.derived:
            value = values[name].item()
            values[name] = int(value) if name in self._whole and math.isfinite(value) and value % 1 == 0 else value
        return {name: None if idle.get(name) else values[name] for name in self._parameters}

    def idle_in(self, params: Mapping[str, Any]) -> set[str]:
        return {name for name, is_idle in self._worked_out(dict(params)).idle.items() if is_idle}

    def defined(self, table: Table, name: str) -> np.ndarray:
        """Where a derived value can be passed on, as one that divides by 0 cannot."""
        value = table.values[name]
        return (value == value) & (value != np.inf) & (value != -np.inf) | table.idle[name]

    def sources(self, names: tuple[str, ...]) -> set[str]:
        """These names, and all that their derived values rest on."""
        found = set(names)
        for name in reversed(self.order):
            if name in found and name in self.derived:
                found.update(self.derived[name].names)
        return found

    def turning_values(self) -> Iterator[tuple[int, float]]:
        """The column of a free parameter and a number, wherever a condition asks whether the two are equal."""
        columns = {name: column for column, name in enumerate(self._free)}
        for node in (node for condition in self.conditions.values() for node in condition.tree.walk()):
            for name, number in (node.operands, node.operands[::-1]) if node.kind in ("==", "!=") else ():
                if name.kind == "name" and name.value in columns and are_numbers([number.value]):
                    yield columns[name.value], float(number.value)

    def _worked_out(self, values: dict[str, Any]) -> Table:
        table = Table(values, {})
        for name in self.order:
            if name in self.derived:
                values[name], table.idle[name] = self.derived[name].evaluate_partly(*table)
            else:
                table.idle[name] = ~table.is_surely(self.conditions[name], True)
        return table

    def _keeps_whole(self, node: Node) -> bool:
        """Whether Python would give an int. A program that reads 65 may refuse 65.0."""
        node = node.unfolded()
        if node.kind == "name":
            return node.value in self._whole
        if node.kind == "constant":
            return type(node.value) is int
        if node.kind == "round" and len(node.operands) == 1:
            return True
        operands = node.operands[1:] if node.kind == "if" else node.operands
        counts = [
            self._keeps_whole(operand) or (node.kind != "if" and operand.kind in CONDITIONS) for operand in operands
        ]
        return node.kind in (*KEEPING_WHOLE, "if", "round") and all(counts)


def _gives_int(parameter: Entry) -> bool:
    if isinstance(parameter, Choice):
        return all(type(choice) is int for choice in parameter.choices)
    return isinstance(parameter, Int)


def _as_column(choices: tuple[Any, ...]) -> np.ndarray:
    if are_numbers(choices):
        return np.array(choices, dtype=float)
    return np.fromiter(choices, dtype=object)
