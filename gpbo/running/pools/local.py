"""Workers on this machine."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor

from gpbo.running.coordinator import CHUNK_SECONDS, QUICK_SECONDS
from gpbo.running.pools.base import Pool, Report, report_of
from gpbo.running.simulator import Simulator
from gpbo.running.workers.crews import local_crew
from gpbo.running.workers.orders import Order, Run


class LocalPool(Pool):
    """Each thread waits for one process."""

    def __init__(self, size: int, simulator: Simulator, timeout: float | None) -> None:
        self._size, self._simulator = size, simulator
        self._crew, self._threads = local_crew(simulator, timeout, size), ThreadPoolExecutor(size, "gpbo")
        if timeout is None and simulator.launcher is None:
            self.quick_seconds, self.chunk_seconds = QUICK_SECONDS, CHUNK_SECONDS

    def size(self) -> int:
        return self._size

    def submit(self, runs: Sequence[Run]) -> Future[Report]:
        return self._threads.submit(report_of, self._crew, Order.of(runs, self._simulator))

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._crew.close()
        self._threads.shutdown()
