import random
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from dataclasses import dataclass

import numpy as np
import pytest

import gpbo
from gpbo.storage import codec
from gpbo.strategies.base import Batch
from gpbo.strategies.random import RandomSearch
from gpbo.study.stored import stored_result
from simulators.noise import point_noise

SPACE = {"x": gpbo.Real(0.01, 2, log=True), "n": gpbo.Int(1, 6)}
UNIT = {"x": (0, 1)}


def bowl(params, seed):
    return (params["x"] - 0.4) ** 2 + 0.1 * params.get("n", 0) + random.Random(f"{seed} {params}").gauss(0, 0.05)


def interrupted_every(count, simulate):
    calls = []

    def interrupted(params, seed):
        calls.append(seed)
        if len(calls) % count == 0:
            raise KeyboardInterrupt
        return simulate(params, seed)

    return interrupted


def run_to_the_end(simulate, space, **options):
    while True:
        with suppress(KeyboardInterrupt):
            return gpbo.minimize(simulate, space, **options)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "study.db"


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["auto", "ts/hrms2x3", "rspsa", "random"])
def test_a_study_that_is_interrupted_again_and_again_makes_the_very_trials_of_an_unbroken_one(path, strategy):
    options = {"budget": 36, "seed": 3, "strategy": strategy, "start": {"x": 0.123456789012345, "n": 2}}
    unbroken = gpbo.minimize(bowl, SPACE, **options)
    continued = run_to_the_end(interrupted_every(4, bowl), SPACE, path=path, **options)
    assert continued.trials == unbroken.trials
    assert continued.to_dict() == unbroken.to_dict() == stored_result(path).to_dict()


@pytest.mark.slow
def test_so_does_one_that_follows_a_valley_in_a_trust_region(path):
    def valley(params, seed):
        x, y, z = params["x"] - 0.6, params["y"] - 0.3, params["z"] - 0.4
        return 1e4 * (x + y) ** 2 + 30 * (x - y) ** 2 + 300 * (x + z) ** 2 + point_noise([x, y, z], seed)

    space, options = dict.fromkeys("xyz", (0, 1)), {"budget": 90, "seed": 1, "start": dict.fromkeys("xyz", 0.5)}
    continued = run_to_the_end(interrupted_every(7, valley), space, path=path, **options)
    assert continued.trials == gpbo.minimize(valley, space, **options).trials


def test_quick_runs_that_share_commits_continue_just_the_same(path, monkeypatch):
    monkeypatch.setattr("gpbo.running.stopping.RUNS_BEFORE_CHUNKS", 0)
    unbroken = gpbo.minimize(bowl, UNIT, budget=60, strategy="random")
    calls = []
    simulate = interrupted_every(7, lambda params, seed: calls.append(seed) or bowl(params, seed))
    assert run_to_the_end(simulate, UNIT, budget=60, strategy="random", path=path).trials == unbroken.trials
    assert calls == [trial.seed for trial in unbroken.trials]


def test_a_study_that_settles_ends_at_the_same_run_however_it_is_interrupted(path):
    options = {"budget": 200, "strategy": "ucb/hrms2x2", "patience": 10}
    unbroken = gpbo.minimize(bowl, UNIT, **options)
    assert unbroken.stop_reason == "settled"
    assert run_to_the_end(interrupted_every(3, bowl), UNIT, path=path, **options).trials == unbroken.trials
    assert gpbo.minimize(bowl, UNIT, path=path, **options).runs == unbroken.runs
    assert stored_result(path).stop_reason == "settled"


def test_a_study_that_ran_out_of_time_says_so_and_goes_on_next_time(path):
    assert gpbo.minimize(bowl, UNIT, budget=9, strategy="random", path=path, max_time=1e-9).runs == 1
    assert stored_result(path).stop_reason == "max_time"
    assert gpbo.minimize(bowl, UNIT, budget=9, path=path).to_dict()["runs"] == 9


