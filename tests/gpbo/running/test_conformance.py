"""What every way of running a study does alike, for functions and for programs. A new way is added to `way`."""

import multiprocessing
import os
import signal
import subprocess
import time
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import gpbo

UNIT = {"x": (0, 1)}
SEEDS = [trial.seed for trial in gpbo.Study(UNIT, strategy="random").ask(12)]
WAYS = ["in process", "workers", "thread executor", "process executor", "dask 2x1", "dask 1x4"]
PROGRAM = """
echo $$ >> "$3"/pids
case $(cat "$3"/fault-$2 2> /dev/null) in
    raises) echo diverged >&2; exit 3;;
    nan) echo nan; exit;;
    crashes) kill -SEGV $$;;
    hangs) sleep 600 & echo $! >> "$3"/pids; touch "$3"/hanging; wait;;
esac
echo $2 > state; sleep 0.05
echo "{\\"value\\": $1, \\"luck\\": $(cat state)}"
"""
REASONS = {
    "function": {"raises": "ValueError: diverged\n", "nan": "is nan", "crashes": "died with SIGSEGV"},
    "program": {"raises": "exited with status 3: diverged", "nan": "is nan", "crashes": "ended by SIGSEGV"},
}


@pytest.fixture(params=WAYS)
def way(request, dask_cluster):
    """The options of `minimize` that choose it."""
    if request.param.startswith("dask"):
        yield {"executor": dask_cluster(*map(int, request.param[5:].split("x")))}
    elif request.param == "thread executor":
        with ThreadPoolExecutor(2) as threads:
            yield {"executor": threads}
    elif request.param == "process executor":
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
            yield {"executor": processes}
    else:
        yield {"workers": 2} if request.param == "workers" else {}


@pytest.fixture(params=["function", "program"])
def kind(request):
    return request.param


def simulator(kind, folder, faults):
    """Both kinds keep their seed in what neighbours might share: NumPy's global state, or the working folder."""
    for seed, fault in faults.items():
        (folder / f"fault-{seed}").write_text(fault)
    if kind == "program":
        return gpbo.Command(["sh", "-c", PROGRAM, "sh", "{x}", "{seed}", "{folder}"], folder=folder)
    driver = os.getpid()

    def note(pid):
        with (folder / "pids").open("a") as pids:
            pids.write(f"{pid}\n" if pid != driver else "")

    def simulate(params, seed):
        note(os.getpid())
        match faults.get(seed):
            case "raises":
                raise ValueError("diverged")
            case "nan":
                return float("nan")
            case "crashes":
                os.kill(os.getpid(), signal.SIGSEGV)
            case "hangs":
                subprocess.run(["sh", "-c", "echo $$ >> pids; touch hanging; exec sleep 600"], cwd=folder)
        np.random.seed(seed)  # noqa: NPY002
        time.sleep(0.05)
        return {"value": params["x"], "luck": np.random.normal()}  # noqa: NPY002

    return simulate


def is_right(kind, trial):
    luck = trial.seed if kind == "program" else np.random.RandomState(trial.seed).normal()
    return trial.metrics == {"value": trial.params["x"], "luck": luck}


@pytest.mark.slow
def test_outcomes_failures_crashes_and_time_outs_are_alike_and_leave_no_process(way, kind, tmp_path, all_gone, caplog):
    faults = dict(zip(SEEDS[1::2], ["hangs", "crashes", "raises", "nan"], strict=False))
    simulate = simulator(kind, tmp_path, faults)
    trials = gpbo.minimize(simulate, UNIT, budget=12, strategy="random", timeout=3, **way).trials
    assert [trial.seed for trial in trials] == SEEDS
    for trial in trials:
        if trial.seed in faults:
            assert {**REASONS[kind], "hangs": "timed out after 3 s"}[faults[trial.seed]] in trial.error
            assert trial.seconds >= 2.9 * (faults[trial.seed] == "hangs")
        else:
            assert is_right(kind, trial), trial
    assert all_gone(tmp_path / "pids") and not [record for record in caplog.records if record.name == "gpbo"]


def test_each_trial_has_the_times_of_its_own_run(way, tmp_path):
    def simulate(params):
        began = time.time()
        time.sleep(0.002 * params["x"])
        return {"value": params["x"], "began": began, "ended": time.time()}

    before, options = time.time(), {"budget": 20, "strategy": "random", "path": tmp_path / "study.db"}
    made = gpbo.minimize(simulate, UNIT, **options, **way).trials
    for trial, stored in zip(made, gpbo.Study(UNIT, **options).trials, strict=True):
        assert before <= trial.started <= trial.metrics["began"]
        assert trial.metrics["ended"] - trial.metrics["began"] - 1e-4 <= trial.seconds <= time.time() - trial.started
        assert (stored.started, stored.seconds) == (trial.started, trial.seconds)


def test_ctrl_c_ends_the_runs_and_leaves_them_pending(way, kind, tmp_path, meanwhile, eventually, all_gone):
    options = {"budget": 6, "path": tmp_path / "study.db", "strategy": "random"}
    if kind == "function" and isinstance(way.get("executor"), Executor):
        way["timeout"] = 600  # as the warning that it would give advises

    def interrupt():
        eventually((tmp_path / "hanging").exists)
        eventually(lambda: gpbo.Study(UNIT, **options).trials[0].status == "ok")
        os.kill(os.getpid(), signal.SIGINT)

    meanwhile(interrupt)
    with pytest.raises(KeyboardInterrupt):
        gpbo.minimize(simulator(kind, tmp_path, {SEEDS[1]: "hangs"}), UNIT, **options, **way)
    assert all_gone(tmp_path / "pids")
    trials = gpbo.Study(UNIT, **options).trials
    assert trials[1].status == "pending" and all(t.status == "pending" or is_right(kind, t) for t in trials)


def test_without_a_time_out_a_function_has_its_own_seed_or_the_study_starts_with_a_warning(way, tmp_path, caplog):
    trials = gpbo.minimize(simulator("function", tmp_path, {}), UNIT, budget=8, strategy="random", **way).trials
    warnings = "".join(record.getMessage() for record in caplog.records if record.name == "gpbo")
    if isinstance(way.get("executor"), ThreadPoolExecutor):
        assert "ThreadPoolExecutor, runs share global state such as NumPy's random seed" in warnings
    else:
        assert all(is_right("function", trial) for trial in trials)
        assert "a crash breaks" in warnings if isinstance(way.get("executor"), Executor) else not warnings


def test_an_executor_of_an_unknown_kind_starts_with_a_warning_also_for_a_program(dask_cluster, tmp_path, caplog):
    executor = dask_cluster(1, 2).get_executor()
    trials = gpbo.minimize(simulator("program", tmp_path, {}), UNIT, budget=4, executor=executor).trials
    assert "ClientExecutor, gpbo cannot tell" in caplog.text and all(is_right("program", trial) for trial in trials)
