"""Measures that a study cannot take.

A metric may be called std(wait) or cvar(loss), and only a run can tell. So what could be such a name is refused once a
run has come without it, as a misspelt name is.
"""

from gpbo.problem.expressions.measuring import MisshapenCall
from gpbo.problem.measures import formula_of, misuse_in
from gpbo.problem.problem import Problem
from gpbo.problem.scenarios import check_formula
from gpbo.strategies.base import Strategy


def check_objective(text: str, strategy: Strategy) -> None:
    """Refuses a measure of a measure, and a wrong level."""
    error = misuse_in(text) if strategy.takes_several_metrics else None
    if error is not None and not isinstance(error, MisshapenCall):
        raise ValueError(f"{error}. A metric of that very name goes in backticks")


def check_before_runs(problem: Problem, strategy: Strategy, accepted: set[str | None]) -> None:
    """`accepted` are the objectives of the study's file."""
    for name, _ in problem.goal.objectives or problem.quantities[:1]:
        if name is not None and name not in accepted:
            check_objective(name, strategy)
    for limit in problem.goal.limits:
        if f"`{limit.quantity}`" not in limit.text and (formula := formula_of(limit.quantity)) is not None:
            check_formula(formula, problem.scenarios)


def check_after_runs(problem: Problem, refusal: str | None) -> None:
    """`refusal` says why the study takes no measure at all, if it does not."""
    for formula in problem.formulas.values():
        check_formula(formula, problem.scenarios)
        if refusal is not None:
            raise ValueError(f"no run has given a metric called {formula.text!r}, and {refusal}")


def refusal_of(strategy: Strategy) -> str | None:
    if strategy.takes_several_metrics:
        return None
    return f"the strategy {strategy.name!r} cannot take measures; use 'auto' or 'random'"
