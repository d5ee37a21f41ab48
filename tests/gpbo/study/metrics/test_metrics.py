import numpy as np
import pytest

import gpbo
from gpbo.strategies.auto import Auto

UNIT = {"x": (0, 1)}


def simulate(params, seed):
    luck, x = np.random.default_rng(seed).normal(size=2), params["x"]
    return {"cost": (x - 0.3) ** 2 + 0.02 * luck[0], "speed": 10 * x + 0.2 * luck[1], "won": luck[1] > 0, "log": "ok"}


@pytest.fixture(scope="module")
def result():
    return gpbo.minimize(simulate, UNIT, objective="cost", start={"x": 0.9}, budget=70)


def test_every_numeric_metric_is_the_mean_of_the_runs_that_came_after_the_choice(result):
    fresh = [trial.metrics for trial in result.trials if trial.role == "confirm" and trial.params == result.params]
    assert list(result.metrics) == ["cost", "speed", "won"] and result.feasible == 1.0 and result.front == []
    assert (result.metrics["cost"].value, result.metrics["cost"].interval) == (result.value, result.interval)
    for name in ("speed", "won"):
        assert result.metrics[name].value == pytest.approx(np.mean([metrics[name] for metrics in fresh]))
    assert (
        0 <= result.metrics["won"].interval[0] <= result.metrics["won"].value <= result.metrics["won"].interval[1] <= 1
    )


def test_a_change_from_start_is_taken_on_shared_seeds(result):
    change = result.metrics["speed"].change
    assert change.value == pytest.approx(10 * (result.params["x"] - 0.9), abs=0.15)
    assert result.metrics["cost"].change.value == -result.gain.value


def test_the_surrogate_predicts_any_metric_or_expression(result):
    settings = [{"x": 0.2}, {"x": 0.6}]
    assert result.surrogate.predict(settings, metric="speed")[0] == pytest.approx([2, 6], abs=0.3)
    assert result.surrogate.predict(settings, metric="1 - speed")[0] == pytest.approx([-1, -5], abs=0.3)
    with pytest.raises(ValueError, match="did you mean 'speed'"):
        result.surrogate.predict(settings, metric="sped")
    with pytest.raises(KeyError, match="no numeric metric 'log'"):
        result.metrics["log"]


def test_a_strategy_that_confirms_nothing_gives_metrics_from_a_model():
    result = gpbo.maximize(simulate, UNIT, objective="-cost - speed / 100", strategy="ucb/ms3", budget=24)
    low, high = result.metrics["speed"].interval
    assert abs(result.params["x"] - 0.25) < 0.15 and low < 10 * result.params["x"] < high < low + 1


def test_metrics_that_are_only_carried_along_change_no_run_and_get_no_model(monkeypatch):
    def many(params, seed):
        return simulate(params, seed) | {f"m{i}": seed % (i + 2) for i in range(50)}

    monkeypatch.setattr(Auto, "model", None)
    few, lots = (gpbo.minimize(each, UNIT, objective="cost", budget=20) for each in (simulate, many))
    assert [trial.params for trial in few.trials] == [trial.params for trial in lots.trials]
    assert len(lots.metrics) == 53
