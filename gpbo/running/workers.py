"""A process that runs a Python simulator, and is replaced when it dies or overruns."""

import math
import multiprocessing
import os
import pickle
import re
import sys
import time
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Future, wait
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

from gpbo.problem.outcome import Failure
from gpbo.running.simulator import Simulator
from gpbo.system import platforms
from gpbo.system.processes import Children, end_tree, has_ended, scratch_folder

Run = tuple[dict[str, Any], int, bool]  # params, seed, antithetic
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")

_simulator: Simulator  # within a worker process


def packed(simulator: Simulator) -> bytes:
    """The simulator on its way to another process. Lambdas and closures travel too."""
    import cloudpickle

    try:
        return cloudpickle.dumps(simulator)
    except Exception as error:
        raise TypeError(
            f"the simulator cannot be sent to a worker process ({error}); open files, locks and connections within it, "
            "or use executor=ThreadPoolExecutor()"
        ) from error


class Worker:
    """Each has a loky pool of one process, since the death of any process breaks a whole pool."""

    def __init__(self, simulator: bytes, timeout: float | None, children: Children, workers: int = 1) -> None:
        self._simulator, self._timeout, self._children, self._workers = simulator, timeout, children, workers
        self._pool: Any = None
        self._pid: int | None = None

    def run(self, runs: Sequence[Run]) -> tuple[list[Any], float]:
        """What each run returned, and the seconds that a run took."""
        outcomes: list[Any] = []
        while left := runs[len(outcomes) :]:
            if self._children.is_closed:
                raise CancelledError
            with scratch_folder() if len(left) > 1 else nullcontext() as scratch:
                more, seconds = self._attempt(left, scratch and scratch / "finished")
            outcomes += more
        return outcomes, seconds

    def stop(self) -> None:
        pool, pid, self._pool, self._pid = self._pool, self._pid, None, None
        if pid is not None:
            self._children.end(pid)
        if pool is not None:
            pool.shutdown(kill_workers=True)

    def _attempt(self, runs: Sequence[Run], log: Path | None) -> tuple[list[Any], float]:
        """The outcomes up to that of the run, if any, that cost the process its life."""
        began = time.monotonic()
        try:
            future = self._submit(runs, log)
            if self._ends_in_time(future):
                pickles, seconds = future.result()
                return [_unpickled(returned) for returned in pickles], seconds
            failure = Failure(f"timed out after {self._timeout:g} s")
        except BrokenExecutor as error:
            status = re.search(r"exit codes of the workers are \{(.+?)\}", str(error))
            failure = Failure("the worker process died" + (f" with {status[1]}" if status else ""))
        except Exception as error:
            failure = Failure(
                f"the simulator could not be loaded in a worker process: {error!r}{error.__cause__ or ''}"
            )
        self.stop()
        return [*_logged(log), failure][: len(runs)], time.monotonic() - began

    def _ends_in_time(self, future: Future[Any]) -> bool:
        deadline = time.monotonic() + (self._timeout or math.inf)
        while not wait([future], max(0, min(1, deadline - time.monotonic()))).done:
            if time.monotonic() >= deadline:
                return False
            # loky misses a death for as long as a child that the worker forked lives on.
            if self._pid is not None and has_ended(self._pid):
                end_tree(self._pid)
        return True

    def _submit(self, runs: Sequence[Run], log: Path | None) -> Any:
        if self._pool is not None:
            with suppress(BrokenExecutor):  # it died while idle, which is no run's fault
                return self._pool.submit(_run_all, runs, log)
            self.stop()
        self._start()
        return self._pool.submit(_run_all, runs, log)

    def _start(self) -> None:
        """Wait until the simulator is loaded, so that this does not count toward a run's time-out."""
        import loky

        # Daemons, such as Dask's workers, may have no children lest those be orphaned. Ours are guarded against that.
        if multiprocessing.current_process().daemon:
            multiprocessing.current_process().daemon = False
        threads = str(max(1, loky.cpu_count() // self._workers))
        environment = {name: threads for name in THREAD_VARIABLES if name not in os.environ and self._workers > 1}
        # loky would replace a process that has grown, and we would lose track of it.
        self._pool = loky.ProcessPoolExecutor(1, env={**environment, "LOKY_MAX_MEMORY_LEAK_SIZE": str(2**60)})
        self._pool.submit(platforms.leave_group).result()
        self._pid = pid = self._pool.submit(os.getpid).result()
        self._children.add(pid)
        self._pool.submit(_install, self._simulator).result()


def _install(simulator: bytes) -> None:
    global _simulator
    _simulator = pickle.loads(simulator)


def _run_all(runs: Sequence[Run], log: Path | None) -> tuple[list[bytes], float]:
    """Several quick runs travel together. Each is logged at once, so that a crash costs only the run that caused it."""
    began, pickles = time.perf_counter(), []
    with open(log or os.devnull, "wb", buffering=0) as file:
        for run in runs:
            pickles.append(_pickled(_simulator(*run)))
            with suppress(OSError):
                file.write(pickles[-1])
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, AttributeError):
            stream.flush()
    return pickles, (time.perf_counter() - began) / len(runs)


def _pickled(returned: Any) -> bytes:
    import cloudpickle

    try:
        return cloudpickle.dumps(returned)
    except Exception as error:
        return pickle.dumps(Failure(f"the outcome cannot leave the worker process: {error}"))


def _unpickled(returned: bytes) -> Any:
    try:
        return pickle.loads(returned)
    except Exception as error:
        return Failure(f"the outcome cannot be read outside the worker process: {error}")


def _logged(log: Path | None) -> list[Any]:
    outcomes = []
    with suppress(Exception), open(log or os.devnull, "rb") as file:
        while True:
            outcomes.append(pickle.load(file))
    return outcomes
