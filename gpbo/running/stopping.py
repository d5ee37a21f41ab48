"""Reasons to stop before the budget is spent."""

import time
from collections import deque

import numpy as np

from gpbo.strategies.base import Leader
from gpbo.study import Study
from gpbo.trial import Trial

# With a third of the space working, a Latin hypercube misses it this often in under one study of a hundred.
FIRST_FAILURES = 10
# Runs left to a strategy to confirm its answer, once the search is to end.
CLOSING_RUNS = 12


class SimulatorError(RuntimeError):
    """Every one of the first runs failed."""


class Stopping:
    """Watches trials as they are told, and shortens the study when its time is up or its answer has settled."""

    def __init__(self, study: Study, max_time: float | None, patience: int | None) -> None:
        self._study, self._max_time, self._patience = study, max_time, patience
        self._began = time.monotonic()
        self._told = 0
        self._failures: list[Trial] = []
        self._has_worked = any(trial.status == "ok" and trial.role != "added" for trial in study.trials)
        self._leaders: deque[Leader] = deque(maxlen=patience)

    def after(self, trial: Trial) -> None:
        self._told += 1
        self._check_failures(trial)
        self._check_time()
        self._check_settled()

    def _check_failures(self, trial: Trial) -> None:
        self._has_worked |= trial.status == "ok"
        if self._has_worked:
            return
        self._failures.append(trial)
        if len(self._failures) >= FIRST_FAILURES or self._study._stop_reason() != "unfinished":
            first = self._failures[0]
            raise SimulatorError(
                f"all of the first {len(self._failures)} runs failed. The first, with {first.params}: {first.error}"
            )

    def _check_time(self) -> None:
        if self._max_time is None:
            return
        elapsed = time.monotonic() - self._began
        runs_left = (self._max_time - elapsed) * self._told / max(elapsed, 1e-9)
        if elapsed >= self._max_time:
            self._study._end_after(0, "max_time")
        # The pace of the first runs is a poor guide, as it holds imports and start-up.
        elif elapsed >= 0.8 * self._max_time and runs_left < max(CLOSING_RUNS + 2, 0.05 * self._told):
            self._study._end_after(int(runs_left) + 1, "max_time")

    def _check_settled(self) -> None:
        leader = self._study._leader
        if self._patience is None or leader is None:
            return
        self._leaders.append(leader)
        if len(self._leaders) < self._patience:
            return
        # Either test is enough: a parameter without effect wanders for ever, while the value stands still.
        moved = np.ptp([earlier.point for earlier in self._leaders], axis=0).max()
        changed = np.ptp([earlier.value for earlier in self._leaders])
        if moved <= 0.05 or changed <= 0.02 * np.nanstd(self._study._record.runs["value"]):
            self._study._end_after(CLOSING_RUNS, "settled")
