"""The last runs of a study, which put its answer to the test on fresh seeds."""

import math

import numpy as np

from gpbo.strategies.base import Batch
from gpbo.strategies.history import CONFIRM, History

MOST_MEMBERS, LEAST_REPEATS = 10, 2
# Below this budget the search needs every run.
LEAST_BUDGET = 20
# For each of so many seeds of the winner's, `start` is run on one.
START_EVERY = 3


def closing_runs(history: History) -> int:
    """Runs at the winner also narrow its limits, so they cost the search little. A front's are spread over it."""
    budget = history.budget
    if budget < LEAST_BUDGET:
        return 0
    if history.problem.goal.is_front:
        repeats = max(LEAST_REPEATS, round(min(0.2 * budget, 3 * math.sqrt(budget)) / MOST_MEMBERS))
        return min(repeats * MOST_MEMBERS, LEAST_REPEATS * (budget // 7) if budget < 70 else budget)
    runs = max(1.5 * math.sqrt(budget), 0.05 * budget)
    return round(runs if history.problem.start is None else runs * (1 + 1 / START_EVERY))


def confirming(history: History, winner: np.ndarray, is_first: bool) -> Batch:
    """The first round leaves runs over, for a safer setting if this one should fail."""
    count = history.remaining if not is_first or history.remaining < 8 else math.ceil(0.6 * history.remaining)
    seeds, start = history.fresh_seeds(count), history.problem.start_point
    pairs = 0 if start is None or np.array_equal(start, winner) else round(count / (START_EVERY + 1))
    points = [winner] * (count - pairs) + [start] * pairs
    return Batch(np.array(points), np.concatenate([seeds[: count - pairs], seeds[:pairs]]), CONFIRM)


def repeating(history: History, members: np.ndarray) -> Batch:
    """All runs that are left, dealt out in turn. Each has its own seed, so that their errors average out."""
    count = history.remaining
    return Batch(members[np.arange(count) % len(members)], history.fresh_seeds(count), CONFIRM)
