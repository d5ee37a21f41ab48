"""What the loop asks of any place where runs are made."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from concurrent.futures import Future

from gpbo.running.simulator import Ran
from gpbo.running.workers.crews import Crew
from gpbo.running.workers.orders import Order, Run
from gpbo.running.workers.packing import Sealed, unseal

Report = list[Ran]
RECOUNT_SECONDS = 1.0


class Pool(ABC):
    """A job is one run. Runs quicker than `quick_seconds` may go several to a job, of up to `chunk_seconds`."""

    quick_seconds = chunk_seconds = 0.0
    keeps_a_line = True  # jobs beyond `size` wait their turn
    latency = 0.0  # seconds from the end of a job until the next, submitted at once, can begin in its place

    @abstractmethod
    def size(self) -> int:
        """How many jobs can go at once; at least 1."""

    @abstractmethod
    def submit(self, runs: Sequence[Run]) -> Future[Report]: ...

    @abstractmethod
    def close(self) -> None:
        """End the runs that are under way."""

    def submit_all(self, jobs: Sequence[Sequence[Run]]) -> list[Future[Report]]:
        return [self.submit(runs) for runs in jobs]

    def want(self, slots: int) -> None:  # noqa: B027 - only a cluster can grow
        """Say how many jobs could usefully go at once."""

    def withdraw(self, futures: Collection[Future[Report]]) -> None:
        """Cancel those that have not begun."""
        for future in futures:
            future.cancel()


def opened(sealed: list[Sealed]) -> Report:
    return [unseal(run) for run in sealed]


def report_of(crew: Crew, order: Order) -> Report:
    return opened(crew.run(order))
