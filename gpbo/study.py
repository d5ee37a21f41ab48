"""The one loop's two halves: ask for trials, and tell their outcomes."""

import logging
import os
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, TypeVar

from gpbo.checks import whole_number
from gpbo.history import ROLES, History
from gpbo.limits import MOST_PARAMETERS, MOST_WORKERS, at_most
from gpbo.outcome import Outcome, read_outcome
from gpbo.problem import Problem
from gpbo.record import Queued, Record, finished
from gpbo.result import Result, summarise
from gpbo.space import Constraint, Params, Space
from gpbo.storage.database import Database
from gpbo.storage.definition import Definition
from gpbo.storage.store import Store
from gpbo.strategies.base import Batch, Leader, State, Strategy
from gpbo.strategies.names import as_strategy
from gpbo.trial import Trial

DEFAULT_BUDGET = 200

T = TypeVar("T")
logger = logging.getLogger("gpbo")


class AlreadyTold(ValueError):
    """A trial was told a second, different outcome."""


class Study:
    """A search that hands out trials and takes in their outcomes, for a loop that you run yourself.

    The options are those of `minimize`. Without a `budget` it goes on for as long as you ask. `seeded`, `antithetic`
    and `controls` say what the simulator offers: it uses `trial.seed`, it honours `trial.antithetic`, it returns
    metrics whose mean is known. `workers` is how many runs you will have going at once.

    With a `path`, every ask and tell is committed to that file before it returns, and an existing file continues.
    Several processes may share it. `seed`, `strategy`, `direction` and `objective` are then the file's unless given;
    for a new study they are 0, "auto", "minimize" and the only metric.
    """

    def __init__(
        self,
        space: Mapping[str, Any],
        *,
        budget: int | None = None,
        seed: int | None = None,
        strategy: str | Strategy | None = None,
        direction: str | None = None,
        objective: str | None = None,
        start: Mapping[str, Any] | None = None,
        constraints: Constraint | Iterable[Constraint] | None = None,
        path: str | os.PathLike[str] | None = None,
        workers: int = 1,
        seeded: bool = True,
        antithetic: bool = False,
        controls: Mapping[str, float] | None = None,
        units: Mapping[str, str] | None = None,
    ) -> None:
        database = None if path is None else Database(path)
        if database is not None and (text := database.document("definition")) is not None:
            stored = Definition.from_text(text)
            seed = stored.seed if seed is None else seed
            strategy = stored.strategy() if strategy is None else strategy
            direction = stored.direction if direction is None else direction
            objective = stored.objective if objective is None else objective
        if isinstance(space, Mapping):
            at_most("parameters", len(space), MOST_PARAMETERS)
        self._budget = None if budget is None else whole_number("budget", budget, least=1)
        self._seed = 0 if seed is None else whole_number("seed", seed, least=0)
        self._workers = at_most("workers", whole_number("workers", workers, least=1), MOST_WORKERS)
        self._problem = Problem(
            Space(space, constraints),
            "minimize" if direction is None else direction,
            objective,
            start,  # type: ignore[arg-type]
            controls or {},
            units or {},
            antithetic,
            seeded,
        )
        self._strategy = as_strategy("auto" if strategy is None else strategy)
        self._strategy._check(self._problem)
        self._record = Record(self._problem)
        self._queue: deque[Queued] = deque()
        self._state: State = {}
        self._state_is_from_file = False
        self._step = 0
        self._leader: Leader | None = None
        self._early_end: tuple[int, str] | None = None
        # How a stored study ended last time. It explains the result, and gives way to the next ask.
        self._past_end: tuple[int, str] | None = None
        self._store = None if database is None else Store(self, database)

    @property
    def trials(self) -> list[Trial]:
        self._refresh()
        return list(self._record.trials)

    @property
    def pending(self) -> list[Trial]:
        """The trials that were asked for and not yet told."""
        self._refresh()
        return list(self._record.pending.values())

    def ask(self, count: int = 1) -> list[Trial]:
        """The next `count` trials; fewer, or none, once the budget is spent."""
        count = whole_number("count", count, least=0)
        trials: list[Trial] = []
        with self._change():
            self._past_end = None
            while len(trials) < count and self._record.spent < self._horizon():
                if not self._queue:
                    self._enqueue(self._with_state(lambda state: self._strategy._propose(self._history(), state)))
                    continue
                setting, point, seed, antithetic, role, step = self._queue.popleft()
                number, names = len(self._record.trials), self._problem.space.names
                trials.append(Trial(number, names, setting, seed, antithetic, role, step))
                self._record.append(trials[-1], point)
        return trials

    def tell(self, trial: Trial | int, outcome: Any) -> Trial:
        """Record what a trial gave: a number, a bool, a dict of metrics or an `Estimate`.

        An exception, None or NaN makes it a failed trial. Telling the same outcome again changes nothing.
        """
        with self._change():
            return self._tell(trial, outcome)

    def add(self, params: Mapping[str, Any], outcome: Any, *, seed: int | None = None) -> Trial:
        """Record a run that was made elsewhere. It may lie out of bounds, and costs no budget."""
        seed = None if seed is None else whole_number("seed", seed, least=0)
        if seed is not None and seed >= 2**63:
            raise ValueError(f"seed must be below 2**63, not {seed}")
        run = (self._problem.space.check(params), read_outcome(outcome, self._problem.objective), seed, False)
        with self._change():
            self._add_all([run])
            return self._record.trials[-1]

    def result(self) -> Result:
        """The recommendation from the runs told so far."""
        self._refresh()
        history, reason = self._history(), self._stop_reason()
        return self._with_state(lambda state: summarise(self._record, history, self._strategy, state, reason))

    def _tell(self, trial: Trial | int, outcome: Any) -> Trial:
        asked = self._find(trial)
        told = finished(asked, read_outcome(outcome, self._problem.objective))
        if asked.status == "pending":
            self._record.update(told)
            return told
        if (told.value, told.sem) != (asked.value, asked.sem):
            earlier = "as failed" if asked.value is None else f"the value {asked.value}"
            raise AlreadyTold(f"trial {asked.id} was already told {earlier}; add or import another run in its place")
        return asked

    def _with_state(self, use: Callable[[State], T]) -> T:
        """A stored state may be another version's. Every strategy can start from the runs alone."""
        try:
            return use(self._state)
        except Exception as error:
            if not (self._state and self._state_is_from_file):
                raise
            outcome = use({})
            logger.warning("The strategy's stored state was not understood (%r); it goes on from the runs.", error)
            return outcome

    def _change(self) -> AbstractContextManager[None]:
        return nullcontext() if self._store is None else self._store.change()

    def _refresh(self) -> None:
        if self._store is not None:
            self._store.refresh()

    def _add_all(self, runs: Sequence[tuple[Params, Outcome, int | None, bool]]) -> None:
        """Within a change, record runs given as checked params, outcome, seed and antithetic flag."""
        record, names = self._record, self._problem.space.names
        settings, points = record.place([params for params, *_ in runs])
        for (_, outcome, seed, antithetic), setting, point in zip(runs, settings, points, strict=True):
            record.append(
                finished(Trial(len(record.trials), names, setting, seed, antithetic, "added"), outcome), point
            )

    def _queue_is_allowed(self) -> bool:
        space = self._problem.space
        queued = (dict(zip(space.names, run.setting, strict=True)) for run in self._queue)
        return not space.constraints or all(map(space.permits, queued))

    def _enqueue(self, batch: Batch) -> None:
        if not len(batch.points):
            self._end_after(0, "exhausted")
            return
        settings, points = self._record.realise(batch.points)
        mirrored = [False] * len(points) if batch.antithetic is None else batch.antithetic.tolist()
        for run in zip(settings, points, batch.seeds.tolist(), mirrored, strict=True):
            self._queue.append(Queued(*run, ROLES[batch.role], self._step))
        self._state, self._leader = batch.state, batch.leader or self._leader
        self._state_is_from_file = False
        self._step += 1

    def _end_after(self, runs: int, reason: str) -> None:
        """Shorten the budget to `runs` more. The strategy sees this, and so confirms its answer in time."""
        if self._record.spent + runs < self._horizon():
            with self._change():
                self._early_end = (self._record.spent + runs, reason)
                self._queue = deque(run for run in self._queue if run.role not in ("design", "search"))

    def _horizon(self) -> int:
        if end := self._early_end or self._past_end:
            return end[0]
        return self._budget or max(DEFAULT_BUDGET, 2 * self._record.spent)

    def _history(self) -> History:
        record = self._record
        return History(self._problem, record.runs, self._seed, self._horizon(), record.spent, self._step, self._workers)

    def _stop_reason(self) -> str:
        if self._record.spent < self._horizon() or self._record.pending:
            return "unfinished"
        end = self._early_end or self._past_end
        return "budget" if end is None else end[1]

    def _find(self, trial: Trial | int) -> Trial:
        if isinstance(trial, list):
            raise TypeError("ask() gives a list; tell each trial of it, as in: for trial in study.ask(): ...")
        number = trial.id if isinstance(trial, Trial) else whole_number("trial (or its id)", trial)
        if not 0 <= number < len(self._record.trials):
            raise ValueError(f"this study has no trial {number}; tell a trial that ask() gave, or use add()")
        known = self._record.trials[number]
        if isinstance(trial, Trial) and trial is not known and (trial.seed, trial.params) != (known.seed, known.params):
            raise ValueError(f"trial {number} comes from another study; use add() to record it here")
        return known
