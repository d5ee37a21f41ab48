"""Scenarios in whole studies. The cost is 1 + 10 (x - demand)², with noise."""

import json
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import gpbo
from gpbo.study.stored import stored_result

SPACE = {"x": (0.0, 1.0)}
DAYS = {"calm": {"demand": 0.1, "weight": 8}, "usual": {"demand": 0.45}, "storm": {"demand": 0.9}}


def cost(x, demand):
    return 1 + 10 * (x - demand) ** 2


def simulate(params, seed):
    assert params.keys() == {"x", "demand"}
    noise = np.random.default_rng([seed, round(1000 * params["demand"])]).normal(0, 0.15)
    return {"cost": cost(params["x"], params["demand"]) + noise}


@pytest.fixture(scope="module")
def worst(tmp_path_factory):
    path = tmp_path_factory.mktemp("scenarios") / "study.db"
    return gpbo.minimize(simulate, SPACE, scenarios=DAYS, objective="highest(cost)", budget=90, path=path), path


def test_the_highest_mean_is_least_where_two_scenarios_cross(worst):
    result, _ = worst
    assert result.params == {"x": pytest.approx(0.5, abs=0.06)}
    for name, day in DAYS.items():
        assert result.scenarios[name]["cost"].value == pytest.approx(cost(result.params["x"], day["demand"]), abs=0.3)
    assert result.value == max(metrics["cost"].value for metrics in result.scenarios.values())


def test_a_scenario_that_cannot_decide_gets_few_runs(worst):
    counts = Counter(trial.scenario for trial in worst[0].trials if trial.role != "design")
    assert counts["usual"] < 0.2 * counts.total()


def test_each_scenario_is_in_the_text_the_table_the_frame_and_the_json(worst):
    result, path = worst
    assert "\n  calm      80% " in repr(result) and ">storm</th>" in result._repr_html_()
    frame = result.to_frame()
    assert list(frame["demand"]) == [DAYS[name]["demand"] for name in frame["scenario"]]
    assert result.to_dict()["scenarios"]["storm"]["cost"]["value"] == result.scenarios["storm"]["cost"].value
    assert json.dumps(stored_result(path).to_dict()) == json.dumps(result.to_dict())


def test_a_plain_objective_pools_by_weight_and_a_limit_may_name_a_scenario():
    pooled = gpbo.minimize(simulate, SPACE, scenarios=DAYS, budget=60)
    assert pooled.params["x"] == pytest.approx(0.8 * 0.1 + 0.1 * 0.45 + 0.1 * 0.9, abs=0.1)
    limited = gpbo.minimize(simulate, SPACE, scenarios=DAYS, require="under('storm', cost) <= 3.5", budget=70)
    assert limited.meets_limits and 0.38 < limited.params["x"] < 0.55


def test_a_tail_is_of_all_scenarios_together_also_without_noise():
    def exact(params):
        return cost(params["x"], params["demand"])

    result = gpbo.minimize(exact, SPACE, scenarios=DAYS, objective="cvar(cost, 0.8)", budget=60)
    costs = np.sort(cost(result.params["x"], np.array([0.1] * 8 + [0.45, 0.9])))
    assert result.value == pytest.approx(costs[-2:].mean(), abs=0.15)
    assert costs[-2:].mean() < 2.7  # at best 2.45, and 3.6 where the mean is best


@pytest.mark.slow
def test_forty_scenarios_take_a_budget_of_200():
    days = [{"demand": demand} for demand in np.linspace(0.2, 0.8, 40)]
    result = gpbo.minimize(simulate, SPACE, scenarios=days, objective="highest(cost)", budget=200)
    assert result.params["x"] == pytest.approx(0.5, abs=0.05)
    assert result.value == pytest.approx(1.9, abs=0.4)


