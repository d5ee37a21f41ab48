"""How a budget is shared out."""

from gpbo.strategies.history import History

# Of the budget: to confirm the answer, and to check it along the way. For each pair: probes, of five runs each.
CONFIRMING_SHARE, CHECKING_SHARE, PROBE_SHARE = 0.05, 0.015, 0.04
MOST_CONFIRMING = 10_000  # the interval is then a fiftieth of one run's deviation to each side
MOST_PAIRS = 2000  # in a step, which bounds its memory
CHECKS = 30  # in a study: enough for a curve of its progress


def horizon(history: History) -> int:
    """The runs to plan for. A vast budget is taken in stages, as a time limit or its user may well end it early."""
    return min(history.budget, max(20_000, 4 * history.spent))


def usual_pairs(runs: int) -> float:
    """Pairs in a step. Both their number and that of the steps grow about as the root of the runs."""
    return min(max(2.0, 0.55 * runs**0.55), MOST_PAIRS)


def growing_pairs(history: History) -> float:
    """Small batches move fast at first, and large ones settle."""
    return usual_pairs(horizon(history)) * (0.7 + 0.6 * history.spent / history.budget)


def confirming_runs(budget: int) -> int:
    return max(min(20, budget // 5), min(int(CONFIRMING_SHARE * budget), MOST_CONFIRMING))


def runs_between_checks(history: History) -> int:
    return max(min(100, history.budget // 4), min(history.budget // CHECKS, max(700, history.spent // 5)))


def checking_runs(history: History) -> int:
    return max(min(3, 1 + history.budget // 20), int(CHECKING_SHARE * runs_between_checks(history)))


def opening_probes(history: History) -> int:
    return min(max(6, horizon(history) // 500), history.budget // 80)
