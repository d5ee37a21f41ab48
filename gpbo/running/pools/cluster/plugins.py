"""A study's presence on a cluster: a plugin on each worker, and one on the scheduler that outlives the driver."""

import asyncio
import threading
import time
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from typing import Any

import dask
from distributed import Reschedule, SchedulerPlugin, Status, WorkerPlugin, get_worker

from gpbo.problem.outcome import Failure
from gpbo.running.pools.cluster.parcel import Parcel
from gpbo.running.workers.crews import Crew, remote_crew
from gpbo.running.workers.orders import Order
from gpbo.running.workers.packing import Sealed
from gpbo.system.processes import scratch_folder

# A batch scheduler ends a job by signalling all of its processes, and a run may get the signal before its worker does.
# A failure is held back this long, so that it is lost with the worker and the run is made again elsewhere.
LAST_WORDS_SECONDS = 0.5
WANTED = "gpbo_wanted"  # the name of the tasks that stand for demand


class Host(WorkerPlugin):
    """Holds a study's files and processes on one worker. Dask hands it to workers that join later too."""

    def __init__(self, parcel: Parcel, is_program: bool, timeout: float | None) -> None:
        self._parcel, self._is_program, self._timeout = parcel, is_program, timeout

    def setup(self, worker: Any) -> None:
        self._worker, self._lock, self._files = worker, threading.Lock(), ExitStack()
        self._crew: Crew | None = None
        self._is_closed = False

    async def teardown(self, worker: Any) -> None:
        self._is_closed = True
        await asyncio.to_thread(self._close)

    def run(self, order: Order) -> list[Sealed]:
        runs = self._open().run(order)
        if any(isinstance(run.returned, Failure) for run in runs):
            time.sleep(LAST_WORDS_SECONDS)
            if self._worker.status in (Status.closing, Status.closed):
                raise CancelledError
        return runs

    def _open(self) -> Crew:
        """With the first run, and in its thread, so as not to hold up the worker's event loop."""
        with self._lock:
            if self._is_closed:
                raise CancelledError
            if self._crew is None:
                simulator = self._parcel.simulator
                if not self._parcel.is_at_hand():
                    root = self._files.enter_context(scratch_folder(self._worker.local_directory))
                    simulator = self._parcel.unpack(root)
                self._crew = remote_crew(simulator, self._is_program, self._timeout, self._worker.state.nthreads)
            return self._crew

    def _close(self) -> None:
        with self._lock, self._files:
            if self._crew is not None:
                self._crew.close()


class Tenancy(SchedulerPlugin):
    """Removes a study's hosts, which ends its runs, when its driver has gone without doing so."""

    def __init__(self, name: str, client: str) -> None:
        self.name, self._client = name, client

    async def start(self, scheduler: Any) -> None:
        # An adaptive cluster grows by the work that waits, and would put these tasks at half a second each.
        dask.config.set({f"distributed.scheduler.default-task-durations.{WANTED}": "1h"})

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self._client:
            self._eviction = asyncio.create_task(self._evict(scheduler))

    async def _evict(self, scheduler: Any) -> None:
        with suppress(ValueError, OSError):
            await scheduler.unregister_worker_plugin(None, self.name)
        with suppress(ValueError):
            scheduler.remove_plugin(self.name)


def run_order(order: Order, study: str) -> list[Sealed] | None:
    """A task. None says that the simulator raised KeyboardInterrupt, which would end the Dask worker."""
    worker = get_worker()
    host = worker.plugins.get(study)
    try:
        if isinstance(host, Host):
            return host.run(order)
    except KeyboardInterrupt:
        return None
    except CancelledError:
        raise Reschedule from None
    if worker.status in (Status.closing, Status.closed):
        raise Reschedule
    raise RuntimeError(f"the worker {worker.address} has not received the study's code")


def begun_tasks(token: str, dask_worker: Any) -> list[str]:
    tasks = dask_worker.state.tasks
    return [key for key, task in tasks.items() if str(key).endswith(token) and task.state not in ("waiting", "ready")]
