"""Where a command's runs go, if not to this machine: a running Dask scheduler, or a study file's [cluster]."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from gpbo.capacity import MOST_WORKERS, at_most
from gpbo.checks import one_of, true_or_false, whole_number
from gpbo.cli.toml import TomlFile

CONNECT_SECONDS = 10
KINDS = ("slurm", "pbs", "sge", "lsf", "htcondor", "oar", "moab")
# The keys that dask-jobqueue knows keep its names.
COUNTS = {"cores": 1, "max_jobs": 1, "min_jobs": 0, "death_timeout": 1, "job_cpu": 1}  # with their least values
TEXTS = ("memory", "queue", "account", "project", "walltime", "job_name", "job_mem", "resource_spec", "disk", "shebang")
PLACES = ("interface", "host", "python", "log_directory", "local_directory")
LISTS = ("job_script_prologue", "job_extra_directives", "job_directives_skip", "worker_extra_args")
CLUSTER_KEYS = ("kind", *COUNTS, *TEXTS, *PLACES, *LISTS, "tls")
NEEDED = {"kind": '"slurm"', "cores": "8", "memory": '"16GB"', "max_jobs": "10"}  # with examples


@dataclass(frozen=True)
class Cluster:
    kind: str
    min_jobs: int
    max_jobs: int
    tls: bool
    options: dict[str, Any]


def read_cluster(file: TomlFile) -> Cluster | None:
    if "cluster" not in file.tables:
        return None
    table = file.table("cluster", CLUSTER_KEYS)
    is_htcondor = str(table.get("kind")).strip().lower() == "htcondor"
    for key, value in table.items():
        with file.at("cluster", key):
            table[key] = _commands(value) if is_htcondor and key == "job_extra_directives" else _checked(key, value)
    with file.at("cluster"):
        for key in (key for key in NEEDED if key not in table):
            raise ValueError(f"{key} is missing; add one such as {key} = {NEEDED[key]}")
        if "interface" not in table and "host" not in table:
            raise ValueError(
                'say where the jobs can reach this machine, as in interface = "ib0" or host = "login1"; '
                'if they run on this very machine, host = "127.0.0.1"'
            )
        if table.get("min_jobs", 0) > table["max_jobs"]:
            raise ValueError("min_jobs is above max_jobs; lower it")
    return Cluster(table.pop("kind"), table.pop("min_jobs", 0), table.pop("max_jobs"), table.pop("tls", True), table)


@contextmanager
def dask_client(
    address: str | None, cluster: Cluster | None, timeout: float | None = None, keeps_progress: bool = False
) -> Iterator[Any]:
    """The scheduler at `address` comes first. None if there is neither."""
    if address is None and cluster is None:
        yield None
        return
    try:
        with _connected(address) if address is not None else _started(cluster, timeout, keeps_progress) as client:
            yield client
    except ModuleNotFoundError as error:
        if error.name not in ("dask", "distributed", "dask_jobqueue"):
            raise
        raise ImportError(f"{'--scheduler' if address else '[cluster]'} needs Dask; pip install 'gpbo[dask]'") from None


def _started(cluster: Any, timeout: float | None, keeps_progress: bool) -> Any:
    from gpbo.running.pools.cluster.batch import batch_client

    return batch_client(**vars(cluster), timeout=timeout, keeps_progress=keeps_progress)


def _connected(address: str) -> Any:
    """A client that fails to start for any reason but a silent address holds up the exit, so those are ruled out."""
    from distributed import Client, Security
    from distributed.comm import get_address_host_port

    try:
        is_valid = 0 < get_address_host_port(address)[1] < 2**16
    except (ValueError, NotImplementedError):
        is_valid = False
    if not is_valid:
        raise ValueError(f"{address!r} is no address of a Dask scheduler; give one such as tcp://127.0.0.1:8786")
    security = Security()
    if address.startswith("tls://") and security.get_connection_args("client")["ssl_context"] is None:
        raise ValueError(f"{address} needs a certificate; set distributed.comm.tls in Dask's configuration")
    if security.require_encryption and not address.startswith(("tls://", "wss://")):
        raise ValueError(f"Dask's configuration requires encryption; give tls://{address.rpartition('://')[2]}")
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise ValueError(f"no Dask scheduler answers at {address}; check the address, and that it runs") from None


def _commands(value: Any, prefix: str = "") -> dict[str, Any]:
    """HTCondor's submit commands, from a table or from lines of name = value."""
    if not isinstance(value, dict):
        lines = [line.partition("=") for line in _checked("job_extra_directives", value)]
        if not all(name.strip() and equals for name, equals, _ in lines):
            raise ValueError('for HTCondor, give a table such as { request_gpus = 1 }, or lines of "name = value"')
        return {name.strip(): setting.strip() for name, _, setting in lines}
    commands: dict[str, Any] = {}
    for name, setting in value.items():
        if isinstance(setting, list):
            raise TypeError(f"{name} must be text or a number, not {setting!r}")
        # To TOML, MY.Project = "x" is a table within the table.
        commands |= _commands(setting, f"{prefix}{name}.") if isinstance(setting, dict) else {prefix + name: setting}
    return commands


def _checked(key: str, value: Any) -> Any:
    if key == "kind":
        return one_of("kind", str(value).strip().lower(), KINDS)
    if key == "tls":
        return true_or_false(key, value)
    if key in COUNTS:
        count = whole_number(key, value, least=COUNTS[key])
        return at_most("jobs", count, MOST_WORKERS) if key.endswith("_jobs") else count
    if key in LISTS:
        lines = [value] if isinstance(value, str) else value
        if not isinstance(lines, list) or not all(isinstance(line, str) for line in lines):
            raise TypeError(f"{key} must be a list of texts in quotes, not {value!r}")
        return lines
    if not isinstance(value, str | datetime.time):  # 08:00:00 without quotes is a time of day to TOML
        example = {"memory": '"16GB"', "walltime": '"08:00:00"'}.get(key, f'"{value}"')
        raise TypeError(f"{key} must be text in quotes, such as {example}, not {value!r}")
    return str(value)
