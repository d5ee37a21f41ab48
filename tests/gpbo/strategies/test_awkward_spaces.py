"""Data and spaces that trouble a model."""

import gc
import json
import math
import sys
import tracemalloc
from collections import Counter

import numpy as np
import pytest

import gpbo
from simulators.noise import point_noise

each_strategy = pytest.mark.parametrize("strategy", ["ei/ms3", "ucb/hrms3x3", "ts/rs3", "auto"])
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

LINE = {"x": (0, 1)}


def noisy(function, noise):
    return lambda params, seed: function(**params) + noise * point_noise(list(params.values()), seed)


def finish(study, simulator):
    while trials := study.ask():
        study.tell(trials[0], simulator(trials[0].params, trials[0].seed))
    return study.result()


@each_strategy
@pytest.mark.parametrize(("gap", "noise"), [(0, 0.1), (1e-9, 0.1), (1e-9, 0)])
def test_runs_on_one_point_or_almost_on_top_of_each_other_fit_and_the_search_goes_on(strategy, gap, noise):
    study, simulator = gpbo.Study(LINE, budget=14, strategy=strategy), noisy(lambda x: 9 * (x - 0.2) ** 2, noise)
    for run in range(60):
        params = {"x": 0.7 + run * gap}
        study.add(params, simulator(params, run))
    assert study.result().value == pytest.approx(2.25, abs=0.1)
    result = finish(study, simulator)
    assert (result.runs, result.stop_reason) == (74, "budget")
    assert abs(result.params["x"] - 0.2) < 0.45
    assert np.isfinite(result.surrogate.predict([{"x": 0.7}, {"x": 0.0}])).all()


@each_strategy
@pytest.mark.parametrize(("level", "slope"), [(0, 0), (7, 0), (7, 3)])
def test_a_constant_or_linear_outcome_stays_finite(strategy, level, slope):
    result = gpbo.minimize(lambda p: level + slope * p["x"], {"x": (0, 1), "y": (0, 1)}, budget=24, strategy=strategy)
    assert (result.runs, result.stop_reason) == (24, "budget")
    assert result.value == pytest.approx(level, abs=0.05)
    assert np.isfinite(result.interval).all()


@each_strategy
def test_a_fit_that_fails_is_logged_and_the_study_runs_to_its_end(strategy, monkeypatch, caplog):
    def fail(*arguments, **options):
        raise np.linalg.LinAlgError("not positive definite")

    monkeypatch.setattr("gpbo.surrogate.fitting.minimize", fail)
    result = gpbo.minimize(noisy(lambda x: 9 * (x - 0.3) ** 2, 0.1), LINE, budget=30, strategy=strategy)
    assert (result.runs, result.stop_reason) == (30, "budget")
    assert result.params["x"] == pytest.approx(0.3, abs=0.15)
    assert "fit failed" in caplog.text


@pytest.mark.slow
@each_strategy
def test_on_a_small_grid_the_repeats_go_to_the_contenders(strategy):
    means = [8, 6, 0.3, 0, 6, 8]
    result = gpbo.minimize(noisy(lambda n: means[n], 1), {"n": gpbo.Int(0, 5)}, budget=90, strategy=strategy)
    counts = Counter(trial.params["n"] for trial in result.trials)
    assert (result.runs, len(counts)) == (90, 6)
    assert counts[2] + counts[3] > 60
    assert result.params["n"] in (2, 3)


@each_strategy
def test_a_best_value_on_the_bounds_is_reached_exactly_and_survives_being_written_out(strategy):
    space = {"rate": gpbo.Real(3e-5, 0.3, log=True), "gain": gpbo.Real(0.07, 0.3, log=True), "load": (0.1, 0.7)}
    simulator = noisy(lambda rate, gain, load: math.log10(rate) - 3 * math.log(gain) - 6 * load, 0.01)
    result = gpbo.minimize(simulator, space, budget=40, strategy=strategy)
    assert result.params == {"rate": 3e-5, "gain": 0.3, "load": 0.7}
    again = gpbo.Study(space, strategy=strategy)
    for params, value in json.loads(json.dumps([(trial.params, trial.value) for trial in result.trials])):
        assert 3e-5 <= params["rate"] <= 0.3 and 0.07 <= params["gain"] <= 0.3 and 0.1 <= params["load"] <= 0.7
        again.add(params, value)
    assert again.result().params == result.params


@each_strategy
def test_a_constraint_on_whole_numbers_holds_from_the_first_run(strategy):
    space, simulator = {"a": gpbo.Int(0, 9), "b": gpbo.Int(0, 9)}, noisy(lambda a, b: -2 * a - b, 0.1)
    constraints = [lambda p: p["a"] + p["b"] == 9, lambda p: p["a"] % 2 == 0]
    result = gpbo.minimize(simulator, space, budget=24, constraints=constraints, strategy=strategy)
    assert all(allows(trial.params) for trial in result.trials for allows in constraints)
    assert result.params == {"a": 8, "b": 1}


def test_constraints_that_allow_no_whole_number_are_refused_at_once():
    with pytest.raises(ValueError, match="constraints allow none"):
        gpbo.Study({"n": gpbo.Int(1, 8)}, constraints=lambda p: 2.2 < p["n"] < 2.8)


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["ucb/ss", "auto"])
def test_a_step_after_thousands_of_runs_needs_no_matrix_of_them_all(strategy):
    study, rng = gpbo.Study(LINE, budget=200, strategy=strategy), np.random.default_rng(0)
    for x in rng.random(5000):
        study.add({"x": x}, 9 * (x - 0.3) ** 2 + 0.1 * rng.standard_normal())
    tracemalloc.start()
    try:
        (trial,) = study.ask()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 50e6  # one such matrix takes 200 MB
    assert trial.params["x"] == pytest.approx(0.3, abs=0.1)


def test_a_step_leaves_nothing_in_memory_but_its_trial():
    study, simulator = gpbo.Study(LINE, strategy="ucb/ss"), noisy(lambda x: (x - 0.3) ** 2, 0.1)

    def objects_after(steps):
        for _ in range(steps):
            (trial,) = study.ask()
            study.tell(trial, simulator(trial.params, trial.seed))
        gc.collect()
        return sys.getallocatedblocks()

    before = objects_after(40)
    assert objects_after(60) - before < 60 * 40  # DIRECT alone makes several objects in each of its 100 calls a step
