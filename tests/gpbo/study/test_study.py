import math
from decimal import Decimal
from types import SimpleNamespace

import numpy as np
import pytest

import gpbo

SPACE = {"x": (0, 1)}


def study_of(**options):
    return gpbo.Study(SPACE, **{"strategy": "ucb/hrms3x3", **options})


def test_ask_hands_out_numbered_pending_trials_until_the_budget_is_spent():
    study = study_of(budget=5)
    assert [[trial.id for trial in study.ask(count)] for count in (0, 3, 3, 1)] == [[], [0, 1, 2], [3, 4], []]
    assert [trial.status for trial in study.pending] == ["pending"] * 5


def test_a_study_without_a_budget_goes_on_for_as_long_as_it_is_asked():
    assert len(study_of(strategy="random").ask(700)) == 700


def test_asking_one_by_one_gives_the_trials_of_asking_at_once():
    study = study_of()
    assert [study.ask()[0] for _ in range(25)] == study_of().ask(25)


def test_tells_may_come_late_out_of_order_and_by_id():
    study = study_of(budget=3)
    first, second, third = study.ask(3)
    study.tell(third, 3.0)
    study.tell(first.id, 1.0)
    assert study.pending == [second]
    assert (study.result().runs, study.result().stop_reason) == (2, "unfinished")
    study.tell(second, 2.0)
    assert [trial.value for trial in study.trials] == [1.0, 2.0, 3.0]
    assert study.result().stop_reason == "budget"


def test_a_second_tell_counts_nothing_twice_and_cannot_change_the_outcome():
    study = study_of()
    (trial,) = study.ask()
    told = study.tell(trial, 1.5)
    assert study.tell(trial, 1.5) == told
    with pytest.raises(ValueError, match=r"already told the value 1\.5"):
        study.tell(trial, 2.5)
    assert study.trials == [told]


def test_a_trial_that_this_study_never_gave_is_refused():
    study = study_of(seed=0)
    study.ask()
    with pytest.raises(ValueError, match="another study"):
        study.tell(study_of(seed=1).ask()[0], 1.0)
    for number in (-1, 1):
        with pytest.raises(ValueError, match=f"no trial {number}"):
            study.tell(number, 1.0)


@pytest.mark.parametrize(
    "outcome", [1, True, np.True_, np.float32(1), np.array([1.0]), Decimal(1), {"cost": 1}, {"value": 1, "other": 5}]
)
def test_any_kind_of_number_is_an_outcome(outcome):
    study = study_of()
    told = study.tell(study.ask()[0], outcome)
    assert (told.status, told.value, type(told.value)) == ("ok", 1.0, float)


