"""Between a study and its runs: trials left over from last time, the stopping rules and the progress bar."""

import logging
import math
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from gpbo.outcome import Failure, read_outcome
from gpbo.running.progress import Update
from gpbo.running.stopping import Stopping
from gpbo.study import AlreadyTold, Study
from gpbo.trial import Trial

# A hand-over to a worker costs about a millisecond, and a commit several. Quicker runs go in chunks of this length.
QUICK_SECONDS = 0.005
CHUNK_SECONDS = 0.05

logger = logging.getLogger("gpbo")


class Desk:
    def __init__(self, study: Study, stopping: Stopping, update: Update) -> None:
        self.study, self.stopping, self._update = study, stopping, update
        self._asked = deque(self._take_over())
        self._show_progress()

    def ask(self, count: int = 1) -> list[Trial]:
        if not self.stopping.allows_runs or count < 1:
            return []
        if self._asked:
            return [self._asked.popleft()]
        return self.study.ask(count) if self.study._record.spent < self.study._horizon() else []

    def ask_along(self, run_seconds: float, most: float = math.inf) -> list[Trial]:
        """Trials that are proposed already, and so quick to run that they should share a commit or a hand-over."""
        if run_seconds >= QUICK_SECONDS or self._asked:
            return []
        return self.ask(int(min(most, CHUNK_SECONDS / max(run_seconds, 1e-6), len(self.study._queue))))

    def tell(self, outcomes: Sequence[tuple[Trial, Any]], will_ask: bool = False) -> None:
        """With `will_ask`, the next ask shares this commit, unless the outcomes would have to wait for a proposal."""
        if not outcomes:
            return
        try:
            self._commit(outcomes, will_ask and self.study._store is not None)
        except KeyboardInterrupt:
            self._commit(outcomes, False)  # these runs are finished, and may have taken hours
            raise
        except OSError as error:
            for trial, outcome in outcomes[:10]:
                value = read_outcome(outcome, self.study._problem.objective).value
                error.add_note(f"Trial {trial.id} gave {value}. Tell that by hand, or it will be run again.")
            raise
        self._show_progress()

    def close(self) -> None:
        with self.study._change():  # stores why the study ended
            pass
        self.stopping.check_failures()

    def _commit(self, outcomes: Sequence[tuple[Trial, Any]], will_ask: bool) -> None:
        with self.study._change():
            for trial, outcome in outcomes:
                with suppress(AlreadyTold):  # by hand, in the meantime
                    self.stopping.after(self.study._tell(trial, outcome))
            if will_ask and self.study._queue and not self._asked:
                self._asked.extend(self.ask())

    def _take_over(self) -> list[Trial]:
        """The trials to be run before any new one: those that were cut off, and those of a false start."""
        study = self.study
        if study._store is None:
            return []
        cut_off = study._store.begin_driving()
        if by_hand := len(study._record.pending) - len(cut_off):
            logger.warning("%d of the trials were asked for by hand, and are left for you to tell.", by_hand)
        again = [replace(trial, status="pending", metrics={}, error=None) for trial in self.stopping.false_start]
        trials, space = [], study._problem.space
        with study._change():
            study._past_end = None
            for trial in again:
                study._record.update(trial)
            for trial in again + cut_off:
                if space.outside(trial.params) or not space.permits(trial.params):
                    study._tell(trial, Failure("not run, as the bounds or constraints have changed since"))
                else:
                    trials.append(trial)
        return trials

    def _show_progress(self) -> None:
        study = self.study
        remark = "" if study._leader is None else f"best expected {study._problem.sign * study._leader.value:.4g}"
        self._update(study._record.spent - len(study._record.pending), remark)
