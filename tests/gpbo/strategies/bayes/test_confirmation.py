"""The answer of `auto`, and the intervals of the strategies that have no runs to confirm theirs."""

import re

import numpy as np
import pytest

import gpbo
from gpbo.strategies.bayes.answer import START_KEPT
from simulators.noise import point_noise

LINE = {"x": (0, 1)}


def height(params):
    return 10 * (params["x"] - 0.3) ** 2


def bowl(params, seed):
    return height(params) + 0.5 * point_noise([params["x"]], seed)


def pure_noise(params, seed):
    return point_noise([params["x"]], seed)


def of_role(result, *roles):
    return [trial for trial in result.trials if trial.role in roles]


def test_the_value_is_the_mean_of_the_winners_runs_on_seeds_that_the_search_never_saw():
    result = gpbo.minimize(bowl, LINE, budget=100)
    confirming = of_role(result, "confirm")
    assert len(confirming) >= 10 and all(trial.params == result.params for trial in confirming)
    seeds = {trial.seed for trial in confirming}
    assert len(seeds) == len(confirming) and not seeds & {t.seed for t in of_role(result, "design", "search", "race")}
    assert result.value == pytest.approx(np.mean([trial.value for trial in confirming]))


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["auto", "ucb/hrms3x3", "random"])
def test_where_all_is_luck_the_interval_still_holds_and_no_gain_is_claimed(strategy):
    results = [
        gpbo.minimize(pure_noise, LINE, budget=36, seed=seed, strategy=strategy, start={"x": 0.5}) for seed in range(16)
    ]
    assert sum(result.interval[0] < 0 < result.interval[1] for result in results) >= 14
    assert sum(result.gain.established for result in results) <= 1
    assert np.mean([result.best_observed.value for result in results]) < -1.5


@pytest.mark.slow
@pytest.mark.parametrize("direction", ["minimize", "maximize"])
def test_the_interval_leans_towards_disasters_that_the_confirming_runs_missed(direction):
    sign = 1 if direction == "minimize" else -1
    sides = []
    for seed in range(3):
        study = gpbo.Study(LINE, budget=100, direction=direction, seed=seed)
        while trials := study.ask():
            (trial,) = trials
            is_disaster = trial.role != "confirm" and trial.id % 10 == 0
            study.tell(trial, sign * (bowl(trial.params, trial.seed) + 6 * is_disaster))
        result = study.result()
        sides.append(np.sort(sign * (np.array(result.interval) - result.value)))
    better, worse = np.mean(sides, axis=0)
    assert better < 0 and worse > -1.5 * better and 0.6 < worse < 2.5  # they add 0.6 to the mean


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["auto", "ei/ms3"])
def test_a_poor_start_gives_an_established_gain_of_the_right_size(strategy):
    options = {"budget": 60, "start": {"x": 0.9}, "strategy": strategy}
    results = [gpbo.maximize(lambda p, seed: -bowl(p, seed), LINE, seed=seed, **options) for seed in range(4)]
    assert all(result.gain.established and "It is better than the start setting" in str(result) for result in results)
    assert sum(r.gain.interval[0] < 3.6 - height(r.params) < r.gain.interval[1] for r in results) >= 3


@pytest.mark.parametrize("strategy", ["auto", "ei/ms3"])
def test_a_start_that_is_already_the_best_gives_no_established_gain(strategy):
    results = [gpbo.minimize(bowl, LINE, budget=60, start={"x": 0.3}, strategy=strategy, seed=s) for s in range(3)]
    assert sum("shown to be better" in str(r) and not r.gain.established for r in results) >= 2


def test_a_winner_that_loses_to_start_on_fresh_seeds_gives_way():
    study = gpbo.Study(LINE, budget=50, start={"x": 0.9})
    while trials := study.ask():
        (trial,) = trials
        has_turned = trial.role == "confirm" and trial.params["x"] != 0.9
        study.tell(trial, bowl(trial.params, trial.seed) + 30 * has_turned)
    result = study.result()
    assert result.params not in [trial.params for trial in of_role(result, "confirm") if trial.params["x"] != 0.9]
    assert (result.params == {"x": 0.9} and not result.gain.established) or "not been confirmed" in str(result)


@pytest.mark.parametrize("strategy", ["auto", "ucb/hrms3x3"])
@pytest.mark.parametrize("won", [True, False])
def test_a_few_equal_games_are_no_certainty(strategy, won):
    study = gpbo.Study(LINE, direction="maximize", strategy=strategy)
    for _ in range(3):
        study.add({"x": 0.5}, won)
    low, high = study.result().interval
    assert 0 <= low <= study.result().value <= high <= 1 and high - low > 0.5


def test_wins_are_found_after_nothing_but_losses_and_all_estimates_stay_rates():
    def game(params, seed):
        return pure_noise(params, seed) < 2 - 60 * abs(params["x"] - 0.83)

    result = gpbo.maximize(game, LINE, budget=100)
    assert result.params["x"] == pytest.approx(0.83, abs=0.03)
    assert 0.2 < result.interval[0] < result.value < 1 and result.interval[1] <= 1
    means, _ = result.surrogate.predict([{"x": x} for x in (0.1, 0.5, 0.83)])
    assert 0 < means[0] < 0.25 and 0 < means[1] < 0.25 and 0.6 < means[2] < 1


def test_an_unfinished_study_says_that_its_answer_is_the_models():
    study = gpbo.Study(LINE)
    for _ in range(30):
        (trial,) = study.ask()
        study.tell(trial, bowl(trial.params, trial.seed))
    assert "not been confirmed" in str(study.result())


def test_a_larger_budget_resumes_the_search_and_confirms_anew(tmp_path):
    first = gpbo.minimize(bowl, LINE, budget=30, path=tmp_path / "study.db")
    second = gpbo.minimize(bowl, LINE, budget=70, path=tmp_path / "study.db")
    fresh = [trial for trial in of_role(second, "confirm") if trial.id >= first.runs]
    assert second.trials[30].role == "search" and second.value == pytest.approx(np.mean([t.value for t in fresh]))


def test_a_settled_study_still_confirms_its_answer():
    result = gpbo.minimize(bowl, LINE, budget=2000, patience=40)
    assert result.stop_reason == "settled" and len(of_role(result, "confirm")) >= 8


def test_a_start_that_is_kept_for_want_of_evidence_names_the_winner_and_blames_no_bound(monkeypatch):
    monkeypatch.setattr("gpbo.strategies.bayes.answer._why_start_is_kept", lambda *_: START_KEPT)
    result = gpbo.maximize(lambda params, seed: -bowl(params, seed), LINE, budget=40, start={"x": 1.0})
    x, gain = map(float, re.search(r"With x = (\S+), the gain may be (\S+) \(95% interval", str(result)).groups())
    assert result.params == {"x": 1.0} and "end of a range" not in str(result)
    assert x == pytest.approx(0.3, abs=0.25) and gain == pytest.approx(height({"x": 1.0}) - height({"x": x}), rel=0.4)
