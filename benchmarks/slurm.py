"""Try a study file's [cluster] on a real SLURM of one node, which this script starts and takes down.

It cancels a job in mid-run, interrupts one study and kills another, and checks what is said of jobs that cannot start.
"""

import json
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import psutil
from slurm_node import ask, slurm_node, until

import gpbo

BUDGET = 60
STUDY = f"""
[study]
budget = {BUDGET}
[simulator]
python = "model.py:simulate"
[parameters]
x = {{ low = 0, high = 1 }}
[cluster]
kind = "slurm"
cores = 2
memory = "1GB"
walltime = "00:10:00"
max_jobs = 3
host = "127.0.0.1"
"""
MODEL = """
import os, time
import numpy as np

def outcome(params, seed):
    return (params["x"] - 0.3) ** 2 + np.random.default_rng(seed).normal(0, 0.01)

def simulate(params, seed):
    with open("calls", "a") as calls:
        print(os.environ["SLURM_JOB_ID"], os.getpid(), file=calls)
    time.sleep(3)
    return {"value": outcome(params, seed), "job": int(os.environ["SLURM_JOB_ID"])}
"""
# A shell's background jobs ignore Ctrl-C, and this script may be one.
GPBO = "import signal, gpbo.cli; signal.signal(signal.SIGINT, signal.default_int_handler); gpbo.cli.main()"


def start(folder: Path, more: str = "") -> subprocess.Popen[str]:
    folder.mkdir(exist_ok=True)
    (folder / "study.toml").write_text(STUDY + more)
    (folder / "model.py").write_text(MODEL)
    (folder / "calls").write_text("")
    command = [sys.executable, "-c", GPBO, "run", "study.toml", "--json"]
    return subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def jobs_at_work(folder: Path) -> list[str]:
    return list(dict.fromkeys((folder / "calls").read_text().split()[::2]))


def finish(run: subprocess.Popen[str], folder: Path) -> Counter[int]:
    """Check the whole study, and return how many runs each job made."""
    output, errors = run.communicate()
    assert run.returncode == 0 and "Traceback" not in errors, errors
    answer, trials, model = json.loads(output), gpbo.Study({"x": (0, 1)}, path=folder / "study.db").trials, {}
    exec(MODEL, model)
    assert (answer["runs"], answer["failed"]) == (BUDGET, 0), [trial.error for trial in trials if trial.error]
    assert all(trial.value == model["outcome"](trial.params, trial.seed) for trial in trials)
    check_nothing_is_left(folder)
    return Counter(trial.metrics["job"] for trial in trials)


def check_nothing_is_left(folder: Path) -> None:
    assert not ask("squeue", "-h", "-t", "pending,running"), "a job was not cancelled"
    pids = [int(pid) for pid in (folder / "calls").read_text().split()[1::2]]
    until(lambda: not any(map(psutil.pid_exists, pids)), "the runs have ended", 30)


def listening(folder: Path, daemons: list[int]) -> set[str]:
    """The addresses at which SLURM, the study and its jobs listen."""
    addresses = set()
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.pid in daemons or Path(process.cwd()) == folder:
                addresses |= {link.laddr.ip for link in process.net_connections() if link.status == psutil.CONN_LISTEN}
    return addresses


def cancel_a_job(folder: Path, daemons: list[int]) -> str:
    run = start(folder)
    until(lambda: len(jobs_at_work(folder)) == 3 or run.poll() is not None, "the cluster has grown to three jobs")
    assert all(address.startswith("127.") for address in listening(folder, daemons)), listening(folder, daemons)
    assert "tls://" in " ".join(ask("scontrol", "write", "batch_script", jobs_at_work(folder)[0], "-"))
    ask("scancel", cancelled := jobs_at_work(folder)[0])
    runs, calls = finish(run, folder), len((folder / "calls").read_text().splitlines())
    assert calls > BUDGET, "the job had no run under way"
    assert len(jobs_at_work(folder)) > 3, "the job was not replaced"
    return f"job {cancelled} cancelled: {BUDGET} right outcomes from {calls} calls, by job {dict(sorted(runs.items()))}"


def interrupt(folder: Path) -> str:
    run = start(folder)
    until(lambda: len((folder / "calls").read_text().splitlines()) > 40 or run.poll() is not None, "runs are made")
    run.send_signal(signal.SIGINT)
    errors = run.communicate()[1]
    assert run.returncode == 130 and "Traceback" not in errors, (run.returncode, errors)
    check_nothing_is_left(folder)
    finish(start(folder), folder)
    return "Ctrl-C: no job and no run left, and the same command finished the study"


def kill_the_driver(folder: Path) -> str:
    run = start(folder)
    until(lambda: jobs_at_work(folder) or run.poll() is not None, "runs are made")
    assert run.poll() is None, run.communicate()
    run.kill()
    killed_at = time.monotonic()
    run.communicate()
    until(lambda: not ask("squeue", "-h"), "the jobs have ended by themselves", 400)
    check_nothing_is_left(folder)
    return f"kill -9 of the driver: its jobs ended by themselves within {time.monotonic() - killed_at:.0f} s"


def fail(folder: Path, line: str, message: str) -> str:
    run = start(folder, line)
    errors = run.communicate()[1]
    assert run.returncode == 1 and message in errors and "Traceback" not in errors, errors
    check_nothing_is_left(folder)
    return f"{line}: {errors.splitlines()[-1]}"


def main() -> None:
    with tempfile.TemporaryDirectory() as name, slurm_node(Path(name, "slurm")) as daemons:
        print(*ask("sinfo", "--version"), flush=True)
        print(cancel_a_job(Path(name, "cancelled"), daemons), flush=True)
        print(interrupt(Path(name, "interrupted")), flush=True)
        print(kill_the_driver(Path(name, "killed")), flush=True)
        print(fail(Path(name, "refused"), 'queue = "nowhere"', "nvalid partition"), flush=True)
        print(fail(Path(name, "stillborn"), 'python = "/no/python"', "before their workers connect"), flush=True)


if __name__ == "__main__":
    main()
