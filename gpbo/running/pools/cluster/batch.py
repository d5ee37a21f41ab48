"""A Dask cluster that lasts for one study, whose workers are jobs of a batch scheduler (dask-jobqueue)."""

import ipaddress
import logging
import socket
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import dask
import dask_jobqueue
from distributed import Client, Security

from gpbo.running.interrupts import interruptible
from gpbo.running.pools.cluster.upkeep import Upkeep, forgiving
from gpbo.running.pools.cluster.walltime import Losses, walltime_of
from gpbo.running.stopping import SimulatorError
from gpbo.system.processes import scratch_folder

# Dask's servers have a web page even without a dashboard, and would offer it on every interface.
PRIVATE_PORT = "127.0.0.1:0"
ROLES = ("client", "scheduler", "worker")


@contextmanager
def batch_client(
    kind: str,
    min_jobs: int,
    max_jobs: int,
    tls: bool,
    options: Mapping[str, Any],
    timeout: float | None,
    keeps_progress: bool,
) -> Iterator[Client]:
    """`options` are those of dask-jobqueue for this `kind` of scheduler. Leaving cancels every job.

    A task that `keeps_progress`, as a comparison's stored study does, may take many jobs.
    """
    (base,) = [cluster.job_cls for name, cluster in vars(dask_jobqueue).items() if name.lower() == f"{kind}cluster"]
    options = dict(options)
    # dask-jobqueue reads its configuration only for the options that are not passed, and these two are.
    configured = dask.config.get(f"jobqueue.{kind}.scheduler-options", None) or {}
    scheduler = {name.replace("-", "_"): value for name, value in configured.items()}
    scheduler = {"dashboard": "dashboard_address" in scheduler, "dashboard_address": PRIVATE_PORT, **scheduler}
    own = options.pop("worker_extra_args", dask.config.get(f"jobqueue.{kind}.worker-extra-args", None) or ())
    arguments = ["--no-dashboard", "--dashboard-address", PRIVATE_PORT, *map(str, own)]
    if host := options.pop("host", None):
        scheduler.pop("interface", None)
        scheduler["host"] = host
        if _is_loopback(host) and "interface" not in options:
            arguments += ["--host", host]
    with interruptible(), ExitStack() as stack:
        if tls:
            options["security"] = stack.enter_context(_security())
        # One Dask worker in each job is enough, as each of its runs has a process of its own.
        options |= {"processes": 1, "scheduler_options": scheduler, "worker_extra_args": arguments}
        cluster = stack.enter_context(_cluster(kind, forgiving(base), options))
        client = stack.enter_context(Client(cluster, set_as_default=False))
        walltime = walltime_of(kind, options, timeout)
        losses = Losses(None if keeps_progress else walltime)
        upkeep = cluster.adapt(Upkeep, minimum_jobs=min_jobs, maximum_jobs=max_jobs, client=client, losses=losses)
        stack.callback(upkeep.stop)
        try:
            yield client
        except SimulatorError:
            if upkeep.trouble is None:
                raise
            raise SimulatorError(upkeep.trouble) from None


def _cluster(kind: str, job: Any, options: Mapping[str, Any]) -> Any:
    try:
        return dask_jobqueue.JobQueueCluster(job_cls=job, silence_logs=logging.ERROR, **options)
    except (ValueError, TypeError, RuntimeError, OSError) as error:
        # Dask wraps the errors of its scheduler, and dask-jobqueue that of a key which this kind does not take.
        is_wrapped = isinstance(error, RuntimeError) or isinstance(error.__cause__, TypeError)
        reason = str((is_wrapped and error.__cause__) or error).partition("\n")[0]
        raise ValueError(f"the [cluster] of kind {kind!r} cannot be started: {reason}") from None


@contextmanager
def _security() -> Iterator[Security]:
    """The certificates of Dask's own configuration, or else a new one that only the user can read."""
    if dask.config.get("distributed.comm.tls.ca-file", None):
        yield Security(require_encryption=True)
        return
    # Nodes that find this Python can nearly always see the home folder, unlike the temporary one.
    with scratch_folder(Path.home()) as folder:
        made, files = Security.temporary().get_tls_config_for_role("worker"), {}
        for part in ("ca_file", "cert", "key"):
            (folder / part).write_text(made[part])
            files[part] = str(folder / part)
        roles = {f"tls_{role}_{part}": files[part] for role in ROLES for part in ("cert", "key")}
        yield Security(require_encryption=True, tls_ca_file=files["ca_file"], **roles)


def _is_loopback(host: str) -> bool:
    with suppress(OSError):
        return ipaddress.ip_address(socket.gethostbyname(host)).is_loopback
    return False
