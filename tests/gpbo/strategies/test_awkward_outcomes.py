"""Outcomes that could mislead an answer."""

import functools
import re

import numpy as np
import pytest

import gpbo
from simulators.noise import point_noise

pytestmark = pytest.mark.parametrize("strategy", ["ei/ss", "ucb/hrms3x3", "ts/rs3", "auto"])

LINE = {"x": (0, 1)}


def height(params):
    return 10 * (params["x"] - 0.3) ** 2


def bowl(params, seed):
    return height(params) + 0.3 * point_noise([params["x"]], seed)


def repeats(result):
    return result.runs - len({repr(trial.params) for trial in result.trials})


def test_one_freak_run_at_a_poor_setting_is_shown_and_not_recommended(strategy):
    freaks = [-6.0]

    def simulate(params, seed):
        return freaks.pop() if freaks and params["x"] > 0.8 else bowl(params, seed)

    result = gpbo.minimize(simulate, LINE, budget=50, strategy=strategy)
    assert result.params["x"] == pytest.approx(0.3, abs=0.15)
    assert result.best_observed.value == -6 and result.value > -1
    assert f"best single run gave -6 (trial {result.best_observed.id})" in str(result)


@pytest.mark.parametrize("simulator", [height, lambda params, seed: height(params)], ids=["seedless", "ignores seed"])
def test_a_simulator_without_noise_is_noticed_and_spared_repeats(strategy, simulator):
    result = gpbo.minimize(simulator, LINE, budget=50, strategy=strategy)
    assert "no noise" in str(result)
    assert repeats(result) <= 6  # it takes a few to notice
    assert result.params["x"] == pytest.approx(0.3, abs=0.01)
    assert result.interval == (result.value, result.value) == (result.best_observed.value,) * 2


def test_a_noiseless_slope_is_noticed_though_its_best_value_is_a_round_number(strategy):
    result = gpbo.minimize(lambda params: params["x"], LINE, budget=50, strategy=strategy)
    assert "no noise" in str(result)
    assert repeats(result) <= 15


def test_a_noiseless_grid_ends_once_every_setting_is_known(strategy):
    result = gpbo.minimize(lambda p: (p["n"] - 3) ** 2, {"n": gpbo.Int(1, 6)}, budget=60, strategy=strategy)
    assert (result.params, result.value, result.stop_reason) == ({"n": 3}, 0, "exhausted")


def test_a_run_of_equal_wins_is_not_taken_for_a_lack_of_noise(strategy):
    def game(params, seed):
        return point_noise([params["x"]], seed) < 4 * params["x"] - 2

    result = gpbo.maximize(game, LINE, budget=30, strategy=strategy)
    assert "no noise" not in str(result)
    assert result.interval[0] < 0.99


@functools.cache
def rescaled(strategy, factor=1.0, offset=0.0):
    def simulate(params, seed):
        return offset + factor * (round(1024 * bowl(params, seed)) / 1024)  # so that an offset drops no digit

    return gpbo.minimize(simulate, LINE, budget=30, strategy=strategy)


@pytest.mark.parametrize(("factor", "offset"), [(1e-200, 0), (1e200, 0), (1, 1e6)])
def test_tiny_huge_and_offset_outcomes_get_the_same_recommendation(strategy, factor, offset):
    plain, result = rescaled(strategy), rescaled(strategy, factor, offset)
    assert result.params == pytest.approx(plain.params, abs=1e-3)
    restored = (np.array([result.value, *result.interval]) - offset) / factor
    assert restored == pytest.approx([plain.value, *plain.interval], abs=0.01)


def test_the_same_runs_on_a_vast_offset_get_the_same_answer_in_enough_digits(strategy):
    def answer(offset):
        study = gpbo.Study(LINE, strategy=strategy)
        for trial in rescaled(strategy).trials:
            study.add(trial.params, trial.value + offset)
        return study.result()

    plain, result = answer(0), answer(1e12)
    assert result.params == pytest.approx(plain.params, abs=0.01)
    printed = re.search(r"95% interval (\S+) to ([^)]+)", str(result)).groups()
    assert list(map(float, printed)) == pytest.approx(result.interval, abs=0.01)
    assert result.value - 1e12 == pytest.approx(plain.value, abs=0.01)


def test_outcomes_are_weighted_by_their_standard_errors_also_after_reopening(strategy, tmp_path):
    study = gpbo.Study(LINE, strategy=strategy, path=tmp_path / "study.db")
    for x in np.linspace(0, 1, 11):
        study.add({"x": x}, gpbo.Estimate(height({"x": x}), 0.02))
    for _ in range(3):
        study.add({"x": 0.9}, gpbo.Estimate(-20, 30))  # unweighted, these would win
    live, reopened = study.result(), gpbo.Study(LINE, path=tmp_path / "study.db").result()
    assert live.params["x"] == pytest.approx(0.3)
    assert -0.2 < live.interval[0] < 0 < live.interval[1] < 0.2
    assert reopened.to_dict() == live.to_dict()


def test_a_search_weights_the_standard_errors_that_a_simulator_returns(strategy):
    def simulate(params, seed):
        sem = 20 if seed % 3 == 0 else 0.05
        return gpbo.Estimate(height(params) + sem * point_noise([params["x"]], seed), sem)

    result = gpbo.minimize(simulate, LINE, budget=40, strategy=strategy)
    assert result.params["x"] == pytest.approx(0.3, abs=0.08)
    assert result.value == pytest.approx(0, abs=0.2)
