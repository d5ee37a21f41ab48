import json
import subprocess

import pytest

import gpbo

pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
STUDY = """
[study]
budget = 20
strategy = "random"
[simulator]
python = "model.py:simulate"
[parameters]
x = { low = 0, high = 1 }
[start]
x = 0.5
"""
# The first run stalls the worker that gets it, and says which that is.
MODEL = """
import os, pathlib, time
from helper import outcome
FOLDER = pathlib.Path(__file__).parent

def simulate(params, seed):
    (FOLDER / f"worked-{os.getppid()}").touch()
    if params["x"] == 0.5 and not (FOLDER / "stalled").exists():
        (FOLDER / "stalled").write_text(str(os.getppid()))
        time.sleep(600)
    return outcome(params, seed)
"""


def test_a_study_on_a_cluster_survives_the_death_of_a_worker_in_mid_run(tmp_path, start, start_gpbo, eventually):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    folder, contact = tmp_path / "study", tmp_path / "scheduler.json"
    folder.mkdir()
    (folder / "study.toml").write_text(STUDY)
    (folder / "model.py").write_text(MODEL)
    (folder / "helper.py").write_text("def outcome(params, seed): return params['x'] + seed % 3")
    start("-m", "dask", "scheduler", "--port", 0, "--scheduler-file", contact, *LOOPBACK, **quiet)
    eventually(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    worker = ("-m", "dask", "worker", address, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path, *LOOPBACK)
    workers = {process.pid: process for process in (start(*worker, **quiet), start(*worker, **quiet))}

    run = start_gpbo("run", "study/study.toml", "--scheduler", address, "--json")
    eventually(lambda: run.poll() is not None or len(list(folder.glob("worked-*"))) == 2)
    assert run.poll() is None, run.communicate()
    workers[int(eventually((folder / "stalled").read_text))].kill()

    answer = json.loads(run.communicate()[0])
    assert (answer["runs"], answer["failed"], answer["stop_reason"]) == (20, 0, "budget")
    trials = gpbo.Study({"x": (0, 1)}, path=folder / "study.db").trials
    assert all(trial.value == trial.params["x"] + trial.seed % 3 for trial in trials)
