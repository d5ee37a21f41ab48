"""An expression: parsed once, stored as its text, and never given to `eval`."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from gpbo.checks import suggestion
from gpbo.problem.expressions.evaluation import Evaluation, Partial
from gpbo.problem.expressions.linear import Linear, linear_form
from gpbo.problem.expressions.measuring import MEASURES
from gpbo.problem.expressions.parsing import parse
from gpbo.problem.expressions.tree import COMPARISONS, CONDITIONS, ExpressionError, Node, error_at, quoted, written


class Comparison(NamedTuple):
    left: "Expression"
    relation: str
    right: "Expression"


class Expression:
    """`names` are those that it reads, in the order written. With `chance`, it may hold that and other measures."""

    def __init__(self, text: str, *, chance: bool = False):
        if not isinstance(text, str):
            raise TypeError(f"an expression must be text, such as 'a + b <= 1', not {text!r}")
        self.text = text.strip()
        self.tree = parse(self.text, chance)
        mentions = sorted((node.start, node.value) for node in self.tree.walk() if node.kind == "name")
        self.names: tuple[str, ...] = tuple(dict.fromkeys(name for _, name in mentions))

    def evaluate(self, values: Mapping[str, Any]) -> Any:
        """A float, bool or text for single values, and an array for arrays. What is undefined is NaN or infinite.

        chance(condition) is 1.0 where the condition holds and else 0.0, so that its mean over runs is the share.
        """
        value, _ = self.evaluate_partly(values, {})
        return value if value.ndim else value.item()

    def evaluate_partly(self, values: Mapping[str, Any], idle: Mapping[str, np.ndarray]) -> Partial:
        """The value, and where it is unknown. `idle` says where each name does not apply."""
        if not all(name in values for name in self.names):
            self.check_names(values)
        return Evaluation(self.text, values, idle).of(self.tree)

    def check_names(self, known: Collection[str], kind: str = "name") -> None:
        """Refuses the first name that is not known. `kind` is what the message calls it, such as "metric"."""
        for node in self.tree.walk():
            if node.kind == "name" and node.value not in known:
                raise self.error(f"there is no {kind} {node.value!r}; {self._mend(node, known)}", node)

    def check_condition(self) -> None:
        """Refuses what is plainly a number. A name alone may stand for a switch."""
        if not self.is_condition and self.tree.kind not in ("name", "if"):
            raise self.error("this is no condition; compare it with something, as in a + b <= 1")

    def error(self, problem: str, place: Node | None = None) -> ExpressionError:
        place = place or self.tree
        return error_at(self.text, place.start, place.end, problem)

    @property
    def is_condition(self) -> bool:
        """Whether it gives true or false, whatever its names hold."""
        return self.tree.kind in CONDITIONS or isinstance(self.tree.value, bool)

    @property
    def is_chance(self) -> bool:
        """Whether all of it is one chance(...)."""
        return self.tree.kind == "chance"

    @property
    def has_chance(self) -> bool:
        return any(node.kind == "chance" for node in self.tree.walk())

    @property
    def has_measure(self) -> bool:
        """Other than chance. It then has no value in one run, and `formula_of` reads it."""
        return any(node.kind in MEASURES for node in self.tree.walk())

    def operands(self) -> list["Expression"]:
        """The parts that its outermost operator joins; for an `if`, the test and then both branches."""
        return [self._part(operand) for operand in self.tree.operands]

    def clauses(self) -> list["Expression"]:
        """The conditions that must all hold: the parts of an `and`, and the links of a chain such as `a < b < c`."""
        if self.tree.kind != "and":
            return [self]
        return [clause for operand in self.operands() for clause in operand.clauses()]

    def comparison(self) -> Comparison | None:
        """The two sides and their relation, if all of it is one comparison."""
        if self.tree.kind not in COMPARISONS:
            return None
        left, right = self.operands()
        return Comparison(left, self.tree.kind, right)

    def linear(self, meaning: Callable[[str], Linear | None] | None = None) -> Linear | None:
        """Its weights and constant, if it is a weighted sum. `meaning` may put another sum in a name's place."""
        return linear_form(self.tree, meaning or (lambda name: Linear({name: 1.0}, 0.0)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expression) and self.text == other.text

    def __hash__(self) -> int:
        return hash(self.text)

    def __repr__(self) -> str:
        return f"Expression({self.text!r})"

    def _part(self, node: Node) -> "Expression":
        return Expression(written(self.text, node), chance=True)

    def _mend(self, node: Node, known: Collection[str]) -> str:
        for name in known:
            if quoted(name) != name and node.value in name and name in self.text:
                return f"write {quoted(name)} in backticks"
        if node.value.capitalize() in ("True", "False", "None"):
            return f"write {node.value.capitalize()}"
        return suggestion(node.value, known)
