import multiprocessing
import os
import signal
import subprocess
import threading
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import gpbo

UNIT = {"x": (0, 1)}


def test_a_closure_runs_in_several_processes_and_a_slow_run_holds_up_no_others(tmp_path):
    done = tmp_path / "done"
    done.write_text("")

    def simulate(params, seed):
        deadline = time.monotonic() + 100
        while params["x"] == 0.5 and len(done.read_text()) < 19 and time.monotonic() < deadline:
            time.sleep(0.02)
        others = len(done.read_text())
        with done.open("a") as file:
            file.write(".")
        return {"value": params["x"] + seed % 3, "pid": os.getpid(), "others": others}

    trials = gpbo.minimize(simulate, UNIT, budget=20, workers=2, start={"x": 0.5}, strategy="random").trials
    assert trials[0].metrics["others"] == 19
    assert all(trial.value == trial.params["x"] + trial.seed % 3 for trial in trials) and len(trials) == 20
    assert len({trial.metrics["pid"] for trial in trials} - {os.getpid()}) == 2


def test_a_dying_worker_costs_only_its_own_trial_also_among_quick_runs_that_travel_together(tmp_path):
    fatal = [trial.seed for trial in gpbo.Study(UNIT, strategy="random").ask(100)][50::33]

    def simulate(params, seed):
        with (tmp_path / "calls").open("a") as calls:
            calls.write(f"{seed}\n")
        if seed == fatal[0] and os.fork() == 0:  # a child that outlives its worker must not hide the death
            time.sleep(600)
        if seed in fatal:
            os.kill(os.getpid(), signal.SIGKILL)
        return params["x"]

    trials = gpbo.minimize(simulate, UNIT, budget=100, workers=2, strategy="random").trials
    assert [trial.seed for trial in trials if trial.status != "ok"] == fatal
    assert "worker process died" in trials[50].error
    assert all(trial.value == trial.params["x"] for trial in trials if trial.status == "ok")
    assert Counter(map(int, (tmp_path / "calls").read_text().split())) == Counter(trial.seed for trial in trials)


@pytest.mark.slow
@pytest.mark.parametrize("on_executor", [False, True])
def test_a_function_that_hangs_is_ended_with_its_children(tmp_path, all_gone, on_executor):
    def simulate(params, seed):
        if params["x"] == 0.5:
            child = subprocess.Popen(["sleep", "600"], start_new_session=True)
            (tmp_path / "pids").write_text(f"{os.getpid()} {child.pid}")
            child.wait()
        return params["x"]

    with ThreadPoolExecutor(2) as executor:
        options = {"executor": executor if on_executor else None, "start": {"x": 0.5}, "strategy": "random"}
        result = gpbo.minimize(simulate, UNIT, budget=2, timeout=2, **options)
    assert [trial.error for trial in result.trials] == ["timed out after 2 s", None]
    assert all_gone(tmp_path / "pids")


def test_each_kind_of_failure_crosses_from_a_worker_with_its_reason():
    def simulate(params, seed):
        match params["kind"]:
            case "raises":
                return 1 / 0
            case "exits":
                raise SystemExit(3)
            case "lock":
                return {"value": 1, "lock": threading.Lock()}
        return {"fine": 1.0, "nan": float("nan"), "inf": float("inf"), "none": None, "text": "oops"}[params["kind"]]

    reasons = {"raises": "in simulate\n", "exits": "SystemExit", "lock": "cannot leave", "nan": "nan", "inf": "inf"}
    reasons |= {"none": "None", "text": "'oops'", "fine": ""}
    space = {"kind": gpbo.Choice(list(reasons))}
    result = gpbo.minimize(simulate, space, budget=40, timeout=100, strategy="random", start={"kind": "fine"})
    assert {trial.params["kind"] for trial in result.trials} == set(reasons)
    for trial in result.trials:
        assert reasons[trial.params["kind"]] in (trial.error or "")
        assert (trial.status == "ok") == (trial.params["kind"] == "fine")


def test_quick_failures_do_not_end_a_study_while_a_slower_run_may_yet_succeed():
    failures = threading.Semaphore(0)

    def simulate(params, seed):
        if params["x"] != 0.5:
            failures.release()
            raise ValueError("diverged")
        assert all(failures.acquire(timeout=100) for _ in range(10))
        time.sleep(0.1)
        return 1.0

    with ThreadPoolExecutor(2) as executor:
        result = gpbo.minimize(simulate, UNIT, budget=20, executor=executor, start={"x": 0.5}, strategy="random")
    assert (result.runs, result.failed) == (20, 19)


def test_an_executor_is_filled_no_further_than_workers_says_and_is_left_open():
    together, running = threading.Barrier(3, timeout=100), []

    def simulate(params, seed):
        running.append(seed)
        together.wait()
        time.sleep(0.01)
        count = len(running)
        together.wait()
        running.remove(seed)
        return {"value": params["x"], "running": count}

    with ThreadPoolExecutor(8) as executor:
        result = gpbo.minimize(simulate, UNIT, budget=30, executor=executor, workers=3, strategy="ucb/ms3")
        assert executor.submit(int, "4").result() == 4
    assert {trial.metrics["running"] for trial in result.trials} == {3}


def test_a_plain_process_pool_takes_a_lambda_and_its_breaking_loses_no_finished_run():
    fatal = gpbo.Study(UNIT, strategy="random").ask(6)[-1].seed
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        simulate = lambda params, seed: os._exit(1) if seed == fatal else params["x"]  # noqa: E731
        with pytest.raises(gpbo.SimulatorError, match="executor stopped working") as raised:
            gpbo.minimize(simulate, UNIT, budget=9, executor=executor, strategy="random")
    assert [trial.status for trial in raised.value.study.trials] == ["ok"] * 5 + ["pending"]


@pytest.mark.slow
def test_a_region_that_always_fails_is_avoided_with_several_workers():
    script = "BEGIN { if ({x} < 0.4) exit 1; srand({seed}); print {x} + 0.05 * rand() }"
    result = gpbo.minimize(gpbo.Command(["awk", script]), UNIT, budget=60, workers=3, strategy="ucb/ms3")
    assert result.runs == 60 and 0.4 <= result.params["x"] < 0.55
    assert sum(trial.params["x"] < 0.3 for trial in result.trials[20:]) <= 6


def test_what_cannot_be_run_is_refused_before_any_run():
    lock = threading.Lock()
    with pytest.raises(TypeError, match="cannot be sent to a worker"):
        gpbo.minimize(lambda params: lock.locked(), UNIT, workers=2)
    with pytest.raises(TypeError, match="Executor or a Dask Client"):
        gpbo.minimize(lambda params: 0, UNIT, executor="dask")
    with pytest.raises(ValueError, match="workers must be at least 1"):
        gpbo.minimize(lambda params: 0, UNIT, workers=0)