def test_pending_trials_survive_reopening_and_are_told_late_out_of_order_and_twice(path):
    asked = gpbo.Study(SPACE, budget=8, path=path).ask(6)
    study = gpbo.Study(SPACE, budget=8, path=path)
    assert study.pending == asked and [trial.id for trial in study.ask(5)] == [6, 7]
    for trial in [*reversed(asked), asked[2]]:
        gpbo.Study(SPACE, budget=8, path=path).tell(trial, trial.id)
    with pytest.raises(ValueError, match="already told the value 2"):
        study.tell(asked[2], 99)
    assert [trial.value for trial in study.trials] == [0, 1, 2, 3, 4, 5, None, None]


def test_trials_asked_for_by_hand_are_not_taken_over(path):
    (mine,) = gpbo.Study(UNIT, strategy="random", path=path).ask()
    result = gpbo.minimize(bowl, UNIT, budget=5, path=path)
    assert (result.trials[0], result.runs, result.stop_reason) == (mine, 4, "unfinished")


def test_two_processes_share_a_file_and_get_different_trials(path):
    code = """
import os, sys, time, gpbo
study = gpbo.Study({"x": (0, 1)}, budget=40, strategy="random", path=sys.argv[1])
while trials := study.ask():
    while len(study.trials) < 2: time.sleep(0.01)
    study.tell(trials[0], os.getpid())
    print(trials[0].id)
"""
    both = [subprocess.Popen([sys.executable, "-c", code, path], stdout=subprocess.PIPE) for _ in range(2)]
    made = [(int(number), process.pid) for process in both for number in process.communicate(timeout=300)[0].split()]
    assert sorted(made) == [(trial.id, trial.value) for trial in gpbo.Study(UNIT, path=path).trials]
    assert len(made) == 40 and len({pid for _, pid in made}) == 2


def test_standard_errors_weigh_the_same_after_reopening(path):
    study = gpbo.Study(UNIT, strategy="ucb/ss", path=path)
    for x in np.linspace(0, 1, 9):
        study.add({"x": x}, gpbo.Estimate((x - 0.25) ** 2, 0.01))
    study.add({"x": 0.9}, gpbo.Estimate(-5, 100))
    reopened = gpbo.Study(UNIT, path=path).result()
    assert reopened.to_dict() == study.result().to_dict() and reopened.params == {"x": 0.25}


def test_a_larger_budget_continues_with_the_stored_seed_and_strategy(path):
    first = gpbo.minimize(bowl, SPACE, budget=5, seed=4, strategy="random", path=path)
    longer = gpbo.minimize(bowl, SPACE, budget=20, path=path)
    assert longer.trials[:5] == first.trials
    assert longer.trials == gpbo.minimize(bowl, SPACE, budget=20, seed=4, strategy="random").trials


@pytest.mark.slow
def test_changed_bounds_keep_the_old_runs_and_hold_for_the_new(path):
    old = {"x": (0, 1), "mode": gpbo.Choice(["a", "b", "c"])}
    with pytest.raises(KeyboardInterrupt):
        gpbo.minimize(interrupted_every(12, bowl), old, budget=30, strategy="ucb/ms3", path=path)
    before = gpbo.Study(old, path=path).trials
    result = gpbo.minimize(bowl, {"mode": gpbo.Choice(["b", "a"]), "x": (1, 2)}, budget=30, path=path)
    assert [(t.params, t.value) for t in result.trials[:11]] == [(t.params, t.value) for t in before[:11]]
    assert "not run" in result.trials[11].error
    for params in [result.params, *(trial.params for trial in result.trials[12:])]:
        assert params["x"] >= 1 and params["mode"] != "c"


