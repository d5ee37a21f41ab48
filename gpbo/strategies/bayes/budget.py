"""How much of the budget is kept from the search, for runs on fresh seeds."""

import math

from gpbo.strategies.history import History
from sampling.adaptive import confirming_runs

MOST_MEMBERS, LEAST_REPEATS = 10, 2
# A limit's margin falls as the root of the fresh runs, so a limit that binds gets this share of the budget.
LIMIT_SHARE = 0.35
# Where runs differ in cost, even a short study is confirmed, and a dear run must not leave it with only one.
LEAST_OF_FUNDS = 3
STEPS_TO_CLOSE = 2  # whose planning a deadline has to leave time for


def most_closing_runs(history: History) -> int:
    """Apart from those of `start`. A front's are spread over its members."""
    budget, goal, usual = history.budget, history.problem.goal, usual_closing_runs(history)
    if usual and goal.is_front:
        repeats = max(LEAST_REPEATS, round(min(0.2 * budget, 3 * math.sqrt(budget)) / MOST_MEMBERS))
        return min(repeats * MOST_MEMBERS, LEAST_REPEATS * (budget // 7))
    return round(LIMIT_SHARE * budget) if usual and goal.limits else usual


def usual_closing_runs(history: History) -> int:
    """A tail, a spread or several scenarios take more runs to show than one mean."""
    least = 0 if history.funds is None else min(LEAST_OF_FUNDS, history.budget // 3)
    usual = max(confirming_runs(history.budget), least * (least >= LEAST_REPEATS))
    return usual * (2 if history.problem.formulas else 1)
