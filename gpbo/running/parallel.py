"""Keeping a pool's workers busy."""

import math
import time
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import suppress

from gpbo.problem.budget import RUNS
from gpbo.problem.outcome import Failure
from gpbo.problem.trial import Trial
from gpbo.running.coordinator import CHUNK_SECONDS, Coordinator
from gpbo.running.pacing import Pacing
from gpbo.running.pools import RECOUNT_SECONDS, Pool, Report
from gpbo.running.simulator import Ran
from gpbo.running.stopping import SimulatorError
from gpbo.running.workers.orders import Run

# A cluster is asked to grow no further than leaves this many rounds of runs, each of which learns from those before.
LEAST_ROUNDS = 4


class Dispatcher:
    """Refills each worker as its run ends. With one worker, the trials are those of the plain loop."""

    def __init__(self, coordinator: Coordinator, pool: Pool) -> None:
        self._coordinator, self._pool = coordinator, pool
        self._running: dict[Future[Report], list[Trial]] = {}
        is_watched = coordinator.stopping.has_callback or coordinator.stopping.needs_incumbent
        self._pacing = Pacing(pool, coordinator.study.is_blind and not is_watched)

    def run(self) -> None:
        try:
            while self._hand_out() or self._wait():
                ended = [future for future in self._running if future.done()]
                self._take_in(ended, will_ask=len(ended) == len(self._running))
        except (BrokenExecutor, ConnectionError, CancelledError) as error:
            self._salvage()
            raise SimulatorError(f"the executor stopped working: {str(error) or type(error).__name__}") from error
        except BaseException:
            self._salvage()
            raise
        finally:
            for future in self._running:
                future.cancel()

    def _hand_out(self) -> bool:
        study, stopping, pacing = self._coordinator.study, self._coordinator.stopping, self._pacing
        size = study.workers = self._pool.size()
        status = study.status()
        left = status.horizon - status.spent
        self._pool.want(min(left + len(self._running), max(size, math.ceil(status.horizon / LEAST_ROUNDS))))
        chunk = pacing.chunk(size, status.spent - status.pending, left) if size > 1 or stopping.allows_chunks else 1
        if (is_late := stopping.is_late) and study.budget.kind != RUNS:
            chunk = 1
        if (free := size + (0 if is_late else pacing.line(size, chunk)) - len(self._running)) <= 0:
            return False
        # The next proposal is better for knowing these outcomes, and they are all but in.
        would_wait = size > 1 and pacing.is_quick and not status.queued and not pacing.is_blind
        if would_wait and wait(self._running, CHUNK_SECONDS, FIRST_COMPLETED).done:
            return True
        trials = self._ask(free * chunk)
        jobs = [trials[first : first + chunk] for first in range(0, len(trials), chunk)]
        if jobs:
            futures = self._pool.submit_all([[_as_run(trial) for trial in job] for job in jobs])
            self._running.update(zip(futures, jobs, strict=True))
        return bool(jobs)

    def _ask(self, most: int) -> list[Trial]:
        """Trials that are proposed already share a commit and a message, and do not wait for the next proposal."""
        ask, status = self._coordinator.ask, self._coordinator.study.status
        before, began = status(), time.perf_counter()
        trials = ask(most if self._pacing.is_blind else max(1, min(most, before.queued)))
        if status().step != before.step:
            self._pacing.note_proposal(time.perf_counter() - began, status().queued + 1)
        return trials and trials + ask(min(most - len(trials), status().queued))

    def _wait(self) -> bool:
        if self._running and self._coordinator.stopping.check_time_up():
            self._withdraw()
        if self._running:
            wait(self._running, RECOUNT_SECONDS, FIRST_COMPLETED)
        return bool(self._running)

    def _withdraw(self) -> None:
        """Runs that have not begun stay pending, for the next time that the study is run."""
        self._pool.withdraw(self._running)
        self._running = {future: trials for future, trials in self._running.items() if not future.cancelled()}
        if not self._running and all(trial.status == "pending" for trial in self._coordinator.study.trials):
            raise SimulatorError("max_time passed before any run could start, as no worker was free")

    def _take_in(self, futures: list[Future[Report]], will_ask: bool = False) -> None:
        told: list[tuple[Trial, Ran]] = []
        for future in futures:
            try:
                outcomes = future.result()
                self._pacing.note_run(sum(run.seconds or 0.0 for run in outcomes) / len(outcomes))
            except (BrokenExecutor, ConnectionError, CancelledError):
                raise
            except Exception as error:  # of a user's executor, which could not make this run
                outcomes = [Ran(Failure.of(error.with_traceback(None)))] * len(self._running[future])
            told += zip(self._running[future], outcomes, strict=True)
        self._coordinator.tell(told, will_ask)
        for future in futures:
            del self._running[future]

    def _salvage(self) -> None:
        """On the way out, record the runs that have ended. An interrupted run is no failure, and stays pending."""
        ended = [future for future in self._running if future.done() and not future.cancelled()]
        with suppress(Exception):
            self._take_in([future for future in ended if future.exception() is None])


def _as_run(trial: Trial) -> Run:
    assert trial.seed is not None
    return trial.params, trial.seed, trial.antithetic
