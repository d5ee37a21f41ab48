"""A private SLURM of one node, from Debian's `slurm-wlm`. It lives in a folder, and listens on loopback only."""

import getpass
import ipaddress
import os
import shutil
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

CONFIGURATION = """
ClusterName=trial
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MailProg=/bin/true
NodeName={host} NodeAddr=127.0.0.1 CPUs=8 RealMemory=16000
PartitionName=main Nodes=ALL Default=YES MaxTime=60 State=UP
"""


def until(condition: Callable[[], Any], what: str, seconds: float = 180) -> Any:
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited in vain until {what}")
        time.sleep(0.2)
    return found


def ask(*command: str) -> list[str]:
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout.split()


@contextmanager
def slurm_node(folder: Path) -> Iterator[list[int]]:
    """Yields the ids of its daemons. Within, `sbatch` and the rest speak to this SLURM and to no other."""
    host = socket.gethostname().partition(".")[0]
    programs = {
        name: shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin") for name in ("munged", "slurmctld", "slurmd")
    }
    if not all(programs.values()):
        raise SystemExit("SLURM is not installed; apt-get install slurm-wlm")
    if not ipaddress.ip_address(socket.gethostbyname(host)).is_loopback:
        raise SystemExit(f"SLURM listens at the address of {host}, which is not loopback here")
    with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
        ports = [server.getsockname()[1] for server in (first, second)]
    for name in ("state", "spool"):
        (folder / name).mkdir(parents=True)
    (folder / "munge.key").touch(0o600)
    (folder / "munge.key").write_bytes(os.urandom(128))
    (folder / "slurm.conf").write_text(
        CONFIGURATION.format(host=host, ports=ports, user=getpass.getuser(), folder=folder)
    )
    os.environ["SLURM_CONF"] = str(folder / "slurm.conf")
    munge = [f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed")]
    with ExitStack() as stack:

        def start(name: str, *arguments: str) -> int:
            log = stack.enter_context((folder / f"{name}.log").open("w"))
            daemon = stack.enter_context(subprocess.Popen([programs[name], *arguments], stdout=log, stderr=log))
            stack.callback(daemon.terminate)
            return daemon.pid

        daemons = [start("munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *munge)]
        until((folder / "munge.socket").exists, "munge runs")
        daemons += [start("slurmctld", "-D"), start("slurmd", "-D")]
        until(lambda: ask("sinfo", "-h", "-o", "%t") == ["idle"], "the node is up", 60)
        try:
            yield daemons
        finally:
            ask("scancel", "--me")
            until(lambda: not ask("squeue", "-h"), "the queue is empty")
