"""Asking for runs in which some parameters have given values."""

import numpy as np
import pytest

import gpbo

SPACE = {"wind": (0, 1), "sail": (0, 1)}
MIXED = {
    **dict.fromkeys("abc", (0, 1)),
    "n": gpbo.Int(1, 9, step=2),
    "mode": gpbo.Choice(["on", "off"]),
    "gap": gpbo.Real(1, 6, when="mode == 'on'"),
    "twice": gpbo.Derived("2 * a"),
    "site": "north",
}
RULES = ["a + b + c == 1", "n + 10 * a <= 9"]


def sailing(params, seed):
    """The best sail equals the wind, and the best of all is at 0.2."""
    noise = np.random.default_rng([seed, int(1e9 * params["sail"])]).normal(0, 0.01, 2)
    time = (params["wind"] - 0.2) ** 2 - np.exp(-16 * (params["sail"] - params["wind"]) ** 2)
    return {"time": time + noise[0], "strain": params["sail"] + noise[1]}


def sailed(**options):
    study, rng = gpbo.Study(SPACE, budget=200, **options), np.random.default_rng(0)
    for seed, (wind, sail) in enumerate(rng.random((40, 2))):
        study.add(params := {"wind": wind, "sail": sail}, sailing(params, seed))
    return study


def sails(study, rounds=4, count=3):
    trials = []
    for _ in range(rounds):
        trials += [study.tell(t, sailing(t.params, t.seed)) for t in study.ask(count, fixed={"wind": 0.8})]
    assert [trial.params["wind"] for trial in trials] == [0.8] * rounds * count
    return np.array([trial.params["sail"] for trial in trials])


@pytest.mark.parametrize("strategy", ["auto", "ei/ss", "ucb/hrms3x3", "ts/ms3"])
def test_the_other_parameters_are_chosen_to_suit_the_fixed_one(strategy):
    assert np.median(np.abs(sails(sailed(strategy=strategy, objective="time")) - 0.8)) < 0.2  # uniform: 0.3


def test_a_limit_counts():
    assert np.median(sails(sailed(objective="time", require="strain <= 0.5"))) == pytest.approx(0.5, abs=0.1)


def test_a_trade_off_is_searched_within_the_slice():
    found = sails(sailed(minimize=["time", "strain"]), rounds=3, count=6)
    assert np.quantile(found, 0.75) < 0.85 and np.ptp(found) > 0.3


@pytest.mark.parametrize("strategy", ["auto", "ucb/ms3", "random"])
def test_constraints_conditions_and_derived_values_hold_from_the_first_run_on(strategy):
    study = gpbo.Study(MIXED, constraints=RULES, budget=24, strategy=strategy)
    for turn, fixed in enumerate([{"a": 0.3, "gap": 2.2}, {"n": 7, "mode": "off", "site": "north"}, {"a": 0.8}] * 2):
        trials = study.ask(4, fixed=fixed)
        assert len(trials) == 4
        for trial in trials:
            p = trial.params
            assert p | fixed == p and p["twice"] == 2 * p["a"] and (p["gap"] is None) == (p["mode"] == "off")
            assert p["a"] + p["b"] + p["c"] == pytest.approx(1, abs=1e-9) and p["n"] + 10 * p["a"] <= 9 + 1e-9
            study.tell(trial, p["b"] + np.sin(trial.id + turn))
    assert study.ask(fixed={"a": 0.1}) == [] and study.result().runs == 24


@pytest.mark.parametrize("strategy", ["auto", "ucb/ms3"])
def test_with_everything_fixed_there_are_new_seeds(strategy):
    trials = sailed(strategy=strategy, objective="time").ask(3, fixed={"wind": 0.1, "sail": 0.7})
    assert [trial.params for trial in trials] == [{"wind": 0.1, "sail": 0.7}] * 3
    assert len({trial.seed for trial in trials}) == 3


def test_queued_runs_wait_with_their_own_seeds_also_in_a_stored_study(tmp_path):
    plain = gpbo.Study(SPACE, strategy="ei/ss").ask(6)
    first = gpbo.Study(SPACE, strategy="ei/ss", path=tmp_path / "study.db").ask()
    given = gpbo.Study(SPACE, path=tmp_path / "study.db").ask(2, fixed={"wind": 0.8})
    reopened = gpbo.Study(SPACE, path=tmp_path / "study.db")
    later = reopened.ask(25)
    assert [(t.params, t.seed) for t in first + later[:5]] == [(t.params, t.seed) for t in plain]
    assert reopened.trials[1:3] == given and len({trial.seed for trial in reopened.trials}) == 28


@pytest.mark.parametrize(
    ("fixed", "message"),
    [
        ({"mod": "on"}, "unknown parameter 'mod'.*mode"),
        ({"a": 1.5}, "from 0 to 1"),
        ({"n": 2}, "in steps of 2"),
        ({"mode": "auto"}, "not among the choices"),
        ({"site": "south"}, "always 'north'"),
        ({"twice": 1}, "worked out"),
        ({"gap": None}, "give a value"),
        ({"a": 0.9}, "no setting with a = 0.9"),
        ({"mode": "off", "gap": 2}, "no setting with"),
        (["a"], "must be a dict"),
    ],
)
def test_values_that_cannot_be_run_are_refused_and_cost_nothing(fixed, message):
    study = gpbo.Study(MIXED, constraints=RULES)
    with pytest.raises((ValueError, TypeError), match=message):
        study.ask(fixed=fixed)
    assert study.trials == []


@pytest.mark.parametrize(
    ("strategy", "count", "message"), [("rspsa", 2, "'rspsa' sets every"), ("auto", 70, "gradient")]
)
def test_a_gradient_search_says_that_it_cannot(strategy, count, message):
    study = gpbo.Study({f"x{index}": (0, 1) for index in range(count)}, strategy=strategy)
    with pytest.raises(ValueError, match=message):
        study.ask(fixed={"x0": 0.5})
    assert len(study.ask()) == 1


@pytest.mark.parametrize("strategy", ["auto", "map"])
def test_each_trial_gets_a_scenario(strategy):
    scenarios = {"empty": {"load": 0}, "laden": {"load": 1}}
    study = gpbo.Study(SPACE, budget=30, strategy=strategy, scenarios=scenarios, objective="highest(time)")
    while trials := study.ask(5, fixed={"wind": 0.8}):
        for trial in trials:
            study.tell(trial, {"time": sailing(trial.params, trial.seed)["time"] + trial.params["load"]})
    assert {(trial.params["wind"], trial.params["load"]) for trial in study.trials} == {(0.8, 0), (0.8, 1)}
