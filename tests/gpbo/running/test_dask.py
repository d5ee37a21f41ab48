import asyncio
import json
import os
import signal
import subprocess
import time
from types import SimpleNamespace

import pytest

import gpbo

pytest.importorskip("distributed")
dask = pytest.importorskip("dask")

UNIT = {"x": (0, 1)}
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
    with open("pids", "a") as pids:
        print(os.getpid(), file=pids)
    if params["x"] == 0.5 and not (FOLDER / "stalled").exists():
        (FOLDER / "stalled").write_text(str(os.getppid()))
        time.sleep(600)
    return outcome(params, seed)
"""


def write_study(folder):
    (folder / "study.toml").write_text(STUDY)
    (folder / "model.py").write_text(MODEL)
    (folder / "helper.py").write_text("def outcome(params, seed): return params['x'] + seed % 3")


def leftovers(client):
    scheduler = client.cluster.scheduler
    places = [scheduler.tasks, scheduler.plugins, scheduler.worker_plugins]
    places += [worker.plugins for worker in client.cluster.workers.values()]
    return [name for place in places for name in list(place) if name.startswith("gpbo")]


@pytest.mark.slow
def test_a_study_survives_the_death_of_a_worker_in_mid_run(tmp_path, start, start_gpbo, eventually, all_gone):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    folder, contact = tmp_path / "study", tmp_path / "scheduler.json"
    folder.mkdir()
    write_study(folder)
    start("-m", "dask", "scheduler", "--port", 0, "--scheduler-file", contact, *LOOPBACK, **quiet)
    eventually(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    worker = ("-m", "dask", "worker", address, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path, *LOOPBACK)
    workers = {process.pid: process for process in (start(*worker, **quiet), start(*worker, **quiet))}

    run = start_gpbo("run", "study/study.toml", "--scheduler", address, "--json")
    eventually(lambda: run.poll() is not None or len(list(folder.glob("worked-*"))) == 2)
    assert run.poll() is None, run.communicate()
    stalled = folder / "stalled"
    workers[int(eventually(lambda: stalled.exists() and stalled.read_text()))].kill()

    answer = json.loads(run.communicate()[0])
    assert (answer["runs"], answer["failed"], answer["stop_reason"]) == (20, 0, "budget")
    trials = gpbo.Study({"x": (0, 1)}, path=folder / "study.db").trials
    assert all(trial.value == trial.params["x"] + trial.seed % 3 for trial in trials)
    assert all_gone(folder / "pids")


def test_a_killed_driver_leaves_no_run_and_no_plugin_on_a_cluster_that_stays_up(
    tmp_path, dask_cluster, start_gpbo, eventually, all_gone
):
    client = dask_cluster(1, 2)
    write_study(tmp_path)
    run = start_gpbo("run", "study.toml", "--scheduler", client.scheduler.address)
    eventually((tmp_path / "stalled").exists)
    run.kill()
    assert all_gone(tmp_path / "pids") and eventually(lambda: not leftovers(client))


def test_a_worker_that_shuts_down_in_mid_run_fails_no_trial(tmp_path, dask_cluster, meanwhile, eventually):
    """As when a batch scheduler signals all processes of a job, and the run's own is the first to die."""
    client = dask_cluster(2, 1)

    def simulate(params, seed):
        if not (tmp_path / "victim").exists():
            (tmp_path / "victim").touch()
            (tmp_path / "pid").write_text(str(os.getpid()))
            time.sleep(600)
        return params["x"]

    def cancel_the_job():
        pid = int(eventually(lambda: (tmp_path / "pid").exists() and (tmp_path / "pid").read_text()))
        (worker,) = [worker for worker in client.cluster.workers.values() if worker.state.executing]

        async def signal_both():
            os.kill(pid, signal.SIGTERM)
            await asyncio.sleep(0.1)
            await worker.close()

        client.sync(signal_both)

    meanwhile(cancel_the_job)
    result = gpbo.minimize(simulate, UNIT, budget=3, executor=client, workers=1, strategy="random")
    assert (result.runs, result.failed) == (3, 0)


