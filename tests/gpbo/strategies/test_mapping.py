"""`strategy="map"`."""

import numpy as np
import pytest

import gpbo
from simulators.noise import point_noise

LINE, SQUARE = {"x": (0, 1)}, {"x": (0, 1), "y": (0, 1)}
GRID = [{"x": x, "y": y} for x in np.linspace(0, 1, 15) for y in np.linspace(0, 1, 15)]


def hills(params):
    return np.sin(6 * params["x"]) + np.cos(5 * params["y"]) * params["x"]


def noisy(params, seed, size=0.05):
    return hills(params) + size * point_noise([params["x"], params["y"]], seed)


def error(result):
    return np.sqrt(np.mean((result.surrogate.predict(GRID)[0] - list(map(hills, GRID))) ** 2))


def test_its_map_is_closer_than_that_of_random_runs():
    mapped, scattered = (
        np.mean([error(gpbo.minimize(noisy, SQUARE, budget=40, strategy=name, seed=seed)) for seed in range(4)])
        for name in ("map", "random")
    )
    assert mapped < 0.8 * scattered


def test_runs_and_replicates_go_where_the_noise_is_and_its_map_is_learned():
    def uneven(params, seed):
        return np.sin(8 * params["x"]) + 0.02 * 30 ** params["x"] * point_noise([params["x"]], seed)

    result = gpbo.minimize(uneven, LINE, budget=120, strategy="map")
    places = np.array([trial.params["x"] for trial in result.trials])
    assert np.mean(places > 0.5) > 0.65 and len(set(places)) < 80
    assert np.log(result.surrogate.noise([{"x": 0.1}, {"x": 0.9}])) == pytest.approx(np.log([0.028, 0.43]), abs=0.9)


def test_without_noise_next_to_no_run_is_repeated_and_a_small_grid_ends_early():
    result = gpbo.minimize(hills, SQUARE, budget=60, strategy="map")
    assert len({tuple(trial.params.values()) for trial in result.trials}) >= 50 and error(result) < 0.03
    grid = gpbo.minimize(hills, dict.fromkeys("xy", gpbo.Real(0, 1, step=0.25)), budget=60, strategy="map")
    assert grid.stop_reason == "exhausted" and len({tuple(trial.params.values()) for trial in grid.trials}) == 25


def test_it_maps_both_sides_of_a_limit_and_answers_within_it():
    def both(params, seed):
        return {"cost": noisy(params, seed), "load": params["x"] + 0.02 * point_noise([params["y"]], seed)}

    options = {"objective": "cost", "require": "load <= 0.5", "constraints": "x + y <= 1.5"}
    result = gpbo.minimize(both, SQUARE, budget=50, strategy="map", **options)
    later = np.array([list(trial.params.values()) for trial in result.trials[10:]])
    assert result.params["x"] < 0.5 and np.mean(later[:, 0] > 0.5) > 0.25 and later.sum(axis=1).max() <= 1.5


def test_trials_that_are_pending_or_have_a_fixed_value_spread_out():
    study = gpbo.Study(SQUARE, strategy="map", budget=60)
    for trial in study.ask(20):
        study.tell(trial, noisy(trial.params, trial.seed, 0.01))
    trials = [trial for _ in range(4) for trial in study.ask(fixed={"x": 0.3})]
    assert {trial.params["x"] for trial in trials} == {0.3} and len({trial.params["y"] for trial in trials}) >= 3


def test_it_maps_a_measure_over_scenarios():
    def tilted(params, seed):
        return {"cost": params["slope"] * (params["x"] - 0.5) + 0.02 * point_noise([params["x"]], seed)}

    scenarios = {"up": {"slope": 2}, "down": {"slope": -2}}
    result = gpbo.minimize(tilted, LINE, budget=60, strategy="map", scenarios=scenarios, objective="highest(cost)")
    assert result.surrogate.predict([{"x": x} for x in (0.1, 0.5, 0.9)])[0] == pytest.approx([0.8, 0, 0.8], abs=0.15)
