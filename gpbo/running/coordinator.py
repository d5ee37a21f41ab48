"""Between a study and its runs: trials left over from last time, the stopping rules and the progress bar."""

from collections import deque
from collections.abc import Sequence
from contextlib import suppress

from gpbo.problem.scoring import lacks_metric, read_run, unknown_metric
from gpbo.problem.trial import Trial
from gpbo.running.progress import Update
from gpbo.running.simulator import Ran
from gpbo.running.stopping import SimulatorError, Stopping
from gpbo.study.engine import AlreadyTold, Engine

# A hand-over to a worker costs about a millisecond, and a commit several. Quicker runs go in chunks of this length.
QUICK_SECONDS = 0.005
CHUNK_SECONDS = 0.05


class UnknownMetric(SimulatorError, ValueError):
    """No run has given a metric that the study needs, so its name is likely misspelt."""


class Coordinator:
    def __init__(self, study: Engine, stopping: Stopping, update: Update) -> None:
        self.study, self.stopping, self._update = study, stopping, update
        self._asked = deque(study.resume(stopping.false_start))
        self._show_progress()

    def ask(self, count: int = 1) -> list[Trial]:
        if not self.stopping.allows_runs or count < 1:
            return []
        if self._asked:
            return [self._asked.popleft()]
        status = self.study.status()
        return self.study.ask(count, self.stopping.needs_incumbent) if status.spent < status.horizon else []

    def ask_along(self, run_seconds: float) -> list[Trial]:
        """Trials that are proposed already, and so quick to run that they should share a commit."""
        if run_seconds >= QUICK_SECONDS or self._asked:
            return []
        return self.ask(int(min(CHUNK_SECONDS / max(run_seconds, 1e-6), self.study.status().queued)))

    def tell(self, outcomes: Sequence[tuple[Trial, Ran]], will_ask: bool = False) -> None:
        """With `will_ask`, the next ask shares this commit, unless the outcomes would have to wait for a proposal."""
        if not outcomes:
            return
        try:
            told = self._commit(outcomes, will_ask and self.study.is_stored and not self.stopping.has_callback)
        except KeyboardInterrupt:
            self._commit(outcomes, False)  # these runs are finished, and may have taken hours
            raise
        except OSError as error:
            for trial, outcome in outcomes[:10]:
                value = read_run(self.study.problem, trial.params, outcome.returned).value
                error.add_note(f"Trial {trial.id} gave {value}. Tell that by hand, or it will be run again.")
            raise
        self._show_progress()
        if any(map(lacks_metric, told)) and (reason := unknown_metric(self.study.problem, self.study.trials)):
            raise UnknownMetric(
                f"{reason}. The runs so far are kept. If only some runs can give it, let the others give NaN"
            )
        self.stopping.call_back(told)

    def close(self) -> None:
        with self.study.transaction():  # stores why the study ended
            pass
        self.stopping.check_failures()

    def _commit(self, outcomes: Sequence[tuple[Trial, Ran]], will_ask: bool) -> list[Trial]:
        told = []
        with self.study.transaction():
            for trial, (returned, started, seconds) in outcomes:
                with suppress(AlreadyTold):  # by hand, in the meantime
                    told.append(self.study.tell(trial, returned, times=(started, seconds)))
                    self.stopping.after(told[-1])
            if will_ask and self.study.status().queued and not self._asked:
                self._asked.extend(self.ask())
        return told

    def _show_progress(self) -> None:
        status, sign = self.study.status(), self.study.problem.sign
        remark = "" if status.incumbent is None else f"best expected {sign * status.incumbent.value:.4g}"
        self._update(status.spent - status.pending, remark)
