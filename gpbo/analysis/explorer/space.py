"""A space's parameters and rules, for templates/explorer/space.js."""

from typing import Any

import numpy as np

from gpbo.analysis.alike import choices_run
from gpbo.analysis.drawing.scales import MOST_STEPS
from gpbo.analysis.explorer.packing import finite
from gpbo.problem.axes import Axes
from gpbo.problem.constraints.rules import Clause, Rule
from gpbo.problem.expressions.tree import Node
from gpbo.problem.parameters import Choice, Parameter
from gpbo.problem.values import count_of
from gpbo.study.numbers import show_plainly
from gpbo.study.reading.moves import values_at
from gpbo.study.reading.surface import Surface

# Zoomed in, an axis shows this many times the stretch that is about as good, within these shares of its range.
ZOOM, LEAST_ZOOMED, MOST_ZOOMED = 4.0, 0.02, 0.5


def space_contents(surface: Surface, good: list[np.ndarray]) -> dict[str, Any]:
    """`good` is as `good_values` gives it."""
    space, units = surface.space, surface.evidence.problem.units
    dependents = [
        {
            "name": name,
            "unit": str(units.get(name, "")),
            "isDerived": name in space.derived,
            "tree": tree_of((space.conditions | space.derived)[name].tree),
        }
        for name in space.order
    ]
    return {
        "parameters": [_parameter(surface, column, good[column]) for column in range(space.dim)],
        "fixed": [(name, _plain(value)) for name, value in space.fixed.items()],
        "dependents": dependents,
        "constraints": [*map(_linear, space.region.rules), *map(_clause, space.region.tested)],
    }


def named(name: str, surface: Surface) -> dict[str, str]:
    unit = str(surface.evidence.problem.units.get(name, ""))
    return {"name": name, "unit": unit, "label": f"{name} ({unit})" if unit else name}


def tree_of(node: Node) -> dict[str, Any]:
    if node.kind in ("constant", "name"):
        return {"kind": node.kind, "value": _plain(node.value)}
    return {"kind": node.kind, "operands": [tree_of(operand) for operand in node.operands]}


def _clause(clause: Clause) -> dict[str, Any]:
    guards = [(tree_of(guard.tree), wanted) for guard, wanted in clause.guards]
    return {"text": clause.source, "guards": guards, "tree": tree_of(clause.condition.tree)}


def _linear(rule: Rule) -> dict[str, Any]:
    linear = {"weights": rule.weights, "relation": rule.relation, "bound": rule.bound, "needs": rule.needs}
    return _clause(rule.clause) | {"linear": linear}


def _parameter(surface: Surface, column: int, good: np.ndarray) -> dict[str, Any]:
    name, parameter = list(surface.space.free.items())[column]
    axis, is_choice = Axes([parameter]), isinstance(parameter, Choice)

    def places(values: Any) -> np.ndarray:
        return axis.points(np.reshape(values, (-1, 1))).ravel()

    (own,) = places(surface.row[column])
    stretches = good.repeat(2).reshape(-1, 2) if is_choice else good.reshape(-1, 2)
    if is_split := not is_choice and len(good) and good[0] > good[1]:  # by the ends of a periodic range
        stretches = np.array([[axis.low.item(), good[1]], [good[0], axis.high.item()]])
    reach = np.clip(ZOOM * abs(is_split - np.ptp(places(good))) if len(good) else 1, LEAST_ZOOMED, MOST_ZOOMED)
    reach = max(reach, min(1.0, MOST_STEPS / count_of(parameter)))
    lowest = np.clip(own - reach / 2, 0, 1 - reach)
    return named(name, surface) | {
        "low": axis.low.item(),
        "high": axis.high.item(),
        "log": axis.log.item(),
        "step": axis.steps.item(),
        "ends": places([axis.low, axis.high]),
        "rest": axis.points(axis.rows(np.full((1, 1), 0.5))).item(),
        "choices": [_plain(choice) for choice in parameter.choices] if isinstance(parameter, Choice) else None,
        "unordered": bool(surface.space.categories[column]),
        "ran": choices_run(surface, column) if surface.space.categories[column] else None,
        "periodic": axis.periodic.item(),
        "cells": _cells(parameter, axis),
        "good": stretches,
        "near": values_at(surface.space, column, np.array([lowest, lowest + reach]))[[0, -1]],
    }


def _cells(parameter: Parameter, axis: Axes) -> list[dict[str, Any]] | None:
    """The values of a parameter that is drawn value by value."""
    if isinstance(parameter, Choice):
        return [{"value": position, "text": show_plainly(choice)} for position, choice in enumerate(parameter.choices)]
    if count_of(parameter) > MOST_STEPS:
        return None
    values = axis.rounded(np.linspace(axis.low, axis.high, int(count_of(parameter))))
    return [{"value": value, "text": f"{value:.15g}"} for value in values.ravel().tolist()]


def _plain(value: Any) -> Any:
    """What an expression can make of a value. Any other object equals only itself, as does its text with a mark."""
    if isinstance(value, float):
        return finite(value)
    return value if isinstance(value, str | int | None) else f"\0{value!r}"
