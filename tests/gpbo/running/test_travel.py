"""Code and files reach workers that have no copy of them, or an old one."""

import importlib
import json
import os
import shutil
import subprocess
import sys

import pytest

import gpbo
from gpbo.running.pools.cluster.survey import parcel_of
from gpbo.running.simulator import Simulator

pytest.importorskip("distributed")

UNIT = {"x": (0, 1)}
MODEL = """
import os, pathlib
import far_helper

def simulate(params, seed):
    from far_package import late
    beside = (pathlib.Path(__file__).parent / "beside.txt").read_text()
    read = [open(name).read() for name in ("data.csv", f"tables/{seed % 1}.txt", "bulk" + "y")]
    return {"value": params["x"], "read": [far_helper.VERSION, late.NAME, beside, *read], "folder": os.getcwd()}
"""
FILES = {
    "far_model.py": MODEL,
    "far_helper.py": "VERSION = 'first'",
    "far_package/__init__.py": "",
    "far_package/late.py": "from .names import NAME",
    "far_package/names.py": "NAME = 'late'",
    "beside.txt": "beside",
    "data.csv": "data",
    "tables/0.txt": "table",
    "bulky": "named",
    "diary.txt": "private",
    ".hidden": "private",
}
READ = ["first", "late", "beside", "data", "table", "named"]


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
        os.utime(folder / name, (0, 0))
    return folder


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(write(tmp_path / "study", FILES))
    monkeypatch.syspath_prepend(tmp_path / "study")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield tmp_path / "study"
    for name in [name for name in sys.modules if name.startswith("far_")]:
        del sys.modules[name]


def run(client, simulate=None, **options):
    simulate = simulate or importlib.import_module("far_model").simulate
    return gpbo.minimize(simulate, UNIT, budget=1, executor=client, strategy="random", **options).trials[0].metrics


@pytest.fixture
def late_client(dask_cluster, meanwhile, eventually):
    """Its only worker joins once the study is under way, and after `change` has been made to the disk."""

    def make(change):
        client = dask_cluster(0, 1)

        def join():
            eventually(lambda: client.cluster.scheduler.tasks)
            change()
            client.cluster.scale(1)

        meanwhile(join)
        return client

    return make


def test_a_cluster_that_stays_up_runs_the_present_helper_in_the_folder_of_the_study(folder, dask_cluster):
    client = dask_cluster(1, 1)
    assert run(client) == {"value": pytest.approx(0.5, abs=0.5), "read": READ, "folder": str(folder)}
    (folder / "far_helper.py").write_text("VERSION = 'edited'")
    assert run(client)["read"][0] == "edited"


def test_a_late_worker_that_cannot_see_the_folder_gets_code_and_files(folder, late_client):
    metrics = run(late_client(lambda: folder.rename(folder.with_name("gone"))), files=["bulky"])
    assert metrics["read"] == READ and not os.path.exists(metrics["folder"])


@pytest.mark.parametrize("name", ["far_helper.py", "data.csv"])
def test_an_old_copy_at_the_same_path_is_not_used(folder, late_client, name):
    assert run(late_client(lambda: write(folder, {name: "VERSION = 'old'"})), files=["bulky"])["read"] == READ


def test_a_path_in_a_closure_leads_to_the_copy(folder, late_client):
    data, table = folder / "data.csv", str(folder / "tables" / "0.txt")

    (folder / "out").mkdir()

    def simulate(params):
        open("out/log", "w").close()
        with open(table) as file:
            return {"value": 0, "read": [data.read_text(), file.read()]}

    assert run(late_client(lambda: folder.rename(folder.with_name("gone"))), simulate)["read"] == ["data", "table"]


def test_a_program_travels_with_its_templates_and_the_files_that_it_names(folder, late_client):
    script = (
        '#!/bin/sh\necho "{\\"value\\": $(cat deck), \\"read\\": \\"$(cat "${1#*=}" "$2" bulky "$3"/beside.txt)\\"}"'
    )
    write(folder, {"../bin/sim": script, "deck.in": "{x}"})
    (folder / "../bin/sim").chmod(0o755)
    arguments = ["../bin/sim", "--data=data.csv", "{folder}/tables/0.txt", "{folder}"]
    program = gpbo.Command(arguments, templates={"deck": "deck.in"}, files=["bulky"])
    client = late_client(lambda: [path.rename(f"{path}-gone") for path in (folder.parent / "bin", folder)])
    assert run(client, program)["read"] == "datatablenamedbeside"


