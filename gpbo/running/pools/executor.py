"""An executor of the user's, which may run its jobs in threads, in processes or on other machines."""

import logging
import os
import sys
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from gpbo.running.pools.base import Pool, Report, report_of
from gpbo.running.simulator import Simulator
from gpbo.running.workers.crews import Crew, Order, Run, local_crew, remote_crew
from gpbo.running.workers.packing import Packed, Packer
from gpbo.system.processes import scratch_folder

SHARED_PROCESS = "runs share global state such as NumPy's random seed, and a crash ends the whole study"
OWN_PROCESSES = "a crash breaks the executor, and its processes keep the modules that they imported earlier"
UNKNOWN = (
    "gpbo cannot tell whether runs share a process, and with it NumPy's random seed; sends no files to other machines; "
    "and may be unable to end runs at Ctrl-C"
)

_crews: dict[Path, Crew] = {}  # within an executor's process, by their studies' leases
_crews_lock = threading.Lock()


class ExecutorPool(Pool):
    """A Python simulator runs right in the executor's threads or processes, for whose state it may have been chosen.

    With a time-out it has a process of its own instead, as a program does, since only that can be ended.
    """

    def __init__(self, executor: Executor, size: int | None, simulator: Simulator, timeout: float | None) -> None:
        own_size = getattr(executor, "_max_workers", None)
        self._executor, self._size = executor, size or own_size or os.cpu_count() or 1
        self.keeps_a_line = self._size == own_size
        self._task = _Task(simulator, timeout, self._size, isinstance(executor, ProcessPoolExecutor))
        if caveat := _caveat(executor, self._task.is_direct):
            logging.getLogger("gpbo").warning("On this %s, %s.", type(executor).__name__, caveat)

    def size(self) -> int:
        return self._size

    def submit(self, runs: Sequence[Run]) -> Future[Report]:
        (run,) = runs
        # One callable without arguments, as Dask's executor would search arguments for its own keys and tasks.
        return self._executor.submit(partial(self._task, run))

    def close(self) -> None:
        self._task.close()


def _caveat(executor: Executor, is_direct: bool) -> str | None:
    if not isinstance(executor, ThreadPoolExecutor | ProcessPoolExecutor):
        return f"{UNKNOWN}. With workers=, or a Dask Client itself as the executor, gpbo sees to all that"
    if not is_direct:
        return None
    risks = SHARED_PROCESS if isinstance(executor, ThreadPoolExecutor) else OWN_PROCESSES
    return f"{risks}. Ctrl-C may not end a run. With a timeout, or workers= in its place, each has a process to itself"


class _Task:
    """The simulator in this process. An executor that pickles it, even with plain pickle, gets a `_SentTask`."""

    def __init__(self, simulator: Simulator, timeout: float | None, size: int, is_on_this_machine: bool) -> None:
        self._simulator, self._timeout, self._size, self._ending = simulator, timeout, size, ExitStack()
        self._is_program = simulator.launcher is not None
        self.is_direct = timeout is None and not self._is_program
        self._crew = None if self.is_direct else local_crew(simulator, timeout, size)
        self._lease = self._ending.enter_context(scratch_folder()) if is_on_this_machine and self._crew else None

    def __call__(self, run: Run) -> Report:
        if self._crew is None:
            return _timed(self._simulator, run)
        return report_of(self._crew, Order.of([run], self._is_program))

    def __reduce__(self) -> tuple[Any, ...]:
        return _SentTask, (self._packed, self._is_program, self._timeout, self._size, self._lease)

    def close(self) -> None:
        if self._crew is not None:
            self._crew.close()
        self._ending.close()

    @cached_property
    def _packed(self) -> Packed:
        return Packer().pack(self._simulator)


@dataclass(frozen=True)
class _SentTask:
    """Its processes last for as long as the folder `lease` does, which goes with the study. Without one, for a run."""

    simulator: Packed
    is_program: bool
    timeout: float | None
    size: int
    lease: Path | None

    def __call__(self, run: Run) -> Report:
        if self.timeout is None and not self.is_program:
            sys.path.extend(folder for folder in self.simulator.import_path if folder not in sys.path)
            return _timed(self.simulator.load()[0], run)
        if self.lease is None:
            with closing(self._new_crew()) as own:
                return report_of(own, Order.of([run], self.is_program))
        with _crews_lock:
            if (crew := _crews.get(self.lease)) is None:
                crew = _crews[self.lease] = self._new_crew()
                threading.Thread(target=_close_after, args=(self.lease,), daemon=True).start()
        return report_of(crew, Order.of([run], self.is_program))

    def _new_crew(self) -> Crew:
        return remote_crew(self.simulator, self.is_program, self.timeout, self.size)


def _close_after(lease: Path) -> None:
    while lease.exists():
        time.sleep(0.1)
    with _crews_lock:
        _crews.pop(lease).close()


def _timed(simulator: Simulator, run: Run) -> Report:
    began = time.perf_counter()
    return [simulator(*run)], time.perf_counter() - began
