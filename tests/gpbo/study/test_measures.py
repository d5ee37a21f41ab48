"""Measures in whole studies. The outcome is 1 + 4 (x - 0.3)², plus a noise whose size falls as x grows."""

import json
import logging

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import gpbo
from gpbo.analysis.report.page import report_html
from gpbo.study.stored import stored_result

SPACE = {"x": (0.0, 1.0)}
CVAR_90 = stats.norm.pdf(stats.norm.ppf(0.9)) / 0.1


def level(x):
    return 1 + 4 * (x - 0.3) ** 2


def deviation(x):
    return 0.15 + 2.5 * (1 - x) ** 2


def simulate(params, seed):
    return {"cost": level(params["x"]) + deviation(params["x"]) * np.random.default_rng(seed).normal()}


def least(truth):
    return truth(np.linspace(0, 1, 1001)).min()


def tail(x):
    return level(x) + CVAR_90 * deviation(x)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("measures") / "study.db"
    options = {"objective": "cvar(cost, 0.9)", "start": {"x": 0.1}, "units": {"cost": "EUR"}, "path": path}
    return gpbo.minimize(simulate, SPACE, budget=120, **options), path


def test_a_tail_draws_the_answer_away_from_the_best_mean(stored):
    result, _ = stored
    assert tail(result.params["x"]) - least(tail) < (tail(0.3) - least(tail)) / 2
    assert abs(result.value - tail(result.params["x"])) < np.ptp(result.interval) < 4
    assert result.metrics["cost"].value == pytest.approx(level(result.params["x"]), abs=0.5)
    assert result.gain.value == pytest.approx(tail(0.1) - tail(result.params["x"]), abs=2.5)
    assert "Estimated cvar(cost, 0.9): " in repr(result) and " EUR (95%" in repr(result)


def test_the_file_alone_gives_the_same_answer(stored):
    result, path = stored
    assert json.dumps(stored_result(path).to_dict()) == json.dumps(result.to_dict())


@pytest.mark.parametrize(
    ("metric", "truth"),
    [
        (None, tail),
        ("cost", level),
        ("std(cost)", deviation),
        ("quantile(cost, 0.25)", lambda x: level(x) - 0.6745 * deviation(x)),
        ("low_cvar(cost, 0.1)", lambda x: level(x) - CVAR_90 * deviation(x)),
        ("mean(cost) + 2 * std(cost)", lambda x: level(x) + 2 * deviation(x)),
    ],
)
def test_the_surrogate_predicts_any_measure(stored, metric, truth):
    places = np.array([0.65, 0.8])
    predicted, _ = stored[0].surrogate.predict([{"x": x} for x in places], metric)
    assert predicted == pytest.approx(truth(places), abs=0.45)


def test_the_picture_shows_the_runs_themselves_and_the_stated_measure(stored):
    result, _ = stored
    panel = gpbo.plots.spread(result, ax=Figure())
    dots = [sorted(line.get_xdata()) for line in panel.lines if line.get_label() == "single runs"]
    for shown, params in zip(dots, [{"x": 0.1}, result.params], strict=True):
        assert shown == sorted(trial.metrics["cost"] for trial in result.trials if trial.params == params)
    assert [line.get_xdata()[0] for line in panel.lines if line.get_label() == "cvar(cost, 0.9)"][1] == result.value


@pytest.mark.slow
def test_the_report_has_the_picture_and_the_explorer(stored):
    page = report_html(stored[0], "A study")
    assert "the lowest cvar(cost, 0.9) that" in page and "Single runs" in page and "gpbo-explorer" in page


def test_a_limit_on_a_spread_holds_the_answer_back():
    result = gpbo.minimize(simulate, SPACE, objective="cost", require="std(cost) <= 0.6", budget=100)
    assert result.meets_limits and result.limits[0].binds
    assert deviation(result.params["x"]) < 0.65 and result.params["x"] < 0.95


@pytest.mark.slow
def test_a_front_trades_the_mean_against_the_spread():
    front = gpbo.pareto(simulate, SPACE, minimize=["mean(cost)", "std(cost)"], budget=150).front
    places = np.array([member.params["x"] for member in front])
    assert places.min() < 0.6 and places.max() > 0.75
    assert [member.metrics["std(cost)"].value for member in front] == pytest.approx(deviation(places), rel=0.6, abs=0.2)


@pytest.mark.slow
def test_a_target_is_of_the_measure_and_not_of_the_mean():
    def run(target):
        return gpbo.minimize(simulate, SPACE, objective="cvar(cost, 0.9)", target=target, budget=100)

    assert run(1.4).stop_reason == "budget"  # the best mean is 1, and the best tail 2.35
    assert (reached := run(5.0)).stop_reason == "target" and reached.interval[1] <= 5.0


def test_fresh_runs_that_all_miss_a_rare_cost_are_not_taken_for_certainty():
    def stocked(params, seed):
        return 2 * params["stock"] + 6 * max(np.random.default_rng(seed).gamma(10, 10) - params["stock"], 0)

    study = gpbo.Study({"stock": (50, 250)}, objective="cvar(cost, 0.9)", budget=80)
    while trials := study.ask():
        (trial,) = trials
        study.tell(trial, 2 * trial.params["stock"] if trial.role == "confirm" else stocked(trial.params, trial.seed))
    low, high = study.result().interval
    assert high > low + 1


def test_a_lone_number_is_measured_and_a_low_tail_is_maximised():
    def profit(params, seed):
        return -simulate(params, seed)["cost"]

    result = gpbo.maximize(profit, SPACE, objective="low_cvar(profit, 0.1)", budget=60, strategy="random")
    assert result.value == pytest.approx(-tail(result.params["x"]), abs=1.0)
    assert result.value < result.metrics["profit"].value


def test_without_noise_a_tail_is_the_outcome_and_the_spread_is_0():
    result = gpbo.minimize(lambda p: {"y": level(p["x"])}, SPACE, objective="cvar(y, 0.5) + std(y)", budget=25)
    assert result.value == pytest.approx(level(result.params["x"])) == pytest.approx(1, abs=1e-3)


def test_a_budget_too_small_for_a_tail_is_told_before_the_first_run(caplog):
    with caplog.at_level(logging.WARNING, "gpbo"):
        gpbo.Study(SPACE, objective="cost", require="quantile(wait, 0.99) <= 3", budget=299)
        assert not caplog.text
        gpbo.Study(SPACE, objective="cost", require="quantile(wait, 0.99) <= 3", budget=200)
    assert "200 runs are too few for quantile(wait, 0.99)" in caplog.text and "It takes 299" in caplog.text


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"objective": "cvar(std(cost), 0.9)"}, "cvar holds std"),
        ({"require": "quantile(cost, 95) <= 3"}, "between 0 and 1"),
        ({"minimize": ["cost", "cvar(cost, 0.1)"]}, "low_cvar"),
        ({"require": "highest(cost) <= 3"}, "the study has none"),
        ({"constraints": "std(x) <= 1"}, "belongs in an objective or a limit"),
    ],
)
def test_bad_input_is_refused_before_any_run(options, cause):
    with pytest.raises(ValueError, match=cause):
        gpbo.Study(SPACE, **options)
