"""Between a study and its runs: trials left over from last time, the stopping rules and the progress bar."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress

from gpbo.problem.scoring import cost_fault, read_run, unknown_metric
from gpbo.problem.trial import Trial
from gpbo.running.outages import Outages
from gpbo.running.output import spell_outcome
from gpbo.running.simulator import Ran
from gpbo.running.stopping import Outage, SimulatorError, Stopping
from gpbo.running.unprepared import Unprepared
from gpbo.study.engine import AlreadyTold, Engine
from gpbo.study.spending import Spending

# A hand-over to a worker costs about a millisecond, and a commit several. Quicker runs go in chunks of this length.
QUICK_SECONDS = 0.005
CHUNK_SECONDS = 0.05
MOST_SHOWN = 100


class UnknownMetric(SimulatorError, ValueError):
    """No run has given a metric that the study needs, so its name is likely misspelt."""


class NoCost(SimulatorError, ValueError):
    """A run has worked, and gave no cost that the budget could be charged with."""


class Coordinator:
    def __init__(
        self, study: Engine, stopping: Stopping, outages: Outages, update: Callable[[Spending, str], None] | None
    ) -> None:
        self.study, self.stopping, self._outages, self._update = study, stopping, outages, update
        self._unprepared: Unprepared | None = None
        self._unstored: dict[int, tuple[Trial, Ran]] = {}
        self._asked = deque(study.resume(stopping.false_start))
        self._show_progress()

    def ask(self, count: int = 1) -> list[Trial]:
        if not self.stopping.allows_runs or self._unprepared is not None or count < 1:
            return []
        with self.stopping.own_time():
            trials = self._next(count)
        for trial in trials:
            self._outages.begun(trial)
        return trials

    def ask_along(self, run_seconds: float) -> list[Trial]:
        """Trials that are proposed already, and so quick to run that they should share a commit."""
        if run_seconds >= QUICK_SECONDS or self._asked or self._outages.has_alarm:
            return []
        return self.ask(int(min(CHUNK_SECONDS / max(run_seconds, 1e-6), self.study.status().queued)))

    def tell(self, outcomes: Sequence[tuple[Trial, Ran]], will_ask: bool = False) -> None:
        """With `will_ask`, the next ask shares this commit, unless the outcomes would have to wait for a proposal."""
        for _, run in outcomes:
            if isinstance(run.returned, Unprepared):
                self._unprepared = self._unprepared or run.returned
        if not (outcomes := [(trial, run) for trial, run in outcomes if not isinstance(run.returned, Unprepared)]):
            return
        try:
            with self.stopping.own_time():
                told = self._commit(outcomes, will_ask and self.study.is_stored and not self.stopping.has_callback)
        except KeyboardInterrupt:
            self._unstored |= {trial.id: (trial, run) for trial, run in outcomes}
            with suppress(OSError):  # as when Ctrl-C was to end a wait for the file
                self._commit(outcomes, False)  # these runs are finished, and may have taken hours
            raise
        except OSError:
            self._unstored |= {trial.id: (trial, run) for trial, run in outcomes}
            raise
        self._show_progress()
        is_lacking = any(trial.lacks_metric for trial in told)
        if is_lacking and (reason := unknown_metric(self.study.problem, self.study.trials)):
            mend = ". If only some runs can give it, let the others give NaN" * (not self.study.problem.observed)
            raise UnknownMetric(f"{reason}. The runs so far are kept{mend}")
        for fault in filter(None, (cost_fault(self.study.problem, trial) for trial in told)):
            raise NoCost(f"{fault}. The runs so far are kept; mend cost or the simulator")
        self.stopping.call_back(told)

    def close(self) -> None:
        outages = self._outages
        with self.study.transaction():  # stores why the study ended
            if not (outages.is_shown or outages.is_evident or self._unprepared):
                self.stopping.close()
        goes_on = " Mend the cause, and run the study again to continue it." if self.study.is_stored else ""
        if outages.is_shown or outages.is_evident:
            failed = outages.suspects
            self.study.take_back(failed)
            shown = ", even repeats of runs that had worked" if outages.is_shown else ""
            raise Outage(
                f"the simulator has stopped working: the last {len(failed)} runs failed{shown}. They are not counted."
                f"{goes_on} The last error: {failed[-1].error}"
            )
        if self._unprepared is not None:
            raise Outage(f"a run could not be begun, and is not counted.{goes_on} The cause: {self._unprepared.reason}")
        self.stopping.check_failures()

    def unstored(self) -> list[str]:
        """What to tell by hand, so that runs which have ended and could not be stored need not be made again."""
        if not self._unstored:
            return []
        with suppress(OSError, ValueError):  # a later commit may have succeeded
            self._unstored = {t.id: self._unstored[t.id] for t in self.study.pending if t.id in self._unstored}
        problem, lines = self.study.problem, []
        for trial, run in list(self._unstored.values())[:MOST_SHOWN]:
            if (outcome := read_run(problem, trial.params, run.returned)).error is None:
                lines.append(f"Trial {trial.id} gave {spell_outcome(outcome, problem.objective)}")
        return lines and ["These runs could not be stored. Tell them by hand, or they will be made again.", *lines]

    def _next(self, count: int) -> list[Trial]:
        if (worked := self._outages.to_repeat()) is not None:
            if (canary := self.study.ask_canary(worked)) is not None:
                return [canary]
            if self._outages.is_evident:
                return []
        elif self._outages.holds_runs:
            return []
        if self._asked:
            return [self._asked.popleft()]
        status = self.study.status()
        return self.study.ask(count, self.stopping.needs_incumbent) if status.spent < status.horizon else []

    def _commit(self, outcomes: Sequence[tuple[Trial, Ran]], will_ask: bool) -> list[Trial]:
        told = []
        with self.study.transaction():
            for trial, (returned, started, seconds) in outcomes:
                with suppress(AlreadyTold):  # by hand, in the meantime
                    told.append(self.study.tell(trial, returned, times=(started, seconds)))
                    self.stopping.after(told[-1])
                self._outages.ended(told[-1] if told and told[-1].id == trial.id else self.study.trials[trial.id])
            if will_ask and self.study.status().queued and not self._asked and not self._outages.has_alarm:
                self._asked.extend(self.ask())
        return told

    def _show_progress(self) -> None:
        if self._update is None:
            return
        status, sign = self.study.status(), self.study.problem.sign
        remark = "" if status.incumbent is None else f"best expected {sign * status.incumbent.value:.4g}"
        self._update(self.study.spending(), remark)
