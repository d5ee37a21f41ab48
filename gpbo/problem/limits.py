"""Limits on the expected values of metrics, or on other measures of them."""

from typing import NamedTuple

from gpbo.problem.expressions import Expression
from gpbo.problem.expressions.measuring import MEASURES
from gpbo.problem.expressions.tree import Node
from gpbo.problem.outcome import as_float


class Limit(NamedTuple):
    """The expected value of `quantity` is at most `bound` where `side` is 1, and at least that where it is -1."""

    text: str
    quantity: str
    side: float
    bound: float


def read_limits(text: str) -> list[Limit]:
    """One for each clause, so that `0.2 <= load <= 0.8` gives two."""
    return [_limit(clause) for clause in Expression(text, chance=True).clauses()]


def _limit(clause: Expression) -> Limit:
    comparison = clause.comparison()
    if comparison is None or not clause.names:
        raise clause.error("a limit compares a metric with a number, as in late <= 0.05 or chance(wait > 20) <= 0.1")
    left, relation, right = comparison
    if relation in ("==", "!="):
        raise clause.error("noisy runs cannot show an equality; give a range, as in 0.9 <= load <= 1.1")
    if not clause.has_measure and not (_is_mean(left.tree) and _is_mean(right.tree)):
        raise clause.error("chance(...) may only be added, or scaled by a number; join conditions within it by and")
    side = 1.0 if relation.startswith("<") else -1.0
    if left.names and right.names:
        first = f"({left.text})" if left.is_condition or left.tree.kind == "if" else left.text
        second = right.text if right.tree.kind in ("name", "*", "/", "chance", *MEASURES) else f"({right.text})"
        return Limit(clause.text, f"{first} - {second}", side, 0.0)
    if not left.names:
        left, right, side = right, left, -side
    if (bound := as_float(right.evaluate({}))) is None:
        raise clause.error("a limit needs a number on one side; for the share of runs, write chance(...) >= 0.9")
    if left.is_chance and not 0 < bound < 1:
        raise clause.error("a chance must be limited by a share between 0 and 1, such as 0.05 for 5%")
    return Limit(clause.text, left.names[0] if left.tree.kind == "name" else left.text, side, bound)


def _is_mean(node: Node) -> bool:
    """Whether the mean over runs gives each chance(...) in it its meaning, as it does in a weighted sum."""
    if not any(part.kind == "chance" for operand in node.operands for part in operand.walk()):
        return True
    is_constant = [operand.kind == "constant" for operand in node.operands]
    is_linear = {"+": True, "negative": True, "*": any(is_constant), "/": is_constant[-1]}.get(node.kind, False)
    return is_linear and all(map(_is_mean, node.operands))