@pytest.mark.parametrize(
    ("space", "options", "difference"),
    [
        ({"y": (0, 1)}, {}, "'y' is new, 'x' is gone"),
        ({"x": gpbo.Int(0, 1)}, {}, "'x' was Real and is now Int"),
        (UNIT, {"objective": "time"}, "objective 'cost', not 'time'"),
        (UNIT, {"direction": "maximize"}, "direction 'minimize', not 'maximize'"),
    ],
)
def test_another_problem_is_refused_by_naming_the_difference(path, space, options, difference):
    gpbo.Study(UNIT, objective="cost", path=path).add({"x": 0.5}, {"cost": 1, "time": 2})
    content = path.read_bytes()
    with pytest.raises(ValueError, match=difference):
        gpbo.Study(space, path=path, **options)
    assert path.read_bytes() == content


def test_after_a_false_start_the_mended_simulator_gets_the_whole_budget(path):
    options = {"budget": 14, "strategy": "random"}
    with pytest.raises(gpbo.SimulatorError, match="KeyError"):
        gpbo.minimize(lambda params, seed: params["misspelt"], UNIT, path=path, **options)
    assert gpbo.minimize(bowl, UNIT, path=path, **options).trials == gpbo.minimize(bowl, UNIT, **options).trials


def test_the_file_alone_recommends_nothing_that_its_constraints_forbid(path):
    study = gpbo.Study(UNIT, strategy="ucb/ss", constraints=lambda params: params["x"] > 0.5, path=path)
    for x in np.linspace(0, 1, 11):
        study.add({"x": x}, x)
    assert stored_result(path).params == study.result().params == {"x": pytest.approx(0.6)}


@dataclass(frozen=True)
class Walk(RandomSearch):
    """Each point depends on the state alone."""

    def propose(self, history, state):
        place = (state["deep"][0]["place"] * np.pi + 0.1) % 1 if state else np.array([[0.1], [0.2], [0.3]])
        return Batch(place, history.fresh_seeds(3), state={"deep": [{"place": place}]})


def test_a_nested_state_of_arrays_comes_back_exactly(path):
    unbroken = gpbo.minimize(bowl, UNIT, budget=12, strategy=Walk())
    assert (
        run_to_the_end(interrupted_every(2, bowl), UNIT, budget=12, strategy=Walk(), path=path).trials
        == unbroken.trials
    )


def rewrite(path, document, change):
    with closing(sqlite3.connect(path)) as database, database:
        (old,) = database.execute("SELECT content FROM documents WHERE name = ?", (document,)).fetchone()
        assert change(old) != old
        database.execute("UPDATE documents SET content = ? WHERE name = ?", (change(old), document))


@pytest.mark.parametrize("state", ['{"theta": [0.', "7", '{"$": "options", "class": "Gone", "fields": {}}'])
def test_a_damaged_state_is_dropped_with_a_warning(path, state, caplog):
    gpbo.minimize(bowl, UNIT, budget=8, strategy="ucb/ss", path=path)
    rewrite(path, "state", lambda old: state)
    assert gpbo.minimize(bowl, UNIT, budget=10, path=path).to_dict()["runs"] == 10
    assert "stored state is damaged" in caplog.text


def test_a_strategy_that_trips_over_its_stored_state_is_not_covered_for(path):
    gpbo.minimize(bowl, UNIT, budget=8, strategy="rspsa", path=path)
    rewrite(path, "state", lambda old: '{"unheard_of": 1}')
    with pytest.raises(TypeError, match="unheard_of"):
        gpbo.minimize(bowl, UNIT, budget=20, path=path)


def test_options_added_or_removed_since_do_not_disturb_a_stored_study(path):
    options = {"budget": 20, "strategy": gpbo.GPBO(beta=1.5, initial=4)}
    with pytest.raises(KeyboardInterrupt):
        gpbo.minimize(interrupted_every(7, bowl), UNIT, path=path, **options)
    rewrite(path, "definition", lambda old: old.replace("laplace", "retired"))
    assert gpbo.minimize(bowl, UNIT, budget=20, path=path).trials == gpbo.minimize(bowl, UNIT, **options).trials


def test_values_that_json_lacks_come_back_as_they_were():
    value = {"$": (1, [2.0, None]), 3: float("inf"), "text": "\ud800'; DROP TABLE trials; --"}
    assert codec.loads(codec.dumps(value)) == value
