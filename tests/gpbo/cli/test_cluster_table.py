import socket

import pytest
from typer.testing import CliRunner

from gpbo.cli import app
from gpbo.cli.cluster import KINDS, dask_client
from gpbo.cli.studyfile import load_setup

TABLE = {"kind": '"slurm"', "cores": "2", "memory": '"1GB"', "max_jobs": "3", "host": '"127.0.0.1"'}


def study_file(folder, **changes):
    lines = [f"{key} = {value}" for key, value in (TABLE | changes).items() if value is not None]
    (folder / "study.toml").write_text("\n".join(['[simulator]\nname = "ackley"\n[cluster]', *lines]))
    return str(folder / "study.toml")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"kind": '"slrum"'}, "line 4: [cluster] kind: unknown kind 'slrum'; did you mean 'slurm'?"),
        ({"wall_time": '"1:00:00"'}, "did you mean 'walltime'?"),
        ({"memory": "16"}, 'memory must be text in quotes, such as "16GB"'),
        ({"cores": "0"}, "cores must be at least 1"),
        ({"max_jobs": None}, "max_jobs is missing"),
        ({"min_jobs": "4"}, "min_jobs is above max_jobs"),
        ({"host": None}, "say where the jobs can reach this machine"),
        ({"tls": '"yes"'}, "tls must be True or False"),
        ({"job_script_prologue": "[1]"}, "must be a list of texts"),
        ({"job_extra_directives": "{ a = 1 }"}, "must be a list of texts"),
        ({"kind": '"htcondor"', "job_extra_directives": '["--gpus"]'}, "for HTCondor, give a table"),
        ({"memory": '"plenty"'}, "cannot be started: Could not interpret 'plenty'"),
        ({"disk": '"1GB"'}, "unexpected keyword argument 'disk'"),
        ({"host": None, "interface": '"nowhere0"'}, "'nowhere0' is not a valid network interface"),
    ],
)
def test_a_faulty_table_gets_one_line_and_status_2(tmp_path, monkeypatch, changes, message):
    pytest.importorskip("dask_jobqueue")
    monkeypatch.setenv("HOME", str(tmp_path))
    ran = CliRunner().invoke(app, ["run", study_file(tmp_path, **changes)])
    assert ran.exit_code == 2 and message in ran.output and ran.output.count("\n") == 1, ran.output


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_scheduler_gets_a_job_script_for_one_worker_with_a_thread_for_each_core(tmp_path, kind):
    pytest.importorskip("dask_jobqueue")
    own = {"disk": '"1GB"'} if kind == "htcondor" else {"walltime": "08:30:00"}
    path = study_file(tmp_path, kind=f'"{kind.upper()}"', tls="false", job_script_prologue='"module load sim"', **own)
    with dask_client(None, load_setup(path).cluster) as client:
        script = client.cluster.job_script()
    assert "tcp://127.0.0.1:" in script and "--nthreads 2" in script and "--nworkers" not in script
    assert "module load sim" in script and (kind == "htcondor" or "08:30:00" in script)


@pytest.mark.parametrize(
    ("address", "requires_encryption", "message"),
    [
        ("127.0.0.1:port", False, "is no address of a Dask scheduler"),
        ("127.0.0.1", False, "is no address of a Dask scheduler"),
        ("127.0.0.1:99999", False, "is no address of a Dask scheduler"),
        ("http://{}", False, "is no address of a Dask scheduler"),
        ("tls://{}", False, "needs a certificate"),
        ("tcp://{}", True, "requires encryption; give tls://127.0.0.1:"),
        ("tcp://{}", False, "no Dask scheduler answers"),
    ],
)
def test_a_faulty_address_gets_one_line_and_status_2(monkeypatch, address, requires_encryption, message):
    dask = pytest.importorskip("dask")
    monkeypatch.setattr("gpbo.cli.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf, dask.config.set({"distributed.comm.require-encryption": requires_encryption}):
        deaf.bind(("127.0.0.1", 0))
        address = address.format(f"127.0.0.1:{deaf.getsockname()[1]}")
        ran = CliRunner().invoke(app, ["run", "ackley", "--scheduler", address])
    assert ran.exit_code == 2 and message in ran.output and ran.output.count("\n") == 1, ran.output


def test_the_help_explains_arguments_too():
    """Typer before 0.26 drops this with a recent Click."""
    assert "A study file, or a built-in simulator" in CliRunner().invoke(app, ["run", "--help"]).output


def started(tmp_path, timeout=None, **changes):
    pytest.importorskip("dask_jobqueue")
    return dask_client(None, load_setup(study_file(tmp_path, tls="false", **changes)).cluster, timeout)


@pytest.mark.parametrize(
    "directives",
    [
        """{ request_gpus = 1, "+Flavour" = '"day"', MY.Group = "a=b" }""",
        """["request_gpus=1", '+Flavour = "day"', "MY.Group = a=b"]""",
    ],
)
def test_htcondor_takes_its_directives_as_a_table_or_as_lines(tmp_path, directives):
    with started(tmp_path, kind='"htcondor"', disk='"1GB"', job_extra_directives=directives) as client:
        lines = client.cluster.job_script().splitlines()
    assert {"request_gpus = 1", '+Flavour = "day"', "MY.Group = a=b"} <= set(lines)


def test_the_users_configuration_of_workers_and_scheduler_is_kept(tmp_path):
    dask = pytest.importorskip("dask")
    pytest.importorskip("dask_jobqueue")
    own = {"worker-extra-args": ["--lifetime", "25m"], "scheduler-options": {"allowed-failures": 7, "interface": "x"}}
    with dask.config.set({f"jobqueue.slurm.{key}": value for key, value in own.items()}):
        with started(tmp_path) as client:
            assert "--lifetime 25m" in client.cluster.job_script() and client.cluster.scheduler.allowed_failures == 7
            assert client.cluster.scheduler.address.startswith("tcp://127.0.0.1:")
        with started(tmp_path, worker_extra_args='["--lifetime", "9h"]') as client:
            assert "--lifetime 9h" in client.cluster.job_script() and "25m" not in client.cluster.job_script()


@pytest.mark.parametrize(
    ("changes", "timeout", "warnings"),
    [
        ({}, None, ["each job ends after 00:30:00"]),
        ({}, 3600, ["each job ends after 00:30:00", "timeout of 3600 s cannot end a run"]),
        ({"walltime": '"59"'}, 3600, ["timeout of 3600 s cannot end a run"]),
        ({"walltime": '"1-0"'}, 3600, []),
        ({"job_extra_directives": '["--time=9:00:00"]'}, 3600, []),
    ],
)
def test_a_walltime_that_was_not_given_or_is_below_the_timeout_is_stated(tmp_path, caplog, changes, timeout, warnings):
    with started(tmp_path, timeout, **changes):
        said = [record.getMessage() for record in caplog.records if record.name == "gpbo"]
    assert all(warning in message for warning, message in zip(warnings, said, strict=True))
