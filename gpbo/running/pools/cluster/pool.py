"""The driver's side of a cluster. All waiting takes place in the client's event loop, while the strategy thinks."""

import asyncio
import itertools
import logging
import math
import time
import uuid
from collections.abc import Collection, Sequence
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from typing import Any

from distributed import KilledWorker

from gpbo.problem.outcome import Failure
from gpbo.running.pools.base import RECOUNT_SECONDS, Pool, Report, opened
from gpbo.running.pools.cluster.demand import Demand
from gpbo.running.pools.cluster.plugins import Host, Tenancy, begun_tasks, run_order
from gpbo.running.pools.cluster.survey import parcel_of
from gpbo.running.simulator import Ran, Simulator
from gpbo.running.workers.orders import Order, Run

# For an answer from every worker. One that has vanished would hold up the end of the study for much longer.
ANSWER_SECONDS = 10.0
# A task costs the scheduler, the driver and the worker milliseconds each, so quick runs share one of this length.
CHUNK_SECONDS = 0.5

logger = logging.getLogger("gpbo")


class DaskPool(Pool):
    """Unless it is given, the size follows the cluster, whose workers may come and go."""

    latency = 0.05  # by way of the scheduler twice, and of its batched messages

    def __init__(self, client: Any, size: int | None, simulator: Simulator, timeout: float | None) -> None:
        self._client, self._size, self._simulator, is_program = client, size, simulator, simulator.launcher is not None
        self.keeps_a_line = size is None
        if timeout is None or is_program:  # a program keeps its own time
            self.quick_seconds, self.chunk_seconds = CHUNK_SECONDS / 2, CHUNK_SECONDS
        self._token = token = uuid.uuid4().hex
        self._name, self._keys = f"gpbo-{token}", (f"gpbo-{number}-{token}" for number in itertools.count())
        self._host = Host(parcel_of(simulator), is_program, timeout)
        self._demand, self._wanted = Demand(client, token), 0
        self._tasks: dict[Future[Report], Any] = {}
        self._slots: int | None = None
        self._withdrawn_at = -math.inf
        self._has_moved_in = self._is_closed = False

    def size(self) -> int:
        if self._client.status != "running":
            raise ConnectionError("the connection to the Dask scheduler is closed")
        if self._slots is None:
            self._ask(self._recount)
        return self._size or self._slots or 1

    def want(self, slots: int) -> None:
        self._wanted = slots

    def submit(self, runs: Sequence[Run]) -> Future[Report]:
        return self.submit_all([runs])[0]

    def submit_all(self, jobs: Sequence[Sequence[Run]]) -> list[Future[Report]]:
        if not self._has_moved_in:
            self._move_in()
        orders = [Order.of(runs, self._simulator) for runs in jobs]
        keys, futures = [next(self._keys) for _ in jobs], [Future[Report]() for _ in jobs]
        try:
            tasks = self._client.map(run_order, orders, key=keys, study=self._name)
        except Exception as error:  # Dask has no class of its own for a client that has just closed
            raise ConnectionError(str(error)) from error
        for future, task, order in zip(futures, tasks, orders, strict=True):
            self._tasks[future] = task
            future.add_done_callback(self._forget)
            self._client.loop.add_callback(_pass_on, task, future, order.count)
        return futures

    def withdraw(self, futures: Collection[Future[Report]]) -> None:
        if time.monotonic() - self._withdrawn_at < RECOUNT_SECONDS:
            return
        self._withdrawn_at = time.monotonic()
        answers = self._ask(self._client.run, begun_tasks, self._token, on_error="ignore")
        begun = {key for keys in answers.values() for key in keys}
        for future in futures:
            if (task := self._tasks.get(future)) is not None and task.key not in begun and not task.done():
                future.cancel()

    def close(self) -> None:
        self._is_closed = True
        for future in list(self._tasks):
            future.cancel()
        if self._has_moved_in and self._client.status == "running":
            with suppress(ConnectionError):  # the tenancy sees to it then
                self._ask(self._move_out)

    def _forget(self, future: Future[Report]) -> None:
        self._tasks.pop(future).release()

    def _move_in(self) -> None:
        self._has_moved_in = True
        try:
            self._client.register_plugin(Tenancy(self._name, self._client.id), name=self._name)
            with suppress(OSError):  # from a worker that has just died; the others have it
                self._client.register_plugin(self._host, name=self._name)
        except Exception as error:
            raise ConnectionError(f"{error!r}; the scheduler and every worker need this version of gpbo") from error
        self._client.loop.add_callback(self._watch)

    async def _move_out(self) -> None:
        self._demand.update(0, 0, 0)
        await self._client.unregister_worker_plugin(self._name)
        await self._client.unregister_scheduler_plugin(self._name)

    async def _watch(self) -> None:
        while not self._is_closed and self._client.status == "running":
            with suppress(Exception):  # from a client that closes meanwhile, which `size` reports
                await self._recount()
                wanted = 0 if self._is_closed else min(self._wanted, self._size or self._wanted)
                self._demand.update(wanted, self._slots or 0, len(self._tasks))
            await asyncio.sleep(RECOUNT_SECONDS)

    async def _recount(self) -> None:
        slots = sum((await self._client.nthreads()).values())
        if not slots and self._slots != 0 and not self._is_closed:
            logger.warning("Waiting for workers: the Dask scheduler at %s has none.", self._client.scheduler.address)
        self._slots = slots

    def _ask(self, call: Any, *arguments: Any, **options: Any) -> Any:
        async def answer() -> Any:
            return await call(*arguments, **options)

        try:
            return self._client.sync(answer, callback_timeout=ANSWER_SECONDS)
        except Exception as error:
            raise ConnectionError(f"the Dask cluster does not answer ({error!r})") from error


async def _pass_on(task: Any, future: Future[Report], count: int) -> None:
    """A run's own troubles come back as outcomes. So an error is the cluster's, and no trial is to blame for it."""
    with suppress(InvalidStateError):  # withdrawn meanwhile
        try:
            sealed = await task
        except KilledWorker as error:
            future.set_result([Ran(Failure.of(error.with_traceback(None)))] * count)
        except (Exception, asyncio.CancelledError) as error:
            future.set_exception(ConnectionError(f"{type(error).__name__}: {error}"))
        else:
            future.set_exception(KeyboardInterrupt()) if sealed is None else future.set_result(opened(sealed))