def test_a_comparison_runs_on_a_worker_that_cannot_see_the_folder_as_it_does_here(folder, late_client):
    simulate = importlib.import_module("far_model").simulate
    terms = {"strategies": ["random", "rspsa"], "budget": 4, "repeats": 2, "reference": 0, "files": ["bulky"]}
    here = gpbo.compare(simulate, UNIT, **terms)
    there = gpbo.compare(simulate, UNIT, executor=late_client(lambda: folder.rename(folder.with_name("gone"))), **terms)
    assert [(row["params"], row["outcome"]) for row in there.to_dict()["studies"]] == [
        (row["params"], row["outcome"]) for row in here.to_dict()["studies"]
    ]


def test_only_what_the_simulator_reaches_or_mentions_is_sent(folder, monkeypatch, caplog):
    monkeypatch.setattr("gpbo.running.pools.cluster.contents.MENTIONED_FILES", 2)
    monkeypatch.setattr("gpbo.running.pools.cluster.survey.PARCEL_BYTES", 10_000)
    mentions = "import numpy, simulators; ['.hidden', '.', '..', '/', '/etc/passwd', 'many', 'a' * 999, '\\0']"
    write(folder, {"far_helper.py": mentions, "many/a": "", "many/b": "", "many/c": "", "bulky": "." * 10_000})
    (folder / "tables" / "loop").symlink_to(folder)
    sent = parcel_of(Simulator(importlib.import_module("far_model").simulate, ["bulky"])).files
    assert sent.keys() == {folder / name for name in FILES.keys() - {"diary.txt", ".hidden", "bulky"}}
    assert f"{folder / 'bulky'} is not sent" in caplog.text


@pytest.mark.parametrize("prefix", ["", "far_package."])
def test_a_long_chain_of_imports_is_followed_to_its_end(folder, prefix):
    chain = {f"{prefix.replace('.', '/')}far_{n}.py": f"import {prefix}far_{n + 1}" for n in range(700)}
    write(folder, {**chain, f"{prefix.replace('.', '/')}far_700.py": "open('diary.txt')"})
    write(folder, {"far_helper.py": f"def later(): import {prefix}far_0"})
    sent = parcel_of(Simulator(importlib.import_module("far_model").simulate)).files
    assert sent.keys() >= {folder / name for name in [*chain, "diary.txt"]}


def test_a_named_file_has_to_be_there():
    with pytest.raises(FileNotFoundError, match=r"'missing\.csv' is not in"):
        gpbo.minimize(lambda params: 0, UNIT, files=["missing.csv"])
    with pytest.raises(TypeError, match="files must be a list"):
        gpbo.minimize(lambda params: 0, UNIT, files="data.csv")


@pytest.mark.slow
def test_a_study_file_runs_on_a_worker_from_which_the_folder_is_hidden(folder, dask_cluster, start, start_gpbo):
    if not shutil.which("unshare") or subprocess.run(["unshare", "-Urm", "true"], capture_output=True).returncode:
        pytest.skip("this system has no mount namespaces for users")
    study = '[simulator]\npython = "far_model.py:simulate"\nfiles = ["bulky"]\n[parameters]\nx = [0, 1]'
    write(folder, {"study.toml": study})
    address = dask_cluster(0, 1).scheduler.address
    hidden = [
        "unshare",
        "-Urm",
        "sh",
        "-c",
        'mount -t tmpfs none study && exec "$@"',
        "sh",
        sys.executable,
        "-m",
        "dask",
    ]
    hidden += ["worker", address, "--no-nanny", "--nthreads", "1", "--host", "127.0.0.1", "--no-dashboard"]
    hidden += ["--dashboard-address", "127.0.0.1:0", "--local-directory", "."]
    start("-c", f"import os; os.execvp('unshare', {hidden})", stderr=subprocess.DEVNULL)
    output, errors = start_gpbo(
        "run", "study/study.toml", "--scheduler", address, "--budget", 2, "--json"
    ).communicate()
    assert output and json.loads(output)["failed"] == 0, errors
    for trial in gpbo.Study(UNIT, path=folder / "study.db").trials:
        assert trial.metrics["read"] == READ and trial.metrics["folder"] != str(folder)
