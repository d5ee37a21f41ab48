"""What a user's executor is handed. It works as it is in a thread, and after plain pickling anywhere else."""

import sys
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from gpbo.running.pools.base import Report, report_of
from gpbo.running.simulator import Simulator
from gpbo.running.workers.crews import Crew, local_crew, remote_crew
from gpbo.running.workers.orders import Order, Run
from gpbo.running.workers.packing import Packed, Packer
from gpbo.system.processes import scratch_folder

_crews: dict[Path, Crew] = {}  # within an executor's process, by their studies' leases
_crews_lock = threading.Lock()


class Task:
    """What all jobs of a study share. One that `is_direct` calls the simulator in the executor's own process."""

    def __init__(self, simulator: Simulator, timeout: float | None, size: int, is_on_this_machine: bool) -> None:
        self.simulator, self._timeout, self._size, self._ending = simulator, timeout, size, ExitStack()
        self.is_direct = timeout is None and simulator.launcher is None
        self._crew = None if self.is_direct else local_crew(simulator, timeout, size)
        self._lease = self._ending.enter_context(scratch_folder()) if is_on_this_machine and self._crew else None

    @cached_property
    def sent(self) -> "_SentTask":
        is_program = self.simulator.launcher is not None
        return _SentTask(Packer().pack(self.simulator), is_program, self._timeout, self._size, self._lease)

    def run(self, runs: Sequence[Run]) -> Report:
        if self._crew is None:
            return _timed(self.simulator, runs)
        return report_of(self._crew, Order.of(runs, self.simulator))

    def close(self) -> None:
        if self._crew is not None:
            self._crew.close()
        self._ending.close()


class Job:
    __name__ = "gpbo"

    def __init__(self, task: Task, runs: Sequence[Run]) -> None:
        self.task, self.runs = task, runs

    def __call__(self) -> Report:
        return self.task.run(self.runs)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial, (self.task.sent.run, Order.of(self.runs, self.task.simulator))


@dataclass(frozen=True)
class _SentTask:
    """Its processes last for as long as the folder `lease` does, which goes with the study. Without one, for a run."""

    simulator: Packed
    is_program: bool
    timeout: float | None
    size: int
    lease: Path | None

    def run(self, order: Order) -> Report:
        if self.timeout is None and not self.is_program:
            sys.path.extend(folder for folder in self.simulator.import_path if folder not in sys.path)
            simulator, _ = self.simulator.load()
            return _timed(simulator, order.runs(simulator))
        if self.lease is None:
            with closing(self._new_crew()) as own:
                return report_of(own, order)
        with _crews_lock:
            if (crew := _crews.get(self.lease)) is None:
                crew = _crews[self.lease] = self._new_crew()
                threading.Thread(target=_close_after, args=(self.lease,), daemon=True).start()
        return report_of(crew, order)

    def _new_crew(self) -> Crew:
        return remote_crew(self.simulator, self.is_program, self.timeout, self.size)


def _close_after(lease: Path) -> None:
    while lease.exists():
        time.sleep(0.1)
    with _crews_lock:
        _crews.pop(lease).close()


def _timed(simulator: Simulator, runs: Sequence[Run]) -> Report:
    return [simulator.timed(*run) for run in runs]
