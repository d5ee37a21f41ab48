from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import gpbo
from gpbo.inference.looks import share_of
from gpbo.inference.means import mean_of
from gpbo.strategies.target.check import ERROR
from gpbo.study.stored import stored_result
from simulators.noise import point_noise

SPACE = {"x": (0, 1)}
STRATEGIES = ["auto", "ucb/hrms2x2", "rspsa", "random"]


def expected(params):
    return 5 + 10 * (params["x"] - 0.3) ** 2


def bowl(params, seed):
    return expected(params) + 0.3 * point_noise([params["x"]], seed)


def outcomes(result):
    return [(trial.params, trial.seed, trial.value) for trial in result.trials]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_study_stops_on_a_setting_whose_mean_is_shown_to_reach_the_target(strategy):
    result = gpbo.minimize(bowl, SPACE, budget=400, target=5.6, strategy=strategy)
    assert result.stop_reason == "target" and "target was shown" in str(result) and result.runs < 200
    assert result.interval[0] < expected(result.params) < result.interval[1] <= 5.6
    checks = [trial for trial in result.trials if trial.role == "check" and trial.params == result.params]
    assert result.value == pytest.approx(np.mean([trial.value for trial in checks]))
    assert len({trial.seed for trial in checks}) == len(checks) >= 6


def test_lucky_runs_do_not_stop_a_study_whose_means_all_miss_the_target():
    result = gpbo.minimize(bowl, SPACE, budget=80, target=4.95, strategy="ucb/hrms3x3")
    assert sum(trial.value < 4.95 for trial in result.trials) > 10
    assert (result.stop_reason, result.runs) == ("budget", 80)


@pytest.mark.slow
def test_all_looks_at_all_candidates_together_err_less_often_than_stated():
    rng, wrong = np.random.default_rng(0), 0
    for _ in range(400):
        shown = False
        for number in range(1, 6):
            values = rng.normal(size=48)
            for looks in range(1, 5):
                shown |= 1 - mean_of(values[: 3 * 2**looks]).chance(1, 0.0) <= ERROR * share_of(number, looks)
        wrong += shown
    assert 0 < wrong <= 0.05 * 400


def priced(params, seed):
    late = 1 - params["x"] + 0.05 * point_noise([params["x"]], seed)
    return {"cost": 10 * params["x"] + 0.3 * point_noise([params["x"], 1], seed), "late": late}


@pytest.mark.parametrize("strategy", ["auto", "random"])
def test_under_a_limit_the_setting_that_stops_a_study_is_shown_to_meet_it_too(strategy):
    result = gpbo.minimize(priced, SPACE, objective="cost", require="late <= 0.5", target=7, strategy=strategy)
    assert result.stop_reason == "target" and 0.5 < result.params["x"] < 0.7 and result.runs < 100
    assert result.feasible >= 0.95 and result.metrics["late"].interval[1] <= 0.5 and result.interval[1] <= 7


@pytest.mark.parametrize("simulate", [priced, lambda params: {"cost": 10 * params["x"], "late": 1 - params["x"]}])
def test_a_target_that_only_settings_past_a_limit_reach_stops_no_study(simulate):
    result = gpbo.minimize(simulate, SPACE, objective="cost", require="late <= 0.5", target=4, budget=40)
    assert result.stop_reason != "target" and result.params["x"] >= 0.49


def test_a_trade_off_takes_no_target():
    with pytest.raises(ValueError, match="no one objective for a target"):
        gpbo.pareto(priced, SPACE, minimize=["cost", "late"], target=1)


def test_a_win_rate_is_maximised_up_to_a_target_and_six_wins_are_no_proof():
    def game(params, seed):
        return bool(np.random.default_rng(seed).random() < 0.97 - (params["x"] - 0.5) ** 2)

    result = gpbo.maximize(game, SPACE, budget=400, target=0.7, strategy="ucb/hrms3x3")
    assert result.stop_reason == "target" and 0.7 <= result.interval[0] < result.interval[1] <= 1
    assert sum(trial.role == "check" for trial in result.trials) > 6


@pytest.mark.parametrize("strategy", ["auto", "random"])
def test_without_noise_the_first_run_that_reaches_the_target_is_enough(strategy):
    result = gpbo.minimize(lambda params: expected(params), SPACE, budget=200, target=5.01, strategy=strategy)
    assert result.stop_reason == "target" and result.runs < 100
    assert result.interval == (result.value, result.value) and result.value == expected(result.params) <= 5.01


def test_a_reached_target_is_stored_and_a_stricter_one_continues(tmp_path):
    def level(params, seed):  # every setting reaches both targets, so it does not matter which is checked
        return 5 + 0.3 * point_noise([params["x"]], seed)

    options = {"budget": 300, "strategy": "ucb/hrms3x3", "path": tmp_path / "study.db"}
    first = gpbo.minimize(level, SPACE, target=6, **options)
    assert stored_result(options["path"]).to_dict() == first.to_dict()
    assert gpbo.minimize(level, SPACE, target=6, **options).to_dict() == first.to_dict()
    target = first.interval[1] - 0.05
    stricter = gpbo.minimize(level, SPACE, target=target, **options)
    assert stricter.runs > first.runs and stricter.stop_reason == "target" and stricter.interval[1] <= target


