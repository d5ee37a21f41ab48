"""Where runs go: to local processes, to an executor of the user's, or to a Dask cluster."""

import copy
import os
import pickle
import sys
import time
from collections.abc import Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property
from typing import Any

from gpbo.running.command import Command
from gpbo.running.simulator import Simulator
from gpbo.running.workers import Run, Worker, packed
from gpbo.system.processes import Children

Report = tuple[list[Any], float]  # what each run returned, and the seconds that a run took
RECOUNT_SECONDS = 1.0
INSTALLATION = (sys.prefix + os.sep, sys.base_prefix + os.sep)


class Pool:
    """Runs each job on an executor, which stays open afterwards. `size` runs can go at once."""

    takes_chunks = False
    keeps_a_line = True  # jobs beyond `size` wait their turn

    def __init__(self, executor: Executor, size: int, simulator: Simulator, timeout: float | None) -> None:
        self._programs = Children()  # of this study alone, so that ending them harms no other
        if (launcher := simulator.launcher) is not None:  # it keeps its own time
            simulator = copy.copy(simulator)
            simulator.launcher = replace(launcher, timeout=timeout or launcher.timeout, children=self._programs)
            timeout = None
        self._executor, self._size, self._task = executor, size, _Task(simulator, timeout)

    def size(self) -> int:
        return self._size

    def submit(self, runs: Sequence[Run]) -> Future[Report]:
        (run,) = runs
        return self._executor.submit(_Job(self._task, run))

    def close(self) -> None:
        self._task.children.close()
        self._programs.close()


class ProgramPool(Pool):
    """A program is a process already, so a thread is all that it takes to wait for one."""

    def __init__(self, size: int, simulator: Simulator, timeout: float | None) -> None:
        super().__init__(ThreadPoolExecutor(size, "gpbo"), size, simulator, timeout)

    def close(self) -> None:
        self._executor.shutdown(wait=False, cancel_futures=True)
        super().close()
        self._executor.shutdown()


class ProcessPool(ProgramPool):
    """Each thread tends one worker process, which starts with its first run."""

    def __init__(self, size: int, simulator: Simulator, timeout: float | None) -> None:
        super().__init__(size, simulator, timeout)
        self.takes_chunks = timeout is None
        self._workers = [Worker(self._task.packed, timeout, self._task.children, size) for _ in range(size)]
        self._idle = list(self._workers)

    def submit(self, runs: Sequence[Run]) -> Future[Report]:
        return self._executor.submit(self._run, runs)

    def close(self) -> None:
        super().close()
        for worker in self._workers:
            worker.stop()

    def _run(self, runs: Sequence[Run]) -> Report:
        worker = self._idle.pop()
        try:
            return worker.run(runs)
        finally:
            self._idle.append(worker)


class DaskPool(Pool):
    """Unless it is given, the size follows the cluster, whose workers may come and go."""

    def __init__(self, client: Any, size: int | None, simulator: Simulator, timeout: float | None) -> None:
        # Not pure, or Dask would take two runs of one setting for one.
        super().__init__(client.get_executor(pure=False), size or 1, simulator, timeout)
        self._client, self.keeps_a_line = client, size is None
        self._counted_at = float("inf") if size else float("-inf")

    def size(self) -> int:
        if self._client.status != "running":
            raise ConnectionError("the connection to the Dask scheduler is closed")
        if time.monotonic() - self._counted_at > RECOUNT_SECONDS:
            self._size, self._counted_at = max(1, sum(self._client.nthreads().values())), time.monotonic()
        return self._size


def make_pool(
    simulator: Simulator, workers: int | None, executor: Any, timeout: float | None, isolated: bool
) -> Pool | None:
    """None where runs can be made in this very process. `isolated` keeps a Python simulator out of it."""
    if executor is None and isinstance(simulator.function, Command):
        return ProgramPool(workers or 1, simulator, timeout)
    if executor is None:
        needs_process = isolated or timeout is not None or workers not in (None, 1)
        return ProcessPool(workers or 1, simulator, timeout) if needs_process else None
    if isinstance(executor, Executor):
        own_size = getattr(executor, "_max_workers", None)
        pool = Pool(executor, workers or own_size or os.cpu_count() or 1, simulator, timeout)
        pool.keeps_a_line = pool.size() == own_size
    elif hasattr(executor, "get_executor") and hasattr(executor, "nthreads"):
        pool = DaskPool(executor, workers, simulator, timeout)
    else:
        raise TypeError(f"executor must be a concurrent.futures.Executor or a Dask Client, not {executor!r}")
    return pool


class _Task:
    """A simulator that any executor can carry, also one that uses plain pickle."""

    def __init__(self, simulator: Simulator, timeout: float | None) -> None:
        self.simulator, self.timeout, self.children = simulator, timeout, Children()

    @cached_property
    def packed(self) -> bytes:
        return packed(self.simulator)

    def __reduce__(self) -> tuple[Any, ...]:
        own_folders = [os.path.abspath(entry) for entry in sys.path if not entry.startswith(INSTALLATION)]
        return _SentTask, (self.packed, self.timeout, own_folders)

    def load(self) -> Simulator:
        return self.simulator


class _SentTask(_Task):
    """It is unpacked when it runs and not when it arrives, where an error would end a Dask worker."""

    def __init__(self, simulator: bytes, timeout: float | None, folders: list[str]) -> None:
        self.packed, self.timeout, self.children, self._folders = simulator, timeout, Children(), folders

    def __reduce__(self) -> tuple[Any, ...]:
        return _SentTask, (self.packed, self.timeout, self._folders)

    def load(self) -> Simulator:
        # With a shared file system, this lets a cluster's workers import the modules beside the user's script.
        sys.path.extend(folder for folder in self._folders if folder not in sys.path)
        return pickle.loads(self.packed)


class _Job:
    """One callable without arguments, as Dask would search arguments for its own keys and tasks."""

    __name__ = "gpbo"

    def __init__(self, task: _Task, run: Run) -> None:
        self._task, self._run = task, run

    def __call__(self) -> Report:
        task, simulator, began = self._task, self._task.load(), time.perf_counter()
        if task.timeout is None:
            return [simulator(*self._run)], time.perf_counter() - began
        worker = Worker(task.packed, task.timeout, task.children)  # only a process of its own can be ended
        try:
            return worker.run([self._run])
        finally:
            worker.stop()
