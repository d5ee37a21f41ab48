"""Reasons to stop before the budget is spent."""

import time
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from gpbo.problem.budget import RUNS, Budget
from gpbo.problem.trial import Trial
from gpbo.running.patience import Patience
from gpbo.strategies.base import Incumbent
from gpbo.strategies.history import History
from gpbo.study.engine import Status
from gpbo.study.ledger import Deadline

# With a third of the space working, a Latin hypercube misses it this often in under one study of a hundred.
FIRST_FAILURES = 10
# Runs left to a strategy to confirm its answer, once the search is to end.
CLOSING_RUNS = 12
RUNS_BEFORE_CHUNKS = 300
LATE_SHARE = 0.2  # with no more than this left of the time or cost, no run is handed out ahead
ASIDE = ("check", "canary")  # the roles of runs that are no part of the search


class SimulatorError(RuntimeError):
    """Every one of the first runs failed, the simulator or the executor stopped working, or no run could be begun."""


class Outage(SimulatorError):
    """Runs fail, or cannot be begun, for a cause that lies in no setting."""


@dataclass(frozen=True)
class Rules:
    """The options of `minimize` that end a study early."""

    max_time: float | None = None
    patience: int | None = None
    callback: Callable[[Trial], Any] | None = None


class Stoppable(Protocol):
    """A study, as the stopping rules see it."""

    budget: Budget
    deadline: Deadline | None
    elapsed: float

    def funds_end(self) -> tuple[float, str | None]: ...
    def status(self) -> Status: ...
    def admits(self, trial: Trial) -> bool: ...
    def history(self) -> History: ...
    def incumbents(self, steps: Iterable[int]) -> list[Incumbent]: ...
    def reopen(self, unless: str) -> None: ...
    def end_after(self, runs: int, reason: str) -> None: ...


class Stopping:
    """Watches trials as they are told, and shortens the study when one of its `Rules` says so."""

    def __init__(self, study: Stoppable, trials: list[Trial], rules: Rules) -> None:
        self._study, self._callback = study, rules.callback
        self._patience = None if rules.patience is None else Patience(rules.patience)
        self._began = time.monotonic() - study.elapsed
        self._deadline = study.deadline = None if rules.max_time is None else Deadline(rules.max_time, self._elapsed)
        self._told = 0
        self._is_over = False
        self._failures: list[Trial] = []
        told = [trial for trial in trials if trial.status != "pending" and trial.role != "added"]
        # What worked within other bounds says nothing of the settings that can be run now.
        self._has_worked = any(trial.status == "ok" and study.admits(trial) for trial in reversed(told))
        failed = [] if self._has_worked else [trial for trial in told if trial.status == "failed"]
        if len(failed) < len(told):
            failed = list(filter(study.admits, failed))
        # A study that ended on its first failures has probably been mended since. They are run again, so that they
        # neither cost budget nor condemn a region.
        has_given_up = len(failed) >= min(FIRST_FAILURES, study.status().horizon)
        self.false_start = failed if has_given_up else []
        if not has_given_up:
            self._failures = failed
        if self._patience is not None:
            study.reopen(unless="settled")
            steps = [trial.step for trial in told if trial.role not in ASIDE][-(rules.patience or 0) :]
            # Only the first steps can lack an incumbent.
            incumbents = study.incumbents(steps)
            for incumbent, step in zip(incumbents, steps[len(steps) - len(incumbents) :], strict=True):
                self._patience.note(incumbent, step + 1)
            self._check_settled()
        if study.elapsed:
            self.check_time_up()

    @property
    def allows_runs(self) -> bool:
        """Runs that are under way may yet succeed, and lift a halt: failures often come in first."""
        is_halted = not self._has_worked and len(self._failures) >= FIRST_FAILURES + len(self.false_start)
        return not is_halted and not self._is_over

    @property
    def allows_chunks(self) -> bool:
        """For a single worker, whose short studies lose nothing to a kill, and whose end must not depend on timing."""
        is_counted = self._study.budget.kind == RUNS
        return self._told >= RUNS_BEFORE_CHUNKS and self._patience is None and not self.has_callback and is_counted

    @property
    def needs_incumbent(self) -> bool:
        return self._patience is not None

    @property
    def has_callback(self) -> bool:
        return self._callback is not None

    @property
    def is_late(self) -> bool:
        return self._study.funds_end()[0] <= LATE_SHARE

    def check_time_up(self) -> bool:
        """For a driver that waits, as `after` looks at the clock only when a run ends."""
        if is_up := self._deadline is not None and self._elapsed() >= self._deadline.seconds:
            self._is_over = True
            self._study.end_after(0, "max_time")
        return is_up

    def own_time(self) -> AbstractContextManager[None]:
        """Around gpbo's own work, which a deadline has to allow for."""
        return nullcontext() if self._deadline is None else self._deadline.own_time()

    def close(self) -> None:
        """Only an interrupted study carries its time over. One that has ended gets all of max_time again."""
        status = self._study.status()
        if status.spent >= status.horizon and self._study.funds_end()[1] == "max_time":
            self._study.end_after(0, "max_time")
        self._study.elapsed = 0.0

    def after(self, trial: Trial) -> None:
        self._told += 1
        self._has_worked |= trial.status == "ok"
        if not self._has_worked:
            self._failures.append(trial)
        if self._deadline is not None:
            self._deadline.note_run(self._told)
            self._study.elapsed = self._elapsed()
            self.check_time_up()
        if self._patience is not None and trial.role not in ASIDE and (status := self._study.status()).incumbent:
            self._patience.note(status.incumbent, status.step)
            self._check_settled()

    def call_back(self, trials: Iterable[Trial]) -> None:
        """Once the trials are committed, so that an error in the user's function loses none."""
        for trial in trials if self._callback is not None else ():
            answer = self._callback(trial)  # type: ignore[misc]
            if isinstance(answer, bool | np.bool_) and answer:  # not the count that a file's `write` returns
                self._is_over = True
                self._study.end_after(0, "callback")

    def check_failures(self) -> None:
        if self._failures and not self._has_worked:
            first = self._failures[0]
            raise SimulatorError(
                f"all of the first {len(self._failures)} runs failed. The first, with {first.params}: {first.error}"
            )

    def _elapsed(self) -> float:
        return time.monotonic() - self._began

    def _check_settled(self) -> None:
        if self._patience is not None and self._patience.is_settled(self._study.history()):
            self._study.end_after(CLOSING_RUNS, "settled")