def test_a_scheduler_that_goes_away_fails_no_trial(tmp_path, monkeypatch, dask_cluster, meanwhile, eventually):
    client = dask_cluster(1, 2)
    program = gpbo.Command(["sh", "-c", "touch begun; sleep 600; echo {x}"], cwd=tmp_path)
    meanwhile(lambda: eventually((tmp_path / "begun").exists) and client.sync(client.cluster.scheduler.close))
    with pytest.raises(gpbo.SimulatorError, match="executor stopped working") as raised:
        gpbo.minimize(program, UNIT, executor=client)
    assert [trial.status for trial in raised.value.study.trials] == ["pending"] * 2
    client.cluster.shutdown_scheduler = False  # or closing it would wait for an answer
    monkeypatch.setitem(dask.config.get("distributed.comm.timeouts"), "connect", "0.2s")  # older releases do anyway


def test_an_adaptive_cluster_grows_to_its_maximum_without_trials_waiting_in_line(tmp_path, dask_cluster):
    client = dask_cluster(0, 1)
    client.cluster.adapt(maximum=4, interval="100ms", wait_count=100)
    script = 'touch "$1"; until [ "$(ls | wc -l)" -ge 4 ]; do sleep 0.1; done; echo {x}'  # so four have to go at once
    program, pending = gpbo.Command(["sh", "-c", script, "sh", "{seed}"], cwd=tmp_path), []

    def watch(study, trial):
        pending.append(len(study.pending))

    result = gpbo.minimize(program, UNIT, budget=16, executor=client, strategy="random", timeout=100, callback=watch)
    assert result.failed == 0 and pending[0] <= 3
    assert len(client.cluster.worker_spec) <= 4


def test_without_workers_a_study_says_what_it_waits_for_and_obeys_max_time(dask_cluster, caplog, eventually):
    client = dask_cluster(0, 1)
    with pytest.raises(gpbo.SimulatorError, match="max_time passed before any run could start"):
        gpbo.minimize(lambda params: 0, UNIT, executor=client, max_time=0.5)
    assert caplog.text.count(f"Waiting for workers: the Dask scheduler at {client.scheduler.address} has none") == 1
    assert eventually(lambda: not leftovers(client))


def test_at_max_time_a_run_under_way_ends_in_peace_and_one_that_waits_stays_pending(
    dask_cluster, tmp_path, monkeypatch, meanwhile, eventually
):
    client = dask_cluster(1, 1)
    script = "touch begun; until [ -e go ]; do sleep 0.05; done; echo {x}"
    program = gpbo.Command(["sh", "-c", script], cwd=tmp_path)
    clock = SimpleNamespace(monotonic=lambda: 99.0 * (tmp_path / "begun").exists())
    monkeypatch.setattr("gpbo.running.stopping.time", clock)

    def let_it_end():
        eventually((tmp_path / "begun").exists)
        log = client.cluster.scheduler.transition_log
        eventually(lambda: any(step[0].startswith("gpbo-") and step[2] == "forgotten" for step in list(log)))
        (tmp_path / "go").touch()

    meanwhile(let_it_end)
    result = gpbo.minimize(program, UNIT, executor=client, workers=2, max_time=60, strategy="random")
    assert sorted(trial.status for trial in result.trials) == ["ok", "pending"] and result.stop_reason == "max_time"


def test_a_simulator_that_raises_keyboard_interrupt_stops_the_study_and_not_the_worker(dask_cluster):
    def simulate(params):
        raise KeyboardInterrupt

    client = dask_cluster(1, 1)
    with pytest.raises(KeyboardInterrupt):
        gpbo.minimize(simulate, UNIT, executor=client)
    assert client.submit(abs, -1).result() == 1


def test_ctrl_c_interrupts_although_dask_jobqueue_has_taken_it_over(start):
    pytest.importorskip("dask_jobqueue")
    script = """if True:
        import signal, dask_jobqueue, gpbo
        gpbo.minimize(lambda params: signal.raise_signal(signal.SIGINT), {"x": (0, 1)}, strategy="rspsa")
    """
    assert "\nKeyboardInterrupt\n" in start("-c", script).communicate()[1]


def test_quick_runs_share_tasks_and_a_crash_among_them_costs_only_its_own_trial(dask_cluster):
    client, expected = dask_cluster(1, 2), gpbo.Study(UNIT, budget=300, strategy="random").ask(300)
    fatal = expected[200].seed

    def simulate(params, seed):
        return os._exit(1) if seed == fatal else params["x"] + seed % 3

    trials = gpbo.minimize(simulate, UNIT, budget=300, executor=client, strategy="random").trials
    assert [trial.value for trial in trials] == [
        None if t.seed == fatal else t.params["x"] + t.seed % 3 for t in expected
    ]
    assert client.cluster.workers[0].state.executed_count < 150
