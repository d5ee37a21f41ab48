"""Strategies compared on equal budgets and paired seeds."""

from gpbo.analysis.comparison.comparing import compare

__all__ = ["compare"]
