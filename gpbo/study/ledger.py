"""What a study has spent of its budget and of its time, and how many more runs that leaves."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from gpbo.problem.budget import COST, RUNS, SECONDS, Budget
from gpbo.strategies.funds import Funds
from gpbo.strategies.history import CONFIRM
from gpbo.study.record import Record

DEFAULT_BUDGET = 200
RECENT_RUNS = 16  # whose mean cost is taken for that of the next
# The answer takes about as long as this many steps of the search, but is given no more than a share of the time.
ANSWER_STEPS, MOST_FOR_ANSWER = 3.0, 0.15
MOST_FOR_A_STEP = 0.1  # as the first fit takes far longer than the others, and would end a short search at once
SPARE_SHARE = 0.01  # of the time, for surprises


@dataclass
class Deadline:
    """`seconds` on a `clock` that reads 0 at the study's beginning. It also learns how long gpbo itself takes."""

    seconds: float
    clock: Callable[[], float]
    _own: float = 0.0
    _runs: float = 0.0
    _longest: float = 0.0

    @contextmanager
    def own_time(self) -> Iterator[None]:
        """Until a run has ended, that time goes on imports, and says nothing of the later steps."""
        began = self.clock()
        yield
        if self._runs:
            seconds = self.clock() - began
            self._own, self._longest = self._own + seconds, max(seconds, self._longest)

    def note_run(self, told: int) -> None:
        """The memory spans a few steps, which grow with the study."""
        kept = 1 - 1 / max(RECENT_RUNS, told / 5)
        self._own, self._runs, self._longest = kept * self._own, kept * self._runs + 1, kept**0.25 * self._longest

    @property
    def own_for_a_run(self) -> float:
        return self._own / max(self._runs, 1.0)

    @property
    def own_for_a_step(self) -> float:
        return min(self._longest, MOST_FOR_A_STEP * self.seconds)

    def left_for_runs(self, is_closing: bool) -> float:
        """Closing runs that are planned already may take a part of the answer's time."""
        for_answer = min(ANSWER_STEPS * self._longest, MOST_FOR_ANSWER * self.seconds) / (1 + is_closing)
        return max((1 - SPARE_SHARE) * self.seconds - for_answer - self.clock(), 0.0)


def funds_of(record: Record, budget: Budget, deadline: Deadline | None, workers: int, most_runs: float) -> Funds | None:
    """Those that run out first. None if the study will end by its count, after `most_runs` more."""
    own = None if budget.kind == RUNS else _of_budget(record, budget, most_runs)
    if deadline is None:
        return own
    timed = _of_deadline(record, deadline, workers, most_runs)
    if not timed.is_known:
        return own or (timed if budget.amount is None else None)
    if own is not None and own.is_known and budget.amount is not None and own.runs <= timed.runs:
        return own
    return timed if timed.runs < most_runs else None


def _of_budget(record: Record, budget: Budget, most_runs: float) -> Funds:
    column = COST if budget.kind == COST else SECONDS
    price, least = _prices(record, column)
    used = record.tallies[column].spent(price)
    if column == SECONDS and not math.isnan(price):
        used += sum(max(age - price, 0.0) for age in _ages(record))
    total = budget.amount or max(DEFAULT_BUDGET * (price if price > 0 else 1.0), 2 * used)
    return Funds(column, used, (max(total - used, 0.0),), price, least, record.spent, most_runs)


def _of_deadline(record: Record, deadline: Deadline, workers: int, most_runs: float) -> Funds:
    price, least = _prices(record, SECONDS)
    is_closing = bool(record.queue) and record.queue[0].role == "confirm"
    # While gpbo works, no worker gets a new run. For the runs that are queued, that work is done.
    overhead, left = workers * deadline.own_for_a_run * (not is_closing), deadline.left_for_runs(is_closing)
    if not record.queue and record.trials and record.trials[-1].role == "confirm" and left < deadline.own_for_a_step:
        left = 0.0  # a further round could not even be planned
    # A run that is overdue is taken to go on for a part of its age.
    waits = [max(price - age, 0.25 * age) if price > 0 else 0.0 for age in _ages(record)]
    lefts = [left] * workers
    for place, wait in enumerate(waits):
        lefts[place % workers] = max(lefts[place % workers] - wait, 0.0)
    used = record.tallies[SECONDS].spent(price) + overhead * record.spent
    prices, step = (price + overhead, least + overhead), workers * deadline.own_for_a_step
    return Funds(SECONDS, used, tuple(lefts), *prices, record.spent, most_runs, overhead, step, "max_time")


def _ages(record: Record) -> list[float]:
    """Of the runs that are under way."""
    now = time.time()
    return [now - record.begun.get(number, now) for number in record.pending]


def _prices(record: Record, column: str) -> tuple[float, float]:
    """The mean and the least of the recent runs' costs. Once closing runs have ended, only more of them follow."""
    runs = record.runs[-RECENT_RUNS - len(record.pending) :]
    costs, roles = runs[column], runs["role"]
    is_known = costs > 0
    if len(runs) and roles[-1] == CONFIRM and (is_known & (roles == CONFIRM)).any():
        return (float(costs[is_known & (roles == CONFIRM)].mean()),) * 2
    if not np.count_nonzero(is_known):
        return (record.tallies[column].mean,) * 2
    costs = costs[is_known].tolist()
    return sum(costs) / len(costs), min(costs)
