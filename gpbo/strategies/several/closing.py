"""The last runs of a study, which put its answer to the test on fresh seeds."""

import math

import numpy as np

from gpbo.strategies.base import Batch
from gpbo.strategies.history import CONFIRM, FAILED, History
from gpbo.strategies.several import fresh
from gpbo.strategies.several.best import best_safe
from gpbo.strategies.several.front import leaders_of, members_of
from gpbo.strategies.several.rays import given_worst
from gpbo.strategies.several.step import SPARE, Step
from sampling.design import distinct

MOST_MEMBERS, LEAST_REPEATS = 10, 2
# Below this budget the search needs every run.
LEAST_BUDGET = 20
# For each of so many seeds of the winner's, `start` is run on one.
START_EVERY = 3
# The fewer runs the last round has, the less often they overturn a setting when none are left to repeat another.
LAST_ROUND = 3
# In standard deviations. The last round seldom moves a limit's estimate by as much.
LAST_SPARE = 0.6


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


def closing_batch(step: Step, since: int | None) -> Batch:
    history, problem = step.history, step.history.problem
    earlier = fresh.fresh_runs(history.runs, since)
    if problem.goal.is_front:
        if len(earlier):
            return _repeating(history, distinct(earlier["point"]))
        leaders, rays = leaders_of(
            step.beliefs, step.domain, step.leaders, given_worst(problem), step.sureness, step.rng, 6
        )
        count = min(MOST_MEMBERS, max(1, history.remaining // LEAST_REPEATS))
        members = members_of(step.beliefs, rays, step.domain, leaders, count, step.sureness, step.rng)
        return _repeating(history, members if len(members) else step.leaders[:1])
    return _confirming(history, _contender(step, earlier))


def _contender(step: Step, earlier: np.ndarray) -> np.ndarray:
    """The setting of the next round: that of the last one for as long as it holds, and otherwise a safer one."""
    winner = step.leaders[0]
    if not len(earlier):
        return winner
    last = earlier[earlier["step"] == earlier["step"].max()]
    has_failed = np.all(last["status"][fresh.at(last, last["point"][0])] == FAILED)
    if not has_failed and step.passes(last["point"][:1], SPARE / 3)[0]:
        winner = last["point"][0]
    if not _is_last_round(step.history) or step.passes(winner[None], LAST_SPARE)[0]:
        return winner
    # These runs may yet overturn it. Made just beside it they tell as much, and leave a repeated setting in reserve.
    starts = np.vstack([step.leaders, step.sites])
    reserve = best_safe(step.beliefs, step.domain, starts, step.sureness - SPARE + LAST_SPARE, step.rng)
    return reserve if step.passes(reserve[None], SPARE)[0] else winner


def _is_last_round(history: History) -> bool:
    return history.remaining < 2 * LAST_ROUND


def _confirming(history: History, winner: np.ndarray) -> Batch:
    """Each round but the last leaves runs over, for a safer setting if this one should fail."""
    count = history.remaining if _is_last_round(history) else math.ceil(history.remaining / 2)
    seeds, start = history.fresh_seeds(count), history.problem.start_point
    pairs = 0 if start is None or np.array_equal(start, winner) else round(count / (START_EVERY + 1))
    points = [winner] * (count - pairs) + [start] * pairs
    return Batch(np.array(points), np.concatenate([seeds[: count - pairs], seeds[:pairs]]), CONFIRM)


def _repeating(history: History, members: np.ndarray) -> Batch:
    """All runs that are left, dealt out in turn. Each has its own seed, so that their errors average out."""
    count = history.remaining
    return Batch(members[np.arange(count) % len(members)], history.fresh_seeds(count), CONFIRM)
