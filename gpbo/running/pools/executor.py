"""An executor of the user's, which may run its jobs in threads, in processes or on other machines."""

import logging
import os
from collections.abc import Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

from gpbo.running.pools.base import Pool, Report
from gpbo.running.pools.jobs import Job, Task
from gpbo.running.simulator import Simulator
from gpbo.running.workers.orders import Run

SHARED_PROCESS = "runs share global state such as NumPy's random seed, and a crash ends the whole study"
OWN_PROCESSES = "a crash breaks the executor, and its processes keep the modules that they imported earlier"
UNKNOWN = (
    "gpbo cannot tell whether runs share a process, and with it NumPy's random seed; sends no files to other machines; "
    "and may be unable to end runs at Ctrl-C"
)


class ExecutorPool(Pool):
    """A Python simulator runs right in the executor's threads or processes, for whose state it may have been chosen.

    With a time-out it has a process of its own instead, as a program does, since only that can be ended.
    """

    def __init__(self, executor: Executor, size: int | None, simulator: Simulator, timeout: float | None) -> None:
        own_size = getattr(executor, "_max_workers", None)
        self._executor, self._size = executor, size or own_size or os.cpu_count() or 1
        self.keeps_a_line = self._size == own_size
        self._task = Task(simulator, timeout, self._size, isinstance(executor, ProcessPoolExecutor))
        if caveat := _caveat(executor, self._task.is_direct):
            logging.getLogger("gpbo").warning("On this %s, %s.", type(executor).__name__, caveat)

    def size(self) -> int:
        return self._size

    def submit(self, runs: Sequence[Run]) -> Future[Report]:
        # One callable without arguments, as Dask's executor would search arguments for its own keys and tasks.
        return self._executor.submit(Job(self._task, runs))

    def close(self) -> None:
        self._task.close()


def _caveat(executor: Executor, is_direct: bool) -> str | None:
    if not isinstance(executor, ThreadPoolExecutor | ProcessPoolExecutor):
        return f"{UNKNOWN}. With workers=, or a Dask Client itself as the executor, gpbo sees to all that"
    if not is_direct:
        return None
    risks = SHARED_PROCESS if isinstance(executor, ThreadPoolExecutor) else OWN_PROCESSES
    return f"{risks}. Ctrl-C may not end a run. With a timeout, or workers= in its place, each has a process to itself"