def test_a_reopened_study_goes_on_as_an_unbroken_one(tmp_path):
    def run(study, count):
        for _ in range(count):
            (trial,) = study.ask()
            study.tell(trial, simulate(trial.params, trial.seed))
        return [(trial.params, trial.scenario, trial.seed) for trial in study.trials]

    options = {"scenarios": DAYS, "objective": "highest(cost)", "budget": 60}
    run(gpbo.Study(SPACE, path=tmp_path / "a.db", **options), 15)
    assert run(gpbo.Study(SPACE, path=tmp_path / "a.db", budget=60), 7) == run(gpbo.Study(SPACE, **options), 22)


def test_runs_of_a_scenario_that_has_changed_are_kept_and_do_not_count(tmp_path):
    study = gpbo.Study(SPACE, scenarios=DAYS, path=tmp_path / "a.db")
    for x in np.linspace(0, 1, 5):
        study.add({"x": x, "demand": 0.1}, 1 + x)
        study.add({"x": x, "scenario": "usual"}, 1 + x)
        study.add({"x": x, "scenario": "storm"}, 1000.0)
    result = gpbo.Study(SPACE, scenarios=DAYS | {"storm": {"demand": 0.7}}, path=tmp_path / "a.db").result()
    assert result.trials[2].params == {"x": 0, "demand": 0.9} and result.value < 3
    assert "5 of the runs do not count, as the scenarios have changed since they were made." in result.notes
    with pytest.raises(ValueError, match="in no scenario"):
        study.add({"x": 0.5, "demand": 0.2}, 1.0)


@pytest.mark.parametrize("form", ["dict", "list", "frame", "indexed frame", "csv", "german csv"])
def test_each_form_gives_the_same_scenarios(form, tmp_path):
    days = {"a": {"load": 1.5, "file": "a.xml", "weight": 3}, "b": {"load": 2.5, "file": "b.xml", "weight": 1}}
    rows = [{"scenario": name, **values} for name, values in days.items()]
    pd.DataFrame(rows).to_csv(tmp_path / "csv", index=False)
    pd.DataFrame(rows).to_csv(tmp_path / "german csv", index=False, sep=";", decimal=",")
    forms = {"dict": days, "list": rows, "frame": pd.DataFrame(rows)}
    given = (forms | {"indexed frame": pd.DataFrame.from_dict(days, orient="index")}).get(form, tmp_path / form)
    trials = gpbo.Study(SPACE, scenarios=given, strategy="random").ask(40)
    assert Counter(trial.scenario for trial in trials)["a"] == pytest.approx(30, abs=2)
    assert {(t.scenario, t.params["load"], t.params["file"]) for t in trials} == {
        ("a", 1.5, "a.xml"),
        ("b", 2.5, "b.xml"),
    }


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"scenarios": {"a": {"x": 1}, "b": {"x": 2}}}, "'x' is a name both in the scenarios and among the param"),
        ({"scenarios": {"x": {"d": 1}, "b": {"d": 2}}}, "'x' is a name both"),
        ({"scenarios": {"a": {"d": 1}, "b": {"d": 2, "e": 1}}}, "'b' gives 'e' and 'a' does not"),
        ({"scenarios": {"a": {"d": 1}, "b": {"d": 2, "weight": -1}}}, "'b' is negative"),
        ({"scenarios": {"a": {"d": 1, "weight": 0}, "b": {"d": 2, "weight": 0}}}, "all 0"),
        ({"scenarios": {"a": {"d": 1}, "b": {"d": float("nan")}}}, "'b': d must be a finite number"),
        ({"scenarios": {"a": {"d": 1}}}, "not 1"),
        ({"scenarios": [{"name": "a", "d": 1}, {"name": "a", "d": 2}]}, "comes twice"),
        ({"scenarios": {"demand": [1, 2]}}, "must be a dict of values"),
        ({"scenarios": DAYS, "objective": "under('strom', cost)"}, "did you mean 'storm'"),
        ({"scenarios": DAYS, "strategy": "rspsa"}, "cannot take scenarios"),
    ],
)
def test_bad_scenarios_get_one_line_before_any_run(options, cause):
    with pytest.raises((ValueError, TypeError), match=cause) as caught:
        gpbo.minimize(lambda params: pytest.fail("it ran"), SPACE, **options)
    assert "\n" not in str(caught.value)
