"""Keeping a batch cluster's jobs up. Dask alone would wait for ever on jobs that are refused or die as they start."""

import asyncio
import logging
import math
import time
from asyncio.subprocess import DEVNULL, PIPE
from typing import Any

from distributed import Adaptive, Status

from gpbo.running.pools.cluster.walltime import Losses

# How often the batch scheduler is asked about jobs, or asked again to take one. Its operators mind quicker polling.
POLL_SECONDS = 10.0
MOST_FALSE_STARTS = 3  # in a row, while there is no worker

logger = logging.getLogger("gpbo")


def forgiving(base: Any) -> type:
    """A kind of job that notes why it was refused, where dask-jobqueue would log a traceback and lose count."""

    class Job(base):
        refusal: str | None = None

        async def start(self) -> None:
            try:
                await super().start()
            except (RuntimeError, OSError, ValueError) as error:
                self.refusal = " ".join(str(error).rpartition("stderr:")[2].split())
                self.status = Status.running

    return Job


class Upkeep(Adaptive):
    """If jobs cannot be had, or end too soon, it says why in `trouble` and closes the client, which ends the study."""

    cluster: Any

    def __init__(self, cluster: Any, client: Any, losses: Losses, **options: Any) -> None:
        self.trouble: str | None = None
        self._client, self._joined, self._false_starts, self._polled_at = client, set[str](), 0, -math.inf
        self._warned: set[str] = set()
        self._losses = losses
        super().__init__(cluster, **options)

    async def target(self) -> int:
        wanted = await super().target()
        if self.observed or not self.cluster.workers:
            return wanted if self.observed else min(wanted, 1)
        # With no worker to go by, Dask takes each to have one thread.
        return math.ceil(wanted / next(iter(self.cluster.workers.values())).worker_cores)

    async def adapt(self) -> None:
        if self.observed:
            self._joined |= self.observed
            self._false_starts = 0
        lost = (self.plan - self.requested) & self._joined  # their successors get new names, and have yet to join
        if self.cluster.workers and time.monotonic() - self._polled_at >= POLL_SECONDS:
            self._polled_at = time.monotonic()
            lost |= await self._find_false_starts()
        workers = self.cluster.scheduler.workers.items()
        runs = {
            name: {str(task.key): seconds for task, seconds in worker.executing.items()} for name, worker in workers
        }
        self.trouble = self.trouble or self._losses.note(time.monotonic(), runs)
        if self.trouble is not None:
            self.stop()
            await self._client.close()
            return
        if lost:
            await self.cluster.scale_down(lost)
        await super().adapt()

    async def _find_false_starts(self) -> set[str]:
        jobs = {name: job for name, job in self.cluster.workers.items() if name not in self._joined}
        refusals = {name: job.refusal for name, job in jobs.items() if job.refusal}
        for refusal in set(refusals.values()) - self._warned:
            if len(refusals) == len(self.cluster.workers) and not self._joined:
                self.trouble = f"the batch scheduler took no job: {refusal}"
            else:
                self._warned.add(refusal)
                logger.warning("The batch scheduler refused a job, and will be asked again: %s", refusal)
        ended = await _ended({name: job for name, job in jobs.items() if job.job_id})
        self._false_starts += bool(ended)
        if self._false_starts >= MOST_FALSE_STARTS and not self.observed:
            last = jobs[max(ended)].job_id if ended else ""
            self.trouble = f"jobs end before their workers connect; see the log of job {last}, and the [cluster] table"
        return {*refusals, *ended}


async def _ended(jobs: dict[str, Any]) -> set[str]:
    """Those that have left the queue. Only SLURM is asked."""
    if not any(job.config_name == "slurm" for job in jobs.values()):
        return set()
    try:
        squeue = await asyncio.create_subprocess_exec("squeue", "--me", "-ah", "-o", "%A", stdout=PIPE, stderr=DEVNULL)
    except OSError:
        return set()
    listed = (await squeue.communicate())[0].decode().split()
    return set() if squeue.returncode else {name for name, job in jobs.items() if job.job_id not in listed}
