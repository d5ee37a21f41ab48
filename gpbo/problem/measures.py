"""Measures, such as cvar(cost, 0.95): single numbers from the distribution of a setting's runs.

Inside a measure, arithmetic is on one run, and gives that run's *reading*. Outside, it is on the measures.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from gpbo.problem.expressions import Expression, ExpressionError
from gpbo.problem.expressions.evaluation import Evaluation
from gpbo.problem.expressions.measuring import MEASURES, MeasureError
from gpbo.problem.expressions.tree import Node, written

TAILS = ("quantile", "cvar", "low_cvar")
BY_SCENARIO = ("highest", "lowest", "under")


class Measure(NamedTuple):
    """`reading` is a metric, or an expression of one run. `level` is a tail's, and `scenario` that of `under`."""

    kind: str
    reading: str
    level: float = 0.5
    scenario: str | None = None

    @property
    def side(self) -> float:
        """-1 if it looks at the low outcomes."""
        return -1.0 if self.kind == "lowest" or self.level < 0.5 else 1.0

    @property
    def has_shape(self) -> bool:
        """Whether it depends on more than means."""
        return self.kind in (*TAILS, "std")

    @property
    def tail(self) -> float:
        """The share of runs beyond its level."""
        return min(self.level, 1 - self.level)


@dataclass(frozen=True, eq=False)
class Formula:
    """An expression of `measures`. In its `tree`, each of them is a name: its place among them."""

    text: str
    measures: tuple[Measure, ...]
    tree: Node

    @classmethod
    def of(cls, measure: Measure) -> "Formula":
        return cls(measure.reading, (measure,), Node("name", 0, 0, value=0))

    @classmethod
    def mean_of(cls, quantity: str) -> "Formula":
        return cls.of(Measure("mean", quantity))

    @cached_property
    def readings(self) -> tuple[str, ...]:
        """What has to be known of each run."""
        return tuple(dict.fromkeys(measure.reading for measure in self.measures))

    @property
    def is_mean(self) -> bool:
        """Whether it says no more than its reading alone would."""
        return self.tree.kind == "name" and self.measures[0].kind == "mean"

    def value(self, measures: np.ndarray) -> np.ndarray:
        """At values (k, ...) of its k measures. What is undefined is NaN or infinite."""
        values: dict = dict(enumerate(np.asarray(measures, dtype=float)))
        return Evaluation(self.text, values, {}).of(self.tree)[0].astype(float)

    def in_one_run(self, readings: Mapping[str, float]) -> float:
        """As if all runs were like this one. Where that is undefined, as for mean(y) / std(y), its first reading."""
        value = float(self.value(np.array([readings[each.reading] * (each.kind != "std") for each in self.measures])))
        return value if np.isfinite(value) else readings[self.readings[0]]

    def slopes(self, measures: np.ndarray) -> np.ndarray:
        """Its derivative (k, ...) by each measure."""
        slopes, steps = np.zeros(measures.shape), 1e-6 * np.where(measures == 0, 1.0, np.abs(measures))
        for index, step in enumerate(steps):
            move = np.zeros(measures.shape)
            move[index] = step
            with np.errstate(invalid="ignore"):
                slopes[index] = (self.value(measures + move) - self.value(measures - move)) / (2 * step)
        return np.nan_to_num(slopes, posinf=0.0, neginf=0.0)


@lru_cache(maxsize=256)
def formula_of(quantity: str | None) -> Formula | None:
    """None unless it is an expression that calls a measure other than chance. Other text may be a metric's name."""
    if quantity is None:
        return None
    try:
        expression = Expression(quantity, chance=True)
    except ExpressionError:
        return None
    if not expression.has_measure:
        return None
    measures: dict[Measure, int] = {}

    def outside(node: Node) -> Node:
        if node.kind == "constant":
            return node
        if node.kind not in MEASURES and any(part.kind in MEASURES for part in node.walk()):
            return replace(node, operands=tuple(map(outside, node.operands)))
        place = measures.setdefault(_measure(expression.text, node), len(measures))
        return Node("name", node.start, node.end, value=place)

    tree = outside(expression.tree)
    return Formula(quantity, tuple(measures), tree)


@lru_cache(maxsize=256)
def misuse_in(quantity: str) -> MeasureError | None:
    try:
        Expression(quantity, chance=True)
    except ExpressionError as error:
        return error.with_traceback(None) if isinstance(error, MeasureError) else None
    return None


def reads_as_measure(text: str) -> bool:
    """Whether it calls one, rightly or not."""
    return "(" in text and (formula_of(text) or misuse_in(text)) is not None


def _measure(text: str, node: Node) -> Measure:
    """A part that calls no measure stands for its own mean."""
    if node.kind not in MEASURES:
        return Measure("mean", _reading(text, node))
    if node.kind == "under":
        return Measure("under", _reading(text, node.operands[1]), scenario=node.operands[0].value)
    level = float(node.operands[1].value) if node.kind in TAILS else 0.5
    return Measure(node.kind, _reading(text, node.operands[0]), level)


def _reading(text: str, node: Node) -> str:
    return node.value if node.kind == "name" else written(text, node)
