import functools
import json
from types import SimpleNamespace

import numpy as np
import pytest

import gpbo
from simulators.noise import point_noise

SPACE = {"x": (0, 1)}
QUICK = {"budget": 3, "strategy": "random"}


def bowl(params, seed):
    return 5 + 10 * (params["x"] - 0.3) ** 2 + 0.2 * point_noise([params["x"]], seed)


@pytest.mark.parametrize(
    "simulator",
    [
        lambda params, seed: seed,
        lambda params, number: number,
        lambda params, *, seed: seed,
        lambda params, days=30, seed=None: seed,
        lambda *arguments: arguments[1],
        functools.partial(lambda days, params, seed: seed, 30),
    ],
)
def test_a_simulator_gets_its_trials_seed_however_it_takes_it(simulator):
    trials = gpbo.minimize(simulator, SPACE, **QUICK).trials
    assert [trial.value for trial in trials] == [trial.seed for trial in trials]


@pytest.mark.parametrize("simulator", [lambda params: 30, lambda params, days=30: days])
def test_a_simulator_need_not_take_a_seed(simulator):
    assert {trial.value for trial in gpbo.minimize(simulator, SPACE, **QUICK).trials} == {30}


class Shop:
    objective, direction, budget, strategy = "profit", "maximize", 12, "ucb/ss"

    def __init__(self):
        self.space, self.start, self.units = {"price": (0, 4)}, {"price": 0.5}, {"profit": "EUR"}

    def __call__(self, params, seed):
        return {"profit": params["price"] + 0.01 * point_noise([params["price"]], seed), "complaints": params["price"]}


def test_a_simulator_object_brings_its_own_options():
    result = gpbo.maximize(Shop())
    assert (result.runs, result.strategy, result.trials[0].params) == (12, "ucb/ss", {"price": 0.5})
    assert result.params["price"] > 3.5
    assert "Expected profit" in str(result) and "EUR" in str(result)


def test_options_that_are_given_win_over_the_simulators_own():
    result = gpbo.minimize(Shop(), {"price": (1, 2)}, objective="complaints", **QUICK)
    assert (result.runs, result.strategy) == (3, "random")
    assert all(1 <= trial.value == trial.params["price"] <= 2 for trial in result.trials)


def test_a_simulators_own_objective_is_not_driven_the_wrong_way():
    with pytest.raises(ValueError, match=r"call gpbo\.maximize"):
        gpbo.minimize(Shop())


def test_a_simulator_that_raises_or_exits_makes_failed_trials_and_the_study_goes_on():
    def fragile(params, seed):
        if seed % 5 == 0:
            raise SystemExit(3)
        return bowl(params, seed) if seed % 5 > 1 else 1 / 0

    result = gpbo.minimize(fragile, SPACE, budget=30, strategy="ucb/ms3")
    assert [trial.status == "failed" for trial in result.trials] == [trial.seed % 5 <= 1 for trial in result.trials]
    assert (result.runs, result.stop_reason) == (30, "budget")
    assert any(
        "ZeroDivisionError" in trial.error and "in fragile" in trial.error for trial in result.trials if trial.error
    )
    assert f"{result.failed} of the runs failed" in str(result)


def test_a_simulator_that_never_works_stops_the_study_early_with_the_first_error():
    calls = []

    def broken(params):
        calls.append(params)
        raise OSError(f"no licence at call {len(calls)}")

    with pytest.raises(gpbo.SimulatorError, match=r"no licence at call 1\b"):
        gpbo.minimize(broken, SPACE, budget=200)
    assert len(calls) <= 20


def test_no_run_starts_after_max_time(monkeypatch):
    calls = []
    monkeypatch.setattr("gpbo.running.stopping.time", SimpleNamespace(monotonic=lambda: float(len(calls))))

    def one_second(params, seed):
        calls.append(seed)
        return bowl(params, seed)

    result = gpbo.minimize(one_second, SPACE, budget=200, max_time=30, strategy="ucb/hrms3x3")
    assert (result.runs, result.stop_reason) == (30, "max_time")
    assert "the time was up" in str(result)


@pytest.mark.parametrize("strategy", ["ucb/hrms3x3", "auto"])
def test_with_patience_a_study_stops_once_its_recommendation_has_settled(strategy):
    result = gpbo.minimize(bowl, SPACE, budget=400, patience=20, strategy=strategy)
    assert result.stop_reason == "settled" and "stopped changing" in str(result)
    assert 20 < result.runs < 200
    assert result.params["x"] == pytest.approx(0.3, abs=0.12)


