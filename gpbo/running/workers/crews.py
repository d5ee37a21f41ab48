"""The processes that make one study's runs on one machine. Any number of threads may each have them make a run."""

import copy
from abc import ABC, abstractmethod
from concurrent.futures import CancelledError
from dataclasses import replace

from gpbo.problem.outcome import Failure
from gpbo.running.simulator import Simulator
from gpbo.running.workers.orders import Order
from gpbo.running.workers.packing import Packed, Packer, Sealed, seal
from gpbo.running.workers.worker import Worker
from gpbo.system.processes import Children


class Crew(ABC):
    def __init__(self) -> None:
        self._children = Children()  # of this study alone, so that ending them harms no other

    def run(self, order: Order) -> list[Sealed]:
        """A run that `close` ends has not failed, but is cancelled."""
        runs = self._run(order)
        if self._children.is_closed and any(isinstance(run.returned, Failure) for run in runs):
            raise CancelledError
        return runs

    def close(self) -> None:
        self._children.close()

    @abstractmethod
    def _run(self, order: Order) -> list[Sealed]: ...


class ProgramCrew(Crew):
    """A program is a process already, so a thread is all that it takes to wait for one."""

    def __init__(self, simulator: Simulator, timeout: float | None) -> None:
        super().__init__()
        launcher = simulator.launcher
        assert launcher is not None
        self._simulator = copy.copy(simulator)
        self._simulator.launcher = replace(launcher, timeout=timeout or launcher.timeout, children=self._children)

    def _run(self, order: Order) -> list[Sealed]:
        outcomes = []
        for run in order.runs(self._simulator):
            if self._children.is_closed:
                raise CancelledError
            outcomes.append(seal(self._simulator.timed(*run)))
        return outcomes


class PythonCrew(Crew):
    """Each run has a process to itself, which then serves the next. `size` of them share the machine's cores."""

    def __init__(self, simulator: Packed, timeout: float | None, size: int) -> None:
        super().__init__()
        self._simulator, self._timeout, self._size = simulator, timeout, size
        self._idle: list[Worker] = []

    def close(self) -> None:
        super().close()
        self._dismiss()

    def _run(self, order: Order) -> list[Sealed]:
        worker = self._take_idle() or Worker(self._simulator, self._timeout, self._children, self._size)
        try:
            return worker.run(order)
        finally:
            self._idle.append(worker)
            if self._children.is_closed:
                self._dismiss()

    def _dismiss(self) -> None:
        while worker := self._take_idle():
            worker.stop()

    def _take_idle(self) -> Worker | None:
        try:
            return self._idle.pop()
        except IndexError:
            return None


def local_crew(simulator: Simulator, timeout: float | None, size: int) -> Crew:
    if simulator.launcher is not None:
        return ProgramCrew(simulator, timeout)
    return PythonCrew(Packer().pack(simulator), timeout, size)


def remote_crew(simulator: Packed, is_program: bool, timeout: float | None, size: int) -> Crew:
    return ProgramCrew(simulator.load()[0], timeout) if is_program else PythonCrew(simulator, timeout, size)
