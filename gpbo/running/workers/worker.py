"""A process that runs a Python simulator, and is replaced when it dies or overruns."""

import math
import multiprocessing
import os
import pickle
import re
import threading
import time
from concurrent.futures import BrokenExecutor, CancelledError, Future, wait
from contextlib import nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any

from gpbo.problem.outcome import Failure
from gpbo.running.simulator import Ran
from gpbo.running.unprepared import Unprepared
from gpbo.running.workers import serving
from gpbo.running.workers.orders import Order
from gpbo.running.workers.packing import Packed, Sealed
from gpbo.system import platforms
from gpbo.system.processes import Children, end_tree, has_ended, scratch_folder

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")

# More starts at once than there are cores would all end late. In turn, the first can run while the last still wait.
_starting = threading.Semaphore(os.cpu_count() or 1)


class Worker:
    """Each has a loky pool of one process, since the death of any process breaks a whole pool."""

    def __init__(self, simulator: Packed, timeout: float | None, children: Children, workers: int = 1) -> None:
        self._simulator, self._timeout, self._children, self._workers = simulator, timeout, children, workers
        self._pool: Any = None
        self._pid: int | None = None

    def run(self, order: Order) -> list[Sealed]:
        outcomes: list[Sealed] = []
        while left := order.count - len(outcomes):
            if self._children.is_closed:
                raise CancelledError
            try:
                with scratch_folder() if left > 1 else nullcontext() as scratch:
                    more = self._attempt(order, len(outcomes), scratch and scratch / "finished")
            except OSError as error:
                more = [Ran(Unprepared.by(error, "no scratch folder could be made"))] * left
            outcomes += more[:left]
        return outcomes

    def stop(self) -> None:
        pool, pid, self._pool, self._pid = self._pool, self._pid, None, None
        if pid is not None:
            self._children.end(pid)
        if pool is not None:
            pool.shutdown(kill_workers=True)

    def _attempt(self, order: Order, first: int, log: Path | None) -> list[Sealed]:
        """The outcomes up to that of the run, if any, that cost the process its life."""
        started = time.time()
        try:
            future, started = self._submit(order, first, log), time.time()
            if self._ends_in_time(future):
                return future.result()
            failure = Failure(f"timed out after {self._timeout:g} s")
        except BrokenExecutor as error:
            failure = _death(error)
        except Exception as error:
            failure = Unprepared(
                f"the simulator could not be loaded in a worker process: {error!r}{error.__cause__ or ''}"
            )
        ended = time.time()
        self.stop()
        finished = _logged(log)
        started += sum(run.seconds or 0.0 for run in finished)
        return [*finished, Ran(failure, started, max(ended - started, 0.0))]

    def _ends_in_time(self, future: Future[Any]) -> bool:
        deadline = time.monotonic() + (self._timeout or math.inf)
        while not wait([future], max(0, min(1, deadline - time.monotonic()))).done:
            if time.monotonic() >= deadline:
                return False
            # loky misses a death for as long as a child that the worker forked lives on.
            if self._pid is not None and has_ended(self._pid):
                end_tree(self._pid)
        return True

    def _submit(self, *arguments: Any) -> Future[Any]:
        with suppress(BrokenExecutor):  # a death while it starts or is idle is no run's fault, unless it repeats
            if self._pool is None:
                self._start()
            return self._pool.submit(serving.run_all, *arguments)
        self.stop()
        self._start()
        return self._pool.submit(serving.run_all, *arguments)

    def _start(self) -> None:
        """Wait until the simulator is loaded, so that this does not count toward a run's time-out."""
        import loky

        # Daemons, such as Dask's workers, may have no children lest those be orphaned. Ours are guarded against that.
        if multiprocessing.current_process().daemon:
            multiprocessing.current_process().daemon = False
        threads = str(max(1, loky.cpu_count() // self._workers))
        environment = {name: threads for name in THREAD_VARIABLES if name not in os.environ and self._workers > 1}
        environment["LOKY_MAX_MEMORY_LEAK_SIZE"] = str(2**60)  # loky would replace a process that has grown
        with _starting:
            if self._children.is_closed:
                raise CancelledError
            self._pool = loky.ProcessPoolExecutor(1, initializer=partial(serving.begin, os.getpid()), env=environment)
            self._pid = pid = self._pool.submit(os.getpid).result()
        self._children.add(pid)
        self._pool.submit(serving.install, self._simulator).result()


def _death(error: BrokenExecutor) -> Failure:
    found = re.search(r"exit codes of the workers are \{(.*?\((-?\d+)\))\}", str(error))
    if found and platforms.was_interrupted(int(found[2])):
        raise KeyboardInterrupt
    return Failure("the worker process died" + (f" with {found[1]}" if found else ""))


def _logged(log: Path | None) -> list[Sealed]:
    outcomes = []
    with suppress(Exception), open(log or os.devnull, "rb") as file:
        while True:
            outcomes.append(pickle.load(file))
    return outcomes