@pytest.mark.parametrize(
    ("outcome", "reason"),
    [
        (math.nan, "nan, not a finite number"),
        (-math.inf, "-inf"),
        (None, "None"),
        ("3.5", "'3.5'"),
        ([1.0, 2.0], "not a finite number"),
        (10**400, "not a finite number"),
        ({}, "no metrics"),
        (gpbo.Estimate(1.0, -0.1), "standard error"),
        (KeyError("fuel"), "KeyError: 'fuel'"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_anything_else_makes_a_failed_trial_with_its_reason(outcome, reason):
    study = study_of()
    told = study.tell(study.ask()[0], outcome)
    assert (told.status, told.value) == ("failed", None)
    assert reason in told.error


def test_the_objective_is_picked_from_the_metrics_and_the_others_are_kept():
    study = study_of(objective="cost")
    told = study.tell(study.ask()[0], {"cost": gpbo.Estimate(2.0, 0.5), "waits": np.arange(2), "note": "calm"})
    assert (told.value, told.sem, told.metrics) == (2.0, 0.5, {"cost": 2.0, "waits": [0, 1], "note": "calm"})


def test_several_metrics_without_an_objective_leave_the_trial_to_be_told_again():
    study = study_of()
    (trial,) = study.ask()
    with pytest.raises(ValueError, match="objective='cost'"):
        study.tell(trial, {"cost": 1, "time": 2})
    assert study.tell(trial, 1).status == "ok"


def test_added_runs_cost_no_budget_and_replace_the_design():
    study = study_of(budget=9)
    for x, luck in zip(np.linspace(0, 1, 30), np.random.default_rng(0).normal(0, 0.01, 30), strict=True):
        study.add({"x": x}, (x - 0.7) ** 2 + luck)
    trials = study.ask(100)
    assert [trial.role for trial in trials] == ["search"] * 9
    assert trials[0].params["x"] == pytest.approx(0.7, abs=0.1)


def test_an_added_run_out_of_bounds_is_kept_and_never_recommended():
    study = study_of()
    for x in (-0.5, 0.1, 0.5, 0.9):
        study.add({"x": x}, x, seed=7)
    result = study.result()
    assert (result.runs, result.best_observed.params, result.best_observed.seed) == (4, {"x": -0.5}, 7)
    assert result.params == {"x": 0.1}


def test_there_is_no_result_before_a_run_has_succeeded():
    study = study_of()
    with pytest.raises(ValueError, match="tell an outcome first"):
        study.result()
    study.tell(study.ask()[0], OSError("no licence"))
    with pytest.raises(ValueError, match="no licence"):
        study.result()


def test_a_result_stays_as_it_was_while_the_study_goes_on():
    study = study_of()
    *early, late = study.ask(6)
    for trial in early:
        study.tell(trial, trial.params["x"])
    result = study.result()
    study.tell(late, 1000.0)
    assert result.runs == 5
    assert result.surrogate.predict([late.params])[0][0] < 2


def test_changing_a_trials_params_harms_no_record():
    study = study_of()
    study.ask()[0].params.clear()
    assert list(study.trials[0].params) == ["x"]


def test_a_trial_that_is_run_by_hand_lasts_from_its_ask_to_its_tell(monkeypatch):
    clock = iter([100.0, 107.5, 200.0])
    monkeypatch.setattr("gpbo.study.engine.time", SimpleNamespace(time=lambda: next(clock)))
    study = gpbo.Study({"x": (0, 1)}, strategy="random")
    (trial,) = study.ask()
    assert (trial.started, trial.seconds) == (100.0, None)
    for told in (study.tell(trial, 1.0), study.tell(trial, 2.0, replace=True)):
        assert (told.started, told.seconds) == (100.0, 7.5)
    study.add({"x": 0.5}, {"value": 3.0, "seconds": 9})
    frame = study.result().to_frame()
    assert frame["started"][0].isoformat() == "1970-01-01T00:01:40+00:00" and frame["trial_seconds"][0] == 7.5
    assert frame["seconds"][1] == 9 and frame[["started", "trial_seconds"]].iloc[1].isna().all()


def test_an_edit_of_a_trials_params_is_refused_with_both_ways_to_go_on():
    study = gpbo.Study({"x": (0, 1), "y": (0, 1)}, strategy="random")
    first, second = study.ask(2)
    first.params["x"] = 0.25
    edited = second.params
    edited.update(y=0.5)
    for trial, edit in [(first, "x from .* to 0.25"), (second, "y from .* to 0.5")]:
        with pytest.raises(ValueError, match=rf"{edit}.*study.add\(params, 7.5, .*study.tell\({trial.id}, "):
            study.tell(trial, 7.5)
    assert study.pending == [first, second]
    assert study.tell(first.id, 7.5).params == first.params and study.add(edited, 7.5).params["y"] == 0.5


def test_an_edit_to_a_value_out_of_bounds_is_warned_of_once(caplog):
    study = gpbo.Study({"x": (0, 1)}, strategy="random")
    for trial in study.ask(2):
        trial.params["x"] = 1.5
        assert study.tell(trial, 7.5).params["x"] <= 1
    (warning,) = caplog.messages
    assert "Trial 0" in warning and "to 1.5. That is out of bounds" in warning and "study.add(params, 7.5" in warning


@pytest.mark.parametrize(
    "use",
    [
        dict.clear,
        lambda params: params.pop("x"),
        lambda params: params.update(days=30),
        lambda params: params.update(x=1000 * params["x"]),
        lambda params: params.update(x=np.float64(params["x"]), n=float(params["n"])),
        lambda params: params.update(x=np.full(3, params["x"])),
        lambda params: params.update(n=str(params["n"])),
    ],
)
def test_a_simulator_may_use_params_as_its_own_working_copy(use):
    study = gpbo.Study({"x": (1, 2), "n": gpbo.Int(1, 5)}, strategy="random")
    (trial,) = study.ask()
    asked, params = trial.params, trial.params
    use(params)
    assert type(params) is dict and study.tell(trial, 1.0).params == asked