def test_limits_that_are_not_reached_leave_the_budget_as_the_reason():
    result = gpbo.minimize(bowl, SPACE, budget=25, max_time=1e6, patience=100, strategy="ucb/hrms3x3")
    assert (result.runs, result.stop_reason) == (25, "budget")


@pytest.fixture(scope="module")
def result():
    return gpbo.maximize(lambda params, seed: -bowl(params, seed), SPACE, budget=40, strategy="ucb/hrms3x3")


def test_the_surrogate_answers_in_the_users_own_sign_and_units(result):
    settings = [{"x": 0.3}, {"x": 0.8}]
    mean, std = result.surrogate.predict(settings)
    assert np.all(np.abs(mean - [-5, -7.5]) < 3 * std) and np.all(std < 0.3)
    assert result.surrogate.noise(settings) == pytest.approx(0.2, rel=0.4)
    with pytest.raises(TypeError, match="list of settings"):
        result.surrogate.predict({"x": 0.3})


def test_a_result_prints_its_setting_interval_and_reason_and_converts_to_json(result):
    for words in (
        f"x = {result.params['x']:.6g}",
        "95% interval",
        "40 runs (strategy: ucb/hrms3x3)",
        "budget was spent",
    ):
        assert words in str(result)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["interval"] == list(result.interval)


MIXED = {"Speed": (100, 500), "lanes": gpbo.Int(1, 8), "mode": gpbo.Choice(["greedy", "safe"])}
START = {"Speed": 200, "lanes": 2, "mode": "safe"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"simulator": "sim.exe"}, "simulator must be a function"),
        ({"simulator": Shop}, r"pass an instance: Shop\(\)"),
        ({"simulator": lambda speed, lanes, mode: 0}, r"must take \(params, seed\)"),
        ({"space": None}, "space is missing"),
        ({"space": [(0, 1)]}, "space must be a dict"),
        ({"space": {}}, "space must be a dict"),
        ({"space": {0: (0, 1)}}, "name must be text"),
        ({"space": {"x": 3, "y": (1, 1)}}, "give at least one a range"),
        ({"budgt": 10}, "unknown option 'budgt'; did you mean 'budget'"),
        ({"budget": 0}, "budget must be at least 1"),
        ({"budget": 2.5}, "budget must be a whole number"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"seed": np.random.default_rng(0)}, "seed must be a whole number"),
        ({"strategy": "ucb/hrms3"}, "did you mean 'ucb/hrms3x3'"),
        ({"strategy": "ei/ms0"}, "'ei/ms0': locations must be at least 1"),
        ({"strategy": gpbo.GPBO}, r"such as GPBO\(\)"),
        ({"objective": ["cost"]}, "objective must be the name of a metric"),
        ({"max_time": 0}, "max_time must be above 0"),
        ({"patience": True}, "patience must be a whole number"),
        ({"start": [200, 2, "safe"]}, "start must be a dict"),
        ({"start": {"Speed": 200}}, "start lacks 'lanes', 'mode'"),
        ({"start": {**START, "SPED": 1}}, "unknown parameter 'SPED'; did you mean 'Speed'"),
        ({"start": {**START, "Speed": 50}}, r"start\['Speed'\] is 50.0, out of bounds"),
        ({"start": {**START, "lanes": 2.5}}, r"start\['lanes'\] must be a whole number"),
        ({"start": {**START, "mode": "bold"}}, r"start\['mode'\].*not among the choices"),
        ({"start": START, "constraints": lambda p: p["lanes"] > 2}, "start breaks a constraint"),
        ({"constraints": [True]}, "constraints must be functions or expressions"),
        ({"constraints": lambda p: p["lanes"] - 2}, "must return True where allowed"),
        ({"constraints": lambda p: p["lane"] > 2}, r"constraint raised KeyError\('lane'\)"),
    ],
)
def test_a_wrong_argument_is_named_with_its_mend_before_any_run(arguments, message):
    calls = []
    with pytest.raises((TypeError, ValueError), match=message):
        gpbo.minimize(**{"simulator": lambda params: calls.append(params), "space": MIXED, **arguments})
    assert not calls
