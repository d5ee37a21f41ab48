"""What every strategy must do, as seen through the public interface."""

import functools
import math
import random

import numpy as np
import pytest

import gpbo
from simulators.noise import point_noise

FIXED = [f"{score}/{policy}" for score in ("ei", "ucb", "ts") for policy in ("ss", "ms3", "rs3", "hrms3x3")]
WITHOUT_CHOICES = ["rspsa", "spsa", "rfdsa", "fdsa"]
pytestmark = pytest.mark.parametrize("strategy", ["auto", "map", "random", *FIXED, *WITHOUT_CHOICES])

PLANE = {"x": (-2, 2), "y": (0, 100)}
BUDGET = 23  # no batch divides what the design leaves of it


def height(params):
    return 3 + (params["x"] - 1) ** 2 + (params["y"] / 25 - 1) ** 2


def bowl(params, seed):
    return height(params) + 0.2 * point_noise([params["x"], params["y"]], seed)


@functools.cache
def reference(strategy):
    return gpbo.minimize(bowl, PLANE, budget=BUDGET, seed=1, strategy=strategy)


def inputs(trials):
    return [(trial.params, trial.seed) for trial in trials]


def test_it_spends_its_budget_and_answers_under_its_own_name(strategy):
    result = reference(strategy)
    assert (result.strategy, result.runs, result.failed, result.stop_reason) == (strategy, BUDGET, 0, "budget")
    assert [trial.id for trial in result.trials] == list(range(BUDGET))
    assert all(type(trial.seed) is int and 0 <= trial.seed < 2**31 for trial in result.trials)
    assert result.interval[0] < result.value < result.interval[1]
    assert result.best_observed.value == min(trial.value for trial in result.trials)


def test_it_never_runs_one_setting_twice_on_one_seed(strategy):
    assert len(set(map(repr, inputs(reference(strategy).trials)))) == BUDGET


@pytest.mark.parametrize("budget", [1, 2, 5])
def test_it_answers_within_the_smallest_budgets(strategy, budget):
    calls = []
    result = gpbo.minimize(lambda p, seed: calls.append(p) or bowl(p, seed), PLANE, budget=budget, strategy=strategy)
    assert len(calls) == result.runs == budget
    assert math.isfinite(result.value) and result.interval[0] <= result.value <= result.interval[1]


def test_ask_and_tell_repeat_minimize_whatever_the_global_random_state_and_leave_it_alone(strategy):
    def global_state():
        return random.getstate(), repr(np.random.get_state())  # noqa: NPY002

    expected = reference(strategy)
    random.random(), np.random.random()  # noqa: NPY002
    before = global_state()
    study = gpbo.Study(PLANE, budget=BUDGET, seed=1, strategy=strategy)
    for trial in (trial for trials in iter(study.ask, []) for trial in trials):
        study.tell(trial, bowl(trial.params, trial.seed))
        if trial.id == BUDGET // 2:
            study.result()  # looking must change nothing
    assert study.trials == expected.trials
    assert study.result().to_dict() == expected.to_dict()
    assert global_state() == before


def test_another_seed_gives_another_study(strategy):
    other = gpbo.Study(PLANE, budget=BUDGET, seed=2, strategy=strategy).ask(8)
    assert not {trial.seed for trial in other} & {trial.seed for trial in reference(strategy).trials}


def test_maximising_mirrors_minimising(strategy):
    lowest = reference(strategy)
    highest = gpbo.maximize(lambda p, seed: -bowl(p, seed), PLANE, budget=BUDGET, seed=1, strategy=strategy)
    assert inputs(highest.trials) == inputs(lowest.trials)
    assert (highest.params, highest.best_observed.id) == (lowest.params, lowest.best_observed.id)
    assert (-highest.value, -highest.interval[1], -highest.interval[0]) == (lowest.value, *lowest.interval)


def test_it_keeps_to_a_mixed_space_and_its_constraints_and_runs_start(strategy):
    space = {"x": (-2, 2), "y": gpbo.Int(0, 100), "rate": gpbo.Real(1e-4, 0.2, log=True), "days": 30}
    modes = ["safe"] if strategy in WITHOUT_CHOICES else ["safe", None, 3]
    start = {"x": -0.1, "y": 70, "rate": 0.01, "days": 30, "mode": "safe"}

    def allowed(params):
        return params["y"] >= 40 + 10 * params["x"]

    space["mode"] = gpbo.Choice(modes)
    result = gpbo.minimize(bowl, space, budget=14, start=start, constraints=allowed, strategy=strategy)
    assert start in [trial.params for trial in result.trials]
    for params in [result.params, *(trial.params for trial in result.trials)]:
        assert list(params) == list(space) and allowed(params)
        assert -2 <= params["x"] <= 2 and 1e-4 <= params["rate"] <= 0.2
        assert type(params["y"]) is int and 0 <= params["y"] <= 100
        assert params["days"] == 30 and params["mode"] in modes


def test_it_goes_on_through_failed_pending_late_and_added_runs(strategy):
    study = gpbo.Study(PLANE, budget=BUDGET, strategy=strategy)
    study.add({"x": 9, "y": 25}, -5.0)
    (forgotten,) = study.ask()
    while trials := study.ask(8):
        for trial in reversed(trials):
            study.tell(trial, math.nan if trial.id % 5 == 0 else bowl(trial.params, trial.seed))
    result = study.result()
    assert (len(study.trials), study.pending, result.failed) == (BUDGET + 1, [forgotten], 4)
    assert math.isfinite(result.value) and -2 <= result.params["x"] <= 2


def test_it_hands_out_its_whole_budget_before_any_tell(strategy):
    trials = gpbo.Study(PLANE, budget=40, strategy=strategy).ask(100)
    assert len(set(map(repr, inputs(trials)))) == len(trials) == 40


def test_it_comes_near_the_bottom_of_a_bowl_and_knows_its_height(strategy):
    # The bowl's mean height is 7.7 and its least 3; a twentieth of it lies below 3.25.
    result = gpbo.minimize(bowl, PLANE, budget=40 if strategy in FIXED else 150, strategy=strategy)
    assert height(result.params) < 3.25
    assert result.value == pytest.approx(height(result.params), abs=0.5)


@pytest.mark.parametrize(
    "goal", [{"objective": "cost", "require": "y <= 20"}, {"minimize": ["cost", "y"]}], ids=["limit", "front"]
)
def test_it_honours_a_limit_or_a_front_through_failed_and_late_runs_or_else_refuses_it(strategy, goal):
    def run():
        study = gpbo.Study(PLANE, budget=40, strategy=strategy, **goal)
        while trials := study.ask(6):
            for trial in reversed(trials):
                study.tell(trial, None if trial.id % 9 == 0 else {"cost": bowl(trial.params, trial.seed)})
        return study.result()

    if strategy not in ("auto", "random", "map"):
        with pytest.raises(ValueError, match="use 'auto' or 'random'"):
            run()
        return
    result = run()
    assert result.runs == 40 and result.to_dict() == run().to_dict()
    assert len(set(map(repr, inputs(result.trials)))) == 40
    if "require" in goal:
        assert result.meets_limits and result.params["y"] <= 20
    else:
        figures = np.array([[member.metrics[name].value for name in ("cost", "y")] for member in result.front])
        assert len(figures) and np.all(np.diff(figures[:, 0]) > 0) and np.all(np.diff(figures[:, 1]) < 0)