def by_hand(study, count=1):
    while trials := study.ask(count):
        for trial in reversed(trials):
            study.tell(trial, bowl(trial.params, trial.seed))
    return study.result()


def test_ask_and_tell_reach_a_target_with_the_trials_of_minimize():
    options = {"budget": 300, "strategy": "ucb/hrms3x3", "target": 5.6}
    result, called = by_hand(gpbo.Study(SPACE, **options)), gpbo.minimize(bowl, SPACE, **options)
    assert result.stop_reason == "target" and outcomes(result) == outcomes(called)
    assert result.to_dict() == called.to_dict()


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_target_ends_a_study_without_a_budget_that_is_asked_in_batches(strategy):
    result = by_hand(gpbo.Study(SPACE, target=5.8, strategy=strategy), count=5)
    assert result.stop_reason == "target" and expected(result.params) <= 5.8 and result.interval[1] <= 5.8


def test_a_reopened_study_keeps_its_target_until_that_is_changed_or_lifted(tmp_path):
    options = {"budget": 300, "strategy": "ucb/hrms3x3", "path": tmp_path / "study.db"}
    gpbo.Study(SPACE, target=5.6, **options)
    while trials := gpbo.Study(SPACE, **options).ask():
        gpbo.Study(SPACE, **options).tell(trials[0], bowl(trials[0].params, trials[0].seed))
    unbroken = gpbo.minimize(bowl, SPACE, target=5.6, **options | {"path": None})
    assert outcomes(result := gpbo.Study(SPACE, **options).result()) == outcomes(unbroken)
    assert result.stop_reason == "target"
    assert gpbo.Study(SPACE, target=4, **options).result().stop_reason == "unfinished"
    assert gpbo.Study(SPACE, target=None, **options).ask() and gpbo.Study(SPACE, **options).ask()


def test_an_outcome_that_is_put_right_can_undo_a_reached_target():
    study = gpbo.Study(SPACE, budget=300, strategy="ucb/hrms3x3", target=5.6)
    last = by_hand(study).trials[-1]
    study.tell(last, 500.0, replace=True)
    assert last.role == "check" and study.ask() and study.result().stop_reason == "unfinished"


def test_a_study_that_is_cut_off_within_a_check_goes_on_as_an_unbroken_one(tmp_path):
    def cut(study, trial):
        if trial.role == "check":
            raise KeyboardInterrupt

    options = {"budget": 300, "strategy": "ucb/hrms3x3", "target": 5.3}
    with pytest.raises(KeyboardInterrupt):
        gpbo.minimize(bowl, SPACE, path=tmp_path / "study.db", callback=cut, **options)
    continued = gpbo.minimize(bowl, SPACE, path=tmp_path / "study.db", **options)
    assert outcomes(continued) == outcomes(gpbo.minimize(bowl, SPACE, **options))


@pytest.mark.parametrize("stored", [False, True])
def test_a_callback_sees_each_finished_run_and_stops_the_study_with_true(tmp_path, stored):
    seen = []

    def watch(study, trial):
        assert study.trials[trial.id] == trial and trial.status == "ok"
        seen.append(trial.id)
        return trial.id == 6 or len(seen)

    path = tmp_path / "study.db" if stored else None
    result = gpbo.minimize(bowl, SPACE, budget=50, strategy="random", callback=watch, path=path)
    assert seen == list(range(7)) and (len(result.trials), result.stop_reason) == (7, "callback")


def test_an_error_in_a_callback_loses_no_run(tmp_path):
    with pytest.raises(ZeroDivisionError):
        gpbo.minimize(bowl, SPACE, path=tmp_path / "study.db", callback=lambda study, trial: 1 / (2 - trial.id))
    assert [trial.status for trial in gpbo.Study(SPACE, path=tmp_path / "study.db").trials] == ["ok"] * 3


def test_runs_under_way_when_a_callback_stops_the_study_are_kept_and_seen():
    seen = []
    with ThreadPoolExecutor(3) as executor:
        options = {"executor": executor, "workers": 3, "strategy": "random"}
        result = gpbo.minimize(bowl, SPACE, callback=lambda _, trial: seen.append(trial.id) or len(seen) > 4, **options)
    assert result.stop_reason == "callback" and sorted(seen) == list(range(result.runs)) and result.runs < 12


@pytest.mark.parametrize("strategy", ["random", "rspsa", "spsa", "ts/ss"])
def test_patience_ends_every_strategy_and_never_within_one_step(strategy):
    result = gpbo.minimize(bowl, SPACE, budget=600, patience=8, strategy=strategy)
    assert result.stop_reason == "settled" and result.runs < 300
    assert len({trial.step for trial in result.trials}) > 2


@pytest.mark.parametrize("option", [{"target": "low"}, {"target": np.nan}, {"callback": 3}])
def test_a_rule_that_is_none_is_refused_by_its_name(option):
    with pytest.raises((TypeError, ValueError), match=f"{next(iter(option))} must be"):
        gpbo.minimize(bowl, SPACE, **option)
