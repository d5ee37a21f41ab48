"""The small language of constraints, conditions, derived values, objectives and limits."""

from gpbo.problem.expressions.expression import Comparison, Expression
from gpbo.problem.expressions.tree import ExpressionError, quoted

__all__ = ["Comparison", "Expression", "ExpressionError", "quoted"]
