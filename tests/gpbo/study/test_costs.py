"""Budgets of a cost that the simulator reports."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from typer.testing import CliRunner

import gpbo
from gpbo.cli import app
from gpbo.strategies.costs import Costs
from gpbo.study.stored import stored_result
from simulators.noise import point_noise

LINE, SQUARE = {"x": (0, 1)}, {"x": (0, 1), "y": (0, 1)}
PRICED = {"objective": "loss", "cost": "hours"}


def bowl_at(best):
    def simulate(params, seed):
        loss = sum((value - best) ** 2 for value in params.values()) + 0.01 * point_noise([*params.values()], seed)
        return {"loss": loss, "hours": 30 ** params["x"]}

    return simulate


def hours(result):
    return sum(trial.metrics["hours"] for trial in result.trials)


@pytest.fixture(scope="module")
def unbroken():
    return gpbo.minimize(bowl_at(0.85), LINE, budget=400, **PRICED)


def test_a_dear_setting_is_found_and_confirmed_if_it_is_the_best(unbroken):
    assert unbroken.params["x"] == pytest.approx(0.85, abs=0.07) and "not been confirmed" not in str(unbroken)
    assert 370 < unbroken.spent == pytest.approx(hours(unbroken)) and unbroken.spent < 430
    assert "of 400 hours." in str(unbroken) and unbroken.stop_reason == "budget"


@pytest.mark.slow
def test_a_study_that_is_reopened_for_each_run_makes_the_same_trials(unbroken, tmp_path):
    def study():
        return gpbo.Study(LINE, budget=400, path=tmp_path / "s.db", **PRICED)

    while trials := study().ask():
        study().tell(trials[0], bowl_at(0.85)(trials[0].params, trials[0].seed))
    assert study().trials == unbroken.trials
    assert stored_result(tmp_path / "s.db").to_dict() == unbroken.to_dict()


def test_the_cost_is_learned_over_the_space(unbroken):
    points = np.linspace(0.05, 0.95, 7)[:, None]
    assert Costs.of(unbroken.evidence.history)(points) == pytest.approx(30 ** points[:, 0], rel=0.1)


def test_runs_go_where_they_are_cheap_if_they_teach_as_much_there():
    def simulate(params, seed):  # x does nothing but cost
        return {**bowl_at(0.3)({"y": params["y"], "x": 0.3}, seed), "hours": 30 ** params["x"]}

    results = [gpbo.minimize(simulate, SQUARE, budget=200, seed=seed, **PRICED) for seed in range(3)]
    costs = [trial.metrics["hours"] for result in results for trial in result.trials]
    assert np.median(costs) < 4  # 5.5, were the cost ignored


@pytest.mark.parametrize("strategy", ["auto", "random", "rspsa"])
def test_the_budget_is_overrun_by_one_run_for_each_worker_at_most(strategy):
    with ThreadPoolExecutor(4) as pool:
        result = gpbo.minimize(bowl_at(0.5), LINE, budget=150, workers=4, executor=pool, strategy=strategy, **PRICED)
    assert 120 < hours(result) <= 150 + sum(sorted(trial.metrics["hours"] for trial in result.trials)[-4:])


def test_a_cost_may_be_an_expression_of_parameters_and_a_failed_run_is_charged():
    def simulate(params, seed):
        return None if params["x"] > 0.7 else params["x"]

    result = gpbo.minimize(simulate, LINE, budget=30, cost="1 + x", strategy="random")
    assert result.failed and 28 < result.spent == pytest.approx(sum(1 + t.params["x"] for t in result.trials))


def test_a_failed_run_that_gives_no_cost_is_charged_at_the_mean_and_an_added_run_is_free():
    study = gpbo.Study(LINE, budget=10, strategy="random", **PRICED)
    study.add({"x": 0.5}, {"loss": 1.0})
    for outcome in ({"loss": 1, "hours": 1}, {"loss": 2, "hours": 3}, RuntimeError()):
        study.tell(study.ask()[0], outcome)
    assert study.result().spent == 6 and len(study.ask(5)) == 2
    study.tell(2, {"loss": 2, "hours": 1}, replace=True)
    assert study.result().spent == 3 and len(study.ask(9)) == 5


@pytest.mark.parametrize(
    ("outcome", "message"),
    [
        ({"loss": 1, "hour": 2}, "no metric 'hours'; did you mean 'hour'"),
        ({"loss": 1, "hours": 0}, "hours is 0, and a cost must be above 0"),
        ({"loss": 1, "hours": -2}, "hours is -2"),
        ({"loss": 1, "hours": float("nan")}, "'hours' is nan"),
        (1.0, "it gave one number"),
    ],
)
def test_a_run_without_a_usable_cost_stops_the_study_and_is_kept(outcome, message):
    with pytest.raises(gpbo.SimulatorError, match=f"trial 0 has no cost: .*{message}") as caught:
        gpbo.minimize(lambda params: outcome, LINE, budget=10, **PRICED)
    study = caught.value.study
    assert [trial.value for trial in study.trials] == [1]
    with pytest.raises(ValueError, match="trial 1 has no cost"):
        study.tell(study.ask()[0], outcome)


@pytest.mark.slow
def test_a_comparison_holds_the_cost_equal(tmp_path):
    options = {"strategies": ["random", "ei/ms3"], "repeats": 1, "reference": 0, "scoring_runs": 2, **PRICED}
    comparison = gpbo.compare(bowl_at(0.1), LINE, budget=80, path=tmp_path, **options)
    assert all(65 < study.result.spent < 110 for study in comparison.studies) and "of 80 hours" in str(comparison)
    panel = comparison.plot_progress()[0]
    ends = [line.get_xdata()[-1] for line in panel.lines]
    assert panel.get_xlabel() == "hours" and ends == pytest.approx([each.result.spent for each in comparison.studies])


def test_a_study_file_takes_a_cost_and_the_commands_speak_in_its_units(tmp_path):
    (tmp_path / "priced.py").write_text("def simulate(params):\n    return {'loss': params['x'], 'hours': 2.5}\n")
    study = '[study]\nbudget = 20\ncost = "hours"\nobjective = "loss"\nmax_time = 01:30:00\nstrategy = "random"\n'
    (path := tmp_path / "s.toml").write_text(
        f'{study}[simulator]\npython = "priced.py:simulate"\n[parameters]\nx = [0, 1]'
    )

    def gpbo_says(command, *arguments):
        return CliRunner().invoke(app, [command, str(path), *arguments]).output

    assert "costs 2.5 hours, so 20 hours buy 8 such runs" in gpbo_says("try")
    gpbo_says("run", "--budget", "12.5", "--max-time", "1h")
    assert json.loads(gpbo_says("show", "--json"))["spent"] == 12.5
    assert "no duration" in gpbo_says("run", "--max-time", "soon")
    gpbo_says("ask")
    assert "trial 5 has no cost" in gpbo_says("tell", "5", '{"loss": 1}')
