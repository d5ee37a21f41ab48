"""A study file's [cluster], on stand-ins for SLURM's commands. benchmarks/slurm.py uses the real ones."""

import os
import signal
from contextlib import suppress

import psutil
import pytest
from typer.testing import CliRunner

import gpbo
from gpbo.cli import app

pytest.importorskip("dask_jobqueue")
walltime = pytest.importorskip("gpbo.running.pools.cluster.walltime")

STUDY = """
[study]
strategy = "random"
[simulator]
command = ["sh", "-c", 'echo $$ >> pids; [ "$(wc -l < pids)" -gt 3 ] && sleep 600; echo "$1"', "sh", "{x}"]
cwd = "."
[parameters]
x = [0, 1]
[cluster]
kind = "slurm"
cores = 1
memory = "2GB"
max_jobs = 1
walltime = "1:00:00"
host = "127.0.0.1"
"""
COMMANDS = {
    "sbatch": 'cp "$1" job.sh; perl -e "setpgrp; exec @ARGV" sh job.sh > job.log 2>&1 & echo $! | tee -a jobs',
    "scancel": 'kill -TERM -"$1"',
    "squeue": "for job in $(cat jobs); do ps -o stat= -p $job | grep -qv Z && echo $job; done; true",
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name in ("bin", "home"):
        (tmp_path / name).mkdir()
    for name, script in COMMANDS.items():
        (tmp_path / "bin" / name).touch(0o755)
        (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / "study.toml").write_text(STUDY)
    (tmp_path / "pids").touch()
    (tmp_path / "jobs").touch()
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    yield tmp_path
    for job in (tmp_path / "jobs").read_text().split():
        with suppress(ProcessLookupError):
            os.killpg(int(job), signal.SIGKILL)


@pytest.mark.slow
def test_the_cluster_uses_tls_on_loopback_and_is_taken_down_after_ctrl_c(folder, start_gpbo, eventually, all_gone):
    run = start_gpbo("run", "study.toml")
    eventually(lambda: run.poll() is not None or len((folder / "pids").read_text().split()) == 4)
    assert run.poll() is None, run.communicate()
    job = psutil.Process(int((folder / "jobs").read_text()))
    workers, script = job.children(recursive=True), (folder / "job.sh").read_text()
    links = [link for process in [psutil.Process(run.pid), *workers] for link in process.net_connections()]
    assert {link.laddr.ip for link in links if link.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    assert "tls://127.0.0.1" in script and "--tls-key" in script
    assert [path.stat().st_mode & 0o777 for path in (folder / "home").glob("gpbo-*")] == [0o700]

    run.send_signal(signal.SIGINT)
    errors = run.communicate()[1]
    assert run.returncode == 130 and errors.splitlines()[1:] == ["Interrupted. The same command continues."]
    (folder / "workers").write_text(" ".join(str(process.pid) for process in workers))
    assert all_gone(folder / "workers") and all_gone(folder / "pids") and not list((folder / "home").glob("gpbo-*"))
    trials = gpbo.Study({"x": (0, 1)}, path=folder / "study.db").trials
    assert [trial.status for trial in trials] == ["ok"] * 3 + ["pending"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sbatch", "message"),
    [
        ("echo invalid partition >&2; exit 1", "took no job: invalid partition"),
        ("echo 77", "jobs end before their workers connect; see the log of job 77"),
    ],
)
def test_jobs_that_cannot_start_end_the_study_with_the_reason(folder, monkeypatch, sbatch, message):
    monkeypatch.setattr("gpbo.running.pools.cluster.upkeep.POLL_SECONDS", 0)
    (folder / "bin" / "sbatch").write_text(f"#!/bin/sh\n{sbatch}\n")
    (folder / "bin" / "scancel").write_text("#!/bin/sh\n")
    ran = CliRunner().invoke(app, ["run", str(folder / "study.toml")])
    assert ran.exit_code == 1 and message in ran.output


@pytest.mark.parametrize(
    ("kind", "text", "seconds"),
    [
        ("slurm", "90", 5400),
        ("slurm", "90:30", 5430),
        ("slurm", "2:00:05", 7205),
        ("slurm", "1-2", 93_600),
        ("slurm", "1-2:30", 95_400),
        ("slurm", "0", None),
        ("slurm", "UNLIMITED", None),
        ("pbs", "90", 90),
        ("sge", "01:30:00", 5400),
        ("lsf", "00:30", 1800),
        ("oar", "2", 7200),
    ],
)
def test_a_walltime_is_read_as_its_scheduler_reads_it(kind, text, seconds):
    assert walltime.seconds_in(kind, text) == seconds


@pytest.mark.parametrize(
    ("life", "run_begins", "is_hopeless"), [(95, 1, True), (95, 30, False), (20, 1, False)], ids=str
)
def test_only_a_run_that_has_had_whole_jobs_to_itself_is_given_up(life, run_begins, is_hopeless):
    losses, troubles = walltime.Losses(walltime.Walltime("1:40", 100)), []
    for job in range(2):
        for age in range(life):
            losses.note(200 * job + age, {f"job {job}": {"run": age - run_begins} if age >= run_begins else {}})
        troubles.append(losses.note(200 * job + life, {}))
    assert troubles[0] is None and (troubles[1] is not None) == is_hopeless


@pytest.mark.slow
def test_a_run_that_outlasts_every_job_ends_the_study_and_stays_pending(folder, monkeypatch):
    monkeypatch.setattr(walltime, "WHOLE_LIFE", 0.1)  # in so short a job, the start of a run takes its share
    (folder / "study.toml").write_text(STUDY.replace('"1:00:00"', '"0:30"').replace("-gt 3", "-gt 0"))
    script = (folder / "bin" / "sbatch").read_text()
    (folder / "bin" / "sbatch").write_text(script.replace("sh job.sh", "timeout 30 sh job.sh"))
    ran = CliRunner().invoke(app, ["run", str(folder / "study.toml")])
    assert ran.exit_code == 1 and "walltime of 0:30, and again in the next" in ran.output
    assert {trial.status for trial in gpbo.Study({"x": (0, 1)}, path=folder / "study.db").trials} == {"pending"}
