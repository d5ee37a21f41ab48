"""The one loop's two halves, ask and tell, and the few further things that running a study takes."""

import logging
import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gpbo.checks import whole_number
from gpbo.problem.budget import COST, RUNS, SECONDS, Budget
from gpbo.problem.outcome import Failure, Outcome
from gpbo.problem.problem import Problem
from gpbo.problem.scenarios import scenario_with
from gpbo.problem.scoring import completed, is_in_force, named_params, read_run
from gpbo.problem.slices import Slice
from gpbo.problem.trial import EarlierRun, Times, Trial
from gpbo.storage.store import Store
from gpbo.strategies.base import Incumbent, Strategy
from gpbo.strategies.funds import Funds
from gpbo.strategies.history import OK, History
from gpbo.strategies.selection import Selection
from gpbo.study.calibration.result import calibrated
from gpbo.study.ledger import DEFAULT_BUDGET, Deadline, funds_of
from gpbo.study.measure_checks import check_after_runs, refusal_of
from gpbo.study.proposing import Proposer
from gpbo.study.record import Record
from gpbo.study.result import Result, summarise
from gpbo.study.selection.result import selected
from gpbo.study.spending import Spending
from sampling.seeds import nth_seeds

# Queued runs are planned anew once less than this share remains of what they were meant to leave.
LEAST_OF_RESERVE = 0.85
NO_LONGER_ALLOWED = "not run, as the bounds or constraints have changed since"
FEW_SEEDS = (
    "max_seed allows {} seeds for {} runs, so seeds were used again. The answer may suit those seeds in particular, "
    "and its interval may be too narrow."
)

logger = logging.getLogger("gpbo")


class AlreadyTold(ValueError):
    """A trial was told a second, different outcome."""


class Status(NamedTuple):
    """Counts of runs. `horizon` is where the study will end: at its budget, or earlier for `end_reason`."""

    horizon: int
    spent: int
    pending: int
    queued: int
    step: int
    incumbent: Incumbent | None
    end_reason: str | None


