"""The one loop's two halves: ask for trials, and tell their outcomes."""

from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpbo.checks import whole_number
from gpbo.history import ROLES, History
from gpbo.outcome import read_outcome
from gpbo.problem import Problem
from gpbo.record import Record, finished
from gpbo.result import Result, summarise
from gpbo.space import Constraint, Space
from gpbo.strategies.base import Batch, Leader, State, Strategy
from gpbo.strategies.names import as_strategy
from gpbo.trial import Trial

DEFAULT_BUDGET = 200


class Queued(NamedTuple):
    """A run that has been proposed and not yet asked for."""

    setting: Sequence[Any]
    point: np.ndarray
    seed: int
    antithetic: bool
    role: str
    step: int


class Study:
    """A search that hands out trials and takes in their outcomes, for a loop that you run yourself.

    The options are those of `minimize`. Without a `budget` it goes on for as long as you ask. `seeded`, `antithetic`
    and `controls` say what the simulator offers: it uses `trial.seed`, it honours `trial.antithetic`, it returns
    metrics whose mean is known. `workers` is how many runs you will have going at once.
    """

    def __init__(
        self,
        space: Mapping[str, Any],
        *,
        budget: int | None = None,
        seed: int = 0,
        strategy: str | Strategy = "auto",
        direction: str = "minimize",
        objective: str | None = None,
        start: Mapping[str, Any] | None = None,
        constraints: Constraint | Iterable[Constraint] | None = None,
        workers: int = 1,
        seeded: bool = True,
        antithetic: bool = False,
        controls: Mapping[str, float] | None = None,
        units: Mapping[str, str] | None = None,
    ) -> None:
        self._budget = None if budget is None else whole_number("budget", budget, least=1)
        self._seed = whole_number("seed", seed, least=0)
        self._workers = whole_number("workers", workers, least=1)
        self._problem = Problem(
            Space(space, constraints),
            direction,
            objective,
            start,  # type: ignore[arg-type]
            controls or {},
            units or {},
            antithetic,
            seeded,
        )
        self._strategy = as_strategy(strategy)
        self._strategy._check(self._problem)
        self._record = Record(self._problem)
        self._queue: deque[Queued] = deque()
        self._state: State = {}
        self._step = 0
        self._leader: Leader | None = None
        self._early_end: tuple[int, str] | None = None

    @property
    def trials(self) -> list[Trial]:
        return list(self._record.trials)

    @property
    def pending(self) -> list[Trial]:
        """The trials that were asked for and not yet told."""
        return list(self._record.pending.values())

    def ask(self, count: int = 1) -> list[Trial]:
        """The next `count` trials; fewer, or none, once the budget is spent."""
        count = whole_number("count", count, least=0)
        trials: list[Trial] = []
        while len(trials) < count and self._record.spent < self._horizon():
            if not self._queue:
                self._enqueue(self._strategy._propose(self._history(), self._state))
                continue
            setting, point, *labels = self._queue.popleft()
            trials.append(Trial(len(self._record.trials), self._problem.space.names, setting, *labels))
            self._record.append(trials[-1], point)
        return trials

    def tell(self, trial: Trial | int, outcome: Any) -> Trial:
        """Record what a trial gave: a number, a bool, a dict of metrics or an `Estimate`.

        An exception, None or NaN makes it a failed trial. Telling the same outcome again changes nothing.
        """
        asked = self._find(trial)
        told = finished(asked, read_outcome(outcome, self._problem.objective))
        if asked.status == "pending":
            self._record.update(told)
            return told
        if (told.value, told.sem) != (asked.value, asked.sem):
            earlier = "as failed" if asked.value is None else f"the value {asked.value}"
            raise ValueError(f"trial {asked.id} was already told {earlier}; use add() to record another run")
        return asked

    def add(self, params: Mapping[str, Any], outcome: Any, *, seed: int | None = None) -> Trial:
        """Record a run that was made elsewhere. It may lie out of bounds, and costs no budget."""
        seed = None if seed is None else whole_number("seed", seed, least=0)
        if seed is not None and seed >= 2**63:
            raise ValueError(f"seed must be below 2**63, not {seed}")
        read = read_outcome(outcome, self._problem.objective)
        (setting,), (point,) = self._record.place([self._problem.space.check(params)])
        trial = finished(Trial(len(self._record.trials), self._problem.space.names, setting, seed, role="added"), read)
        self._record.append(trial, point)
        return trial

    def result(self) -> Result:
        """The recommendation from the runs told so far."""
        return summarise(self._record, self._history(), self._strategy, self._state, self._stop_reason())

    def _enqueue(self, batch: Batch) -> None:
        if not len(batch.points):
            self._end_after(0, "exhausted")
            return
        settings, points = self._record.realise(batch.points)
        mirrored = [False] * len(points) if batch.antithetic is None else batch.antithetic.tolist()
        for run in zip(settings, points, batch.seeds.tolist(), mirrored, strict=True):
            self._queue.append(Queued(*run, ROLES[batch.role], self._step))
        self._state, self._leader = batch.state, batch.leader or self._leader
        self._step += 1

    def _end_after(self, runs: int, reason: str) -> None:
        """Shorten the budget to `runs` more. The strategy sees this, and so confirms its answer in time."""
        if self._record.spent + runs < self._horizon():
            self._early_end = (self._record.spent + runs, reason)

    def _horizon(self) -> int:
        if self._early_end is not None:
            return self._early_end[0]
        return self._budget or max(DEFAULT_BUDGET, 2 * self._record.spent)

    def _history(self) -> History:
        record = self._record
        return History(self._problem, record.runs, self._seed, self._horizon(), record.spent, self._step, self._workers)

    def _stop_reason(self) -> str:
        if self._record.spent < self._horizon() or self._record.pending:
            return "unfinished"
        return "budget" if self._early_end is None else self._early_end[1]

    def _find(self, trial: Trial | int) -> Trial:
        number = trial.id if isinstance(trial, Trial) else whole_number("trial (or its id)", trial)
        if not 0 <= number < len(self._record.trials):
            raise ValueError(f"this study has no trial {number}; tell a trial that ask() gave, or use add()")
        known = self._record.trials[number]
        if isinstance(trial, Trial) and trial is not known and (trial.seed, trial.params) != (known.seed, known.params):
            raise ValueError(f"trial {number} comes from another study; use add() to record it here")
        return known
