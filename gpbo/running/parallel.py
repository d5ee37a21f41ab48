"""Keeping a pool's workers busy."""

import math
import time
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import suppress
from typing import Any

from gpbo.problem.outcome import Failure
from gpbo.problem.trial import Trial
from gpbo.running.coordinator import CHUNK_SECONDS, QUICK_SECONDS, Coordinator
from gpbo.running.pools import RECOUNT_SECONDS, Pool, Report
from gpbo.running.stopping import SimulatorError
from gpbo.running.workers.orders import Run

# Proposals are made ahead only where waiting for them would cost a worker more than this share of its time.
BEARABLE_WAIT = 0.02
# A cluster is asked to grow no further than leaves this many rounds of runs, each of which learns from those before.
LEAST_ROUNDS = 4


class Dispatcher:
    """Refills each worker as its run ends. With one worker, the trials are those of the plain loop."""

    def __init__(self, coordinator: Coordinator, pool: Pool) -> None:
        self._coordinator, self._pool = coordinator, pool
        self._running: dict[Future[Report], list[Trial]] = {}
        self._run_seconds = math.inf
        self._ask_seconds = 0.0
        self._batch = 1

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
        study = self._coordinator.study
        size = study.workers = self._pool.size()
        status = study.status()
        left = status.horizon - status.spent + len(self._running)
        self._pool.want(min(left, max(size, math.ceil(status.horizon / LEAST_ROUNDS))))
        if (free := size + self._ahead(size) - len(self._running)) <= 0:
            return False
        is_quick = size > 1 and self._run_seconds < QUICK_SECONDS
        # The next proposal is better for knowing these outcomes, and they are all but in.
        if is_quick and not status.queued and wait(self._running, CHUNK_SECONDS, FIRST_COMPLETED).done:
            return True
        in_chunks = self._pool.takes_chunks and self._run_seconds < QUICK_SECONDS
        # Trials that are proposed already share a commit and a message. They do not wait for the next proposal.
        began, trials = time.perf_counter(), self._coordinator.ask(1 if in_chunks else max(1, min(free, status.queued)))
        if study.status().step != status.step:
            self._ask_seconds = max(time.perf_counter() - began, 0.8 * self._ask_seconds)
            self._batch = study.status().queued + 1
        if not trials:
            return False
        if in_chunks and (size > 1 or self._coordinator.stopping.allows_chunks):
            trials += self._coordinator.ask_along(self._run_seconds, math.ceil(self._batch / size) - 1)
        jobs = [trials] if in_chunks else [[trial] for trial in trials]
        futures = self._pool.submit_all([[_as_run(trial) for trial in job] for job in jobs])
        self._running.update(zip(futures, jobs, strict=True))
        return True

    def _ahead(self, size: int) -> int:
        """How many runs should wait in line, for the workers that come free before the next can reach them."""
        share = (self._ask_seconds + self._pool.latency) / max(self._run_seconds, 1e-6)
        is_needed = size > 1 and share >= BEARABLE_WAIT and self._run_seconds >= QUICK_SECONDS
        if not is_needed or not self._pool.keeps_a_line or self._coordinator.stopping.is_late:
            return 0
        return min(size, math.ceil(2 * share * size))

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
        told: list[tuple[Trial, Any]] = []
        for future in futures:
            try:
                outcomes, seconds = future.result()
                self._run_seconds = (
                    seconds if math.isinf(self._run_seconds) else 0.8 * self._run_seconds + 0.2 * seconds
                )
            except (BrokenExecutor, ConnectionError, CancelledError):
                raise
            except Exception as error:  # such as Dask's KilledWorker
                outcomes = [Failure.of(error.with_traceback(None))] * len(self._running[future])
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