class Engine:
    """What stands behind a `Study`. `timer` is entered around each proposal. A runner sets the `deadline`."""

    def __init__(
        self, problem: Problem, strategy: Strategy, budget: Budget, seed: int, workers: int, store: Store | None
    ) -> None:
        self.problem, self.budget, self.workers, self.is_stored = problem, budget, workers, store is not None
        self.timer: Callable[[], AbstractContextManager[None]] = nullcontext
        self.measure_refusal = refusal_of(strategy)
        self.deadline: Deadline | None = None
        self._proposer = Proposer(strategy)
        self._strategy, self._seed, self._store, self._record = strategy, seed, store, Record(problem)
        self._refresh()

    @property
    def trials(self) -> list[Trial]:
        return list(self._refresh().trials)

    @property
    def pending(self) -> list[Trial]:
        return list(self._refresh().pending.values())

    @property
    def is_blind(self) -> bool:
        return self._strategy.is_blind and self.problem.target is None and self.budget.kind == RUNS

    def ask(self, count: int, needs_incumbent: bool = False) -> list[Trial]:
        """With `needs_incumbent`, the status gets one even from a strategy that searches without."""
        trials: list[Trial] = []
        with self.transaction():
            self._check_measures()
            self._record.past_end = None
            while len(trials) < count and self._record.spent < self._horizon():
                self._drop_stale_runs()
                if self._record.queue:
                    trials.append(self._record.begin_next(time.time()))
                    continue
                with self.timer():
                    batch = self._proposer.propose(self.history(), self._record.state, needs_incumbent)
                self.end_after(0, batch) if isinstance(batch, str) else self._record.enqueue(batch)
                self._set_reserve()
        return trials

    def ask_within(self, count: int, fixed: Mapping[str, Any]) -> list[Trial]:
        """Trials in which some parameters have given values. The runs that are queued wait for a plain `ask`."""
        record, part = self._record, Slice(self.problem.space, fixed, self.problem.anchors)
        trials: list[Trial] = []
        with self.transaction():
            self._check_measures()
            record.past_end = None
            while (wanted := min(count - len(trials), self._horizon() - record.spent)) > 0:
                batch = self._proposer.propose_within(self.history(), record.state, part, wanted)
                if isinstance(batch, str):
                    self.end_after(0, batch)
                    break
                # The queued runs have taken the seeds that come next.
                numbers = len(record.trials) + len(record.queue) + np.unique(batch.seeds, return_inverse=True)[1]
                seeds = nth_seeds(self._seed, numbers, self.problem.max_seed)
                record.put_first(replace(batch, seeds=seeds), part.params(batch.points))
                trials += [record.begin_next(time.time()) for _ in seeds]
        return trials

    def tell(self, trial: Trial | int, outcome: Any, again: bool = False, times: Times | None = None) -> Trial:
        """Without `times`, the run is taken to have lasted from its ask until now."""
        now = time.time()
        with self.transaction():
            asked = self._find(trial)
            told = _finished(asked, read_run(self._record.problem, named_params(asked), outcome))
            if times is not None:
                told = replace(told, started=times[0], seconds=times[1])
            elif asked.status == "pending" and asked.started is not None:
                told = replace(told, seconds=max(now - asked.started, 0.0))
            if asked.status == "pending" or again:
                self._record.update(told)
                if asked.status != "pending":
                    self._record.forget_end("target")  # the next ask sees whether it is still reached
                return told
        if (told.value, told.sem) != (asked.value, asked.sem):
            earlier = "as failed" if asked.value is None else f"the value {asked.value}"
            raise AlreadyTold(
                f"trial {asked.id} was already told {earlier}; "
                "to put that right, use tell(..., replace=True) or gpbo tell --replace"
            )
        return asked

    def add(self, runs: Sequence[EarlierRun]) -> list[Trial]:
        settings, points = self._record.place([params for params, *_ in runs])
        with self.transaction():
            first = len(self._record.trials)
            for number, (run, setting) in enumerate(zip(runs, settings, strict=True), first):
                params, outcome, seed, antithetic, (started, seconds) = run
                labels = {"seed": seed, "antithetic": antithetic, "started": started, "seconds": seconds}
                trial = self._record.new_trial(setting, scenario_with(self.problem.scenarios, params), **labels)
                trial = replace(trial, role="added")
                self._record.append(
                    _finished(trial, completed(self.problem, named_params(trial), outcome)), points[number - first]
                )
            return self._record.trials[first:]

    def result(self, by: Strategy | None = None) -> Result:
        """The recommendation of the study's own strategy, or of another that has only the runs to go by."""
        trials, status = self.trials, self.status()
        self._check_measures()
        is_waiting = status.pending and status.end_reason != "max_time"  # which withdraws runs that had not begun
        reason = "unfinished" if status.spent < status.horizon or is_waiting else status.end_reason or "budget"
        strategy, state = (self._strategy, self._record.state) if by is None else (by, {})
        if isinstance(strategy, Selection):
            return replace(selected(trials, self.history(), strategy, state, reason), spending=self.spending())
        result = replace(summarise(trials, self.history(), strategy, state, reason), spending=self.spending())
        result = result if self.problem.observed is None else calibrated(result)
        if self.problem.max_seed is None or status.spent <= self.problem.max_seed:
            return result
        return replace(result, notes=(*result.notes, FEW_SEEDS.format(self.problem.max_seed, status.spent)))

    def status(self) -> Status:
        record = self._record
        _, reason = record.early_end or record.past_end or (0, None)
        counts = (record.spent, len(record.pending), len(record.queue), record.step)
        return Status(self._horizon(), *counts, record.incumbent, reason)

    def history(self) -> History:
        record = self._record
        funds = self._funds()
        counts = (self._horizon_by(funds), record.spent, record.step, self.workers)
        return History(record.problem, record.runs, self._seed, *counts, record.problem.readings, funds)

    def spending(self) -> Spending:
        """Of the runs that have ended."""
        record, kind, deadline = self._record, self.budget.kind, self.deadline
        if kind == RUNS:
            spent: float = record.spent - len(record.pending)
        else:
            column = COST if kind == COST else SECONDS
            under_way = np.nansum(record.runs[column][list(record.pending)])
            spent = max(record.tallies[column].spent(0.0) - float(under_way), 0.0)
        return Spending(self.budget, spent, *(() if deadline is None else (deadline.clock(), deadline.seconds)))

    def funds_end(self) -> tuple[float, str | None]:
        """The share that is left of the cost or time that will end the study, and that end's reason."""
        return (1.0, None) if (funds := self._funds()) is None else (funds.share_left, funds.end)

    @property
    def elapsed(self) -> float:
        """The seconds that an interrupted study has used of its deadline. They are stored with the next change."""
        return self._record.elapsed

    @elapsed.setter
    def elapsed(self, seconds: float) -> None:
        self._record.elapsed = seconds

    def transaction(self) -> AbstractContextManager[None]:
        """The asks and tells within share one commit."""
        return nullcontext() if self._store is None else self._store.transaction(self._record)

    def end_after(self, runs: int, reason: str) -> None:
        """Shorten the budget to `runs` more. The strategy sees this, and so confirms its answer in time."""
        if runs < self._most_runs():
            with self.transaction():
                self._record.end_after(runs, reason)

    def reopen(self, unless: str | None = None) -> None:
        """Let a stored study go on past its last early end, `unless` it had this reason."""
        end, self._record.past_end = self._record.past_end, None
        if end is not None and end[1] == unless:
            self._record.early_end = end

    def incumbents(self, steps: Iterable[int]) -> list[Incumbent]:
        """Those of a stored study's earlier steps."""
        return [] if self._store is None else self._store.incumbents(steps)

    def driving(self) -> AbstractContextManager[None]:
        """Within this, the caller alone runs the study's trials."""
        return nullcontext() if self._store is None else self._store.driving()

    def driven(self) -> list[Trial]:
        """The trials that gpbo itself has run, or was running."""
        ids = set() if self._store is None else self._store.ids_where("driven AND role != 'added'")
        return [trial for trial in self.trials if trial.id in ids]

    def admits(self, trial: Trial) -> bool:
        """Whether its setting and seed may be run again."""
        is_wanted = self._within_seeds(trial) is trial and is_in_force(self.problem, trial)
        return is_wanted and bool(self.problem.space.admits([trial.params])[0])

    def ask_canary(self, worked: Trial) -> Trial | None:
        """A trial that repeats this one, on its seed. None if the budget is spent."""
        with self.transaction():
            return self._record.begin_canary(worked, time.time()) if self._record.spent < self._horizon() else None

    def take_back(self, trials: Sequence[Trial], anew: bool = False) -> None:
        """Make these failed trials pending again. Canaries at the study's end are removed instead.

        With `anew`, so are all of them that stand at its end, and the search forgets what it has made of them.
        """
        with self.transaction():
            record, removable = self._record, {trial.id for trial in trials if anew or trial.role == "canary"}
            kept = len(record.trials)
            while kept - 1 in removable:
                kept -= 1
            if kept < len(record.trials):
                record.discard_from(kept)
            for trial in trials:
                if trial.id < kept and record.trials[trial.id].status == "failed":
                    record.update(_pending(trial))
            if anew:
                record.forget_search()
            record.early_end = record.past_end = None

    def resume(self, again: Sequence[Trial]) -> list[Trial]:
        """The trials to be run before any new one: the failed ones that get another try, and those cut off."""
        if self._store is None:
            return []
        pending, driven = self.pending, self._store.ids_where("driven AND status = 'pending'")
        if by_hand := len(pending) - len(driven):
            logger.warning("%d of the trials were asked for by hand, and are left for you to tell.", by_hand)
        trials = [_pending(trial) for trial in again]
        trials += sorted((trial for trial in pending if trial.id in driven), key=lambda trial: trial.id)
        with self.transaction():
            self.reopen()
            trials = [self._within_seeds(trial) for trial in trials]
            for trial in trials:
                self._record.update(trial)
                if not self.admits(trial):
                    self.tell(trial, Failure(NO_LONGER_ALLOWED), times=(None, None))
        return [trial for trial in trials if trial.id in self._record.pending]

    def detach(self, problem: Problem) -> None:
        """Cut the study off from its file, to be read as a study of `problem`, which has the same parameters."""
        self._store, self.is_stored, self.problem = None, False, problem
        self._record.read_as(problem)

    def _check_measures(self) -> None:
        problem = self._record.problem
        if problem.formulas and OK in self._record.runs["status"]:
            check_after_runs(problem, self.measure_refusal)

    def _within_seeds(self, trial: Trial) -> Trial:
        """`max_seed` may have been set since it was asked for. Trials that shared a seed still do."""
        if self.problem.max_seed is None or trial.seed is None or trial.seed <= self.problem.max_seed:
            return trial
        return replace(trial, seed=int(nth_seeds(self._seed, np.array([trial.seed]), self.problem.max_seed)[0]))

    def _refresh(self) -> Record:
        if self._store is not None:
            self._store.refresh(self._record)
        return self._record

    def _most_runs(self) -> float:
        """That may follow, whatever they cost."""
        end = self._record.early_end or self._record.past_end
        return (end[0] if end else self.budget.runs or math.inf) - self._record.spent

    def _funds(self) -> Funds | None:
        if self.budget.kind == RUNS and self.deadline is None:
            return None
        return funds_of(self._record, self.budget, self.deadline, self.workers, self._most_runs())

    def _horizon(self) -> int:
        return self._horizon_by(self._funds())

    def _horizon_by(self, funds: Funds | None) -> int:
        spent, most = self._record.spent, self._most_runs()
        if funds is not None and funds.is_known:
            return spent + funds.runs
        return max(DEFAULT_BUDGET, 2 * spent) if math.isinf(most) else spent + int(most)

    def _set_reserve(self) -> None:
        record, funds = self._record, self._funds()
        record.reserve = None
        if funds is not None and funds.is_known:
            record.reserve = (funds.left - len(record.queue) * funds.price) / (funds.left + funds.used)

    def _drop_stale_runs(self) -> None:
        """Those that were planned before any cost was known, or that would now take what the closing needs."""
        record = self._record
        if not record.queue or (funds := self._funds()) is None or not funds.is_known:
            return
        if record.reserve is None or funds.share_left < LEAST_OF_RESERVE * record.reserve:
            is_first = record.step == 1 and record.reserve is None  # and so was for a study of another size
            record.forget_search() if is_first else record.drop_search_runs()
            self._set_reserve()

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


def _pending(trial: Trial) -> Trial:
    return replace(trial, status="pending", metrics={}, error=None, lacks_metric=False, seconds=None)


def _finished(trial: Trial, outcome: Outcome) -> Trial:
    return replace(trial, status="ok" if outcome.error is None else "failed", **vars(outcome))
