"""Limits and fronts get the whole search that one objective does."""

import numpy as np
import pytest

import gpbo
from simulators.noise import point_noise

SQUARE = {"x": (0, 1), "y": (0, 1)}
GOALS = {
    "limit": (gpbo.minimize, {"objective": "cost", "require": "load <= 0.9"}),
    "front": (gpbo.pareto, {"minimize": ["cost", "load"]}),
}


def noise(params, seed):
    return point_noise(list(params.values()), seed)


def height(params):
    return 10 * (params["x"] - 0.3) ** 2 + 5 * (params["y"] - 0.6) ** 2


def simulate(params, seed, antithetic=False):
    sign = -1 if antithetic else 1
    return {
        "cost": height(params) + 0.5 * sign * noise(params, seed),
        "load": params["x"] + 0.05 * noise(params, seed + 1),
    }


@pytest.mark.slow
def test_a_limit_that_never_binds_leaves_a_turned_valley_about_as_well_searched():
    def valley(params):
        x, y = params["x"] - 0.62, params["y"] - 0.35
        return 3e4 * (x + y) ** 2 + 3 * (x - y) ** 2

    def run(seed, **goal):
        def both(params, seed):
            return {"cost": valley(params) + 0.05 * noise(params, seed), "load": params["x"] + noise(params, seed + 1)}

        return valley(gpbo.minimize(both, SQUARE, objective="cost", budget=100, seed=seed, **goal).params)

    alone, limited = (np.median([run(seed, **goal) for seed in range(5)]) for goal in ({}, {"require": "load <= 20"}))
    assert limited < max(10 * alone, 0.01)  # a fifth of one run's noise


@pytest.mark.slow
def test_a_start_that_is_the_best_setting_is_kept_under_a_limit():
    start, options = {"x": 0.3, "y": 0.6}, GOALS["limit"][1]
    kept = [gpbo.minimize(simulate, SQUARE, start=start, budget=60, seed=seed, **options) for seed in range(6)]
    assert sum(result.params == start and result.meets_limits for result in kept) >= 4


@pytest.mark.slow
@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("switch", ["local", "scouting", "antithetic", "confirm"])
def test_each_switch_of_the_search_acts_on_limits_and_fronts(goal, switch):
    run, options = GOALS[goal]
    on, off = (run(simulate, SQUARE, budget=50, strategy=gpbo.Auto(**{switch: on}), **options) for on in (True, False))
    assert [trial.params for trial in on.trials] != [trial.params for trial in off.trials]
    assert any(trial.antithetic for trial in off.trials) == (switch != "antithetic")


@pytest.mark.slow
def test_a_limit_on_eighty_parameters_is_searched():
    def wide(params, seed):
        x = np.array(list(params.values()))
        return {"cost": -x[:3].sum() + 0.02 * noise(params, seed), "load": x[:2].sum() + 0.02 * noise(params, seed + 1)}

    space = {f"x{i}": (0, 1) for i in range(80)}
    result = gpbo.minimize(wide, space, objective="cost", require="load <= 1", budget=150)
    x = np.array(list(result.params.values()))
    assert result.meets_limits and x[:2].sum() <= 1.01 and x[:3].sum() > 1.6  # the best is 2, and the average 1.5
