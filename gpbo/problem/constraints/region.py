"""The rows that a space's expressions allow."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gpbo.problem.axes import Axes
from gpbo.problem.constraints.linear import LinearRules
from gpbo.problem.constraints.linearising import Lineariser
from gpbo.problem.constraints.rules import Clause
from gpbo.problem.dependents import Dependents, Table
from gpbo.problem.expressions import Comparison, Expression
from gpbo.problem.parameters import Parameter

# Of the size of both sides: what a formula may lose to floats, so that 0.1 * 3 == 0.3 holds.
ROUNDING = 1e-12


class Region:
    """`linear` holds what is solved, and `tested` the other clauses. A derived value must also be a finite one."""

    def __init__(
        self,
        expressions: Sequence[Expression],
        free: Mapping[str, Parameter],
        fixed: Mapping[str, Any],
        axes: Axes,
        dependents: Dependents,
    ) -> None:
        lineariser, self._dependents = Lineariser(free, fixed, dependents), dependents
        clauses = [clause for expression in expressions for clause in lineariser.clauses(expression.text, expression)]
        rules = {clause: lineariser.rule(clause) for clause in clauses}
        self.rules = [rule for rule in rules.values() if rule is not None]
        tested = [lineariser.spelt_out(clause) for clause, rule in rules.items() if rule is None]
        self.tested = {clause: clause.condition.comparison() for clause in tested}
        self.linear = LinearRules(self.rules, axes, list(free), dependents.table)
        for group in self.linear.groups:
            if clash := group.clash():
                raise ValueError(contradiction([rule.clause.source for rule in clash], "within the bounds and steps"))

    def allows(self, rows: np.ndarray) -> np.ndarray:
        allowed = self.linear.holds(rows)
        if self.tested or self._dependents.derived:
            for _, shortfall in self.shortfalls(rows):
                allowed &= shortfall == 0
        return allowed

    def shortfalls(self, rows: np.ndarray) -> list[tuple[str, np.ndarray]]:
        """For all that is tested, its text and by how much (m,) it is missed: 0 if it holds, and 1 for a plain no."""
        table, count = self._dependents.table(rows), len(rows)
        found = [
            (clause.source, np.where(clause.guarded(table, count), _shortfall(clause, sides, table), 0.0))
            for clause, sides in self.tested.items()
        ]
        for name, expression in self._dependents.derived.items():
            undefined = np.broadcast_to(~self._dependents.defined(table, name), count)
            found.append((f"{name} = {expression.text} is a finite number", undefined.astype(float)))
        return found

    def never_met(self, clause: Clause, rows: np.ndarray) -> bool:
        """Whether a tested clause applies to many of the rows, and is met by none of those."""
        table = self._dependents.table(rows)
        applies = clause.guarded(table, len(rows)) & ~clause.condition.evaluate_partly(*table)[1]
        met = _shortfall(clause, self.tested[clause], table) == 0
        return applies.sum() >= len(rows) / 100 and not np.any(met & applies)

    def verdicts(self, rows: np.ndarray) -> list[tuple[str, np.ndarray]]:
        """For every clause, its constraint's text and where (m,) it holds."""
        table = self._dependents.table(rows)
        found: list[tuple[str, np.ndarray]] = []
        for group in self.linear.groups:
            found += zip((rule.clause.source for rule in group.rules), group.met(rows, table).T, strict=True)
        return found + [(source, shortfall == 0) for source, shortfall in self.shortfalls(rows)]


def contradiction(sources: Sequence[str], where: str) -> str:
    *others, last = map(repr, dict.fromkeys(sources))
    if not others:
        return f"the constraint {last} cannot be met {where}; loosen it, or widen the bounds"
    return f"the constraints {', '.join(others)} and {last} contradict each other {where}; loosen or drop one"


def _shortfall(clause: Clause, sides: Comparison | None, table: Table) -> np.ndarray:
    if sides is None:
        return table.is_surely(clause.condition, False).astype(float)
    (left, left_unknown), (right, right_unknown) = (side.evaluate_partly(*table) for side in (sides.left, sides.right))
    if left.dtype == object or right.dtype == object:
        return _shortfall(clause, None, table)
    with np.errstate(all="ignore"):
        excess = np.subtract(left, right, dtype=float) * (-1 if sides.relation.startswith(">") else 1)
        rounding = np.nan_to_num(ROUNDING * (np.abs(left * 1.0) + np.abs(right * 1.0)), posinf=0.0)
    is_equal = np.abs(excess) <= rounding
    holds = {"==": is_equal, "!=": np.abs(excess) > rounding, "<": excess < -rounding, "<=": excess <= rounding}
    missed = np.maximum(np.nan_to_num(np.abs(excess), nan=1e300, posinf=1e300), 1e-300)
    return np.where(holds[sides.relation.replace(">", "<")] | left_unknown | right_unknown, 0.0, missed)
