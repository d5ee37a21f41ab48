"""How a budget is shared out."""

from gpbo.history import History

# Of the budget: to confirm the answer, and to check it along the way. For each pair: probes, of five runs each.
CONFIRMING_SHARE, CHECKING_SHARE, PROBE_SHARE = 0.05, 0.015, 0.04
MOST_CONFIRMING = 10_000
CHECKS = 30


def usual_pairs(budget: int) -> float:
    """Pairs in a step. Steps and their size both grow about as the root of the budget: 90 of 105 pairs for 20,000."""
    return min(max(2.0, 0.55 * budget**0.55), 2000.0)


def growing_pairs(history: History) -> float:
    """Small batches move fast at first, and large ones settle. A study with a vast budget may be stopped early."""
    growth = 0.7 + 0.6 * history.spent / history.budget
    return min(usual_pairs(history.budget) * growth, 100 + history.spent / 20)


def confirming_runs(budget: int) -> int:
    return max(min(20, budget // 5), min(int(CONFIRMING_SHARE * budget), MOST_CONFIRMING))


def runs_between_checks(history: History) -> int:
    return int(max(min(100, history.budget / 4), min(history.budget / CHECKS, 300 + history.spent / 5)))


def opening_probes(budget: int) -> int:
    return min(max(6, budget // 500), budget // 80, 60)
