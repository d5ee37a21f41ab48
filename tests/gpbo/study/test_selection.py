import json

import numpy as np
import pandas
import pytest
from matplotlib.figure import Figure
from scipy import stats

import gpbo
from gpbo.analysis.report.page import report_html

DESIGNS = [{"x": x, "kind": "plain"} for x in (3.0, 0.0, 1.5, 9.0, 30.0)]


def simulate(params, seed):
    own = np.random.default_rng([seed, int(10 * params["x"])]).normal(size=2)
    return {"cost": params["x"] + 2 * own[0], "load": 10 - params["x"] + own[1]}


def select(designs=DESIGNS, **options):
    return gpbo.select(simulate, designs, **{"objective": "cost", "within": 0.5, "confidence": 0.999} | options)


def runs_of(result):
    return [(trial.params, trial.seed) for trial in result.trials]


def test_the_best_design_is_chosen_and_the_worst_rests_first():
    result = select()
    first, *others = result.ranking
    assert (result.stop_reason, result.params, first.name) == ("selected", DESIGNS[1], 1)
    assert result.within == result.regret_bound <= 0.5
    assert [member.name for member in others][-2:] == [3, 4]
    assert others[-1].runs == 12 < first.runs
    assert sum(member.runs for member in result.ranking) == result.runs
    assert sum(member.chance_best for member in result.ranking) == pytest.approx(1)
    assert str(result).startswith("Choose design 1: with probability 99.9% it")
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["ranking"][0]["params"] == DESIGNS[1]


def test_behind_is_the_mean_difference_on_shared_seeds_and_above_0_for_a_worse_design():
    def sharing(params, seed):
        return simulate(params, seed)["cost"] + np.random.default_rng(seed).normal(0, 10)

    result = gpbo.select(sharing, DESIGNS, within=0.5, objective="cost", direction="maximize")
    chosen = {trial.seed: trial.value for trial in result.trials if trial.params == result.params}
    for member in result.ranking[1:]:
        gaps = [chosen[trial.seed] - trial.value for trial in result.trials if trial.params == member.params]
        assert member.behind.value == pytest.approx(np.mean(gaps))
        assert member.metrics["cost"].change.value == pytest.approx(-np.mean(gaps))
    assert result.params["x"] == 30
    assert result.value == pytest.approx(np.mean(list(chosen.values())))


def test_noise_that_the_seeds_share_costs_no_runs():
    def shared(params, seed):
        return 100 * np.random.default_rng(seed).normal() + simulate(params, seed)["cost"] / 10

    result = gpbo.select(shared, DESIGNS, within=0.1)
    assert result.params == DESIGNS[1]
    assert result.runs < 300


def test_a_budget_alone_says_how_near_the_choice_is_shown_to_be():
    alike = [{"x": x / 10} for x in range(6)]
    few, many = (select(alike, within=None, budget=budget) for budget in (60, 600))
    assert (few.runs, many.runs, many.stop_reason) == (60, 600, "budget")
    assert many.params["x"] < many.within < few.within


def test_a_budget_that_ends_too_soon_says_what_was_not_shown():
    result = select([{"x": 0.0}, {"x": 0.1}], within=0.01, budget=50)
    assert result.stop_reason == "budget"
    assert "Within 0.01 was not shown" in str(result)
    assert "Choose" not in str(result)


def test_the_least_budget_gives_each_design_two_runs():
    assert [member.runs for member in select(budget=10).ranking] == [2] * 5


def test_the_choice_meets_the_limits_and_designs_that_break_them_come_last():
    result = select(require="load <= 4")
    assert (result.params["x"], result.meets_limits, result.stop_reason) == (9, True, "selected")
    assert [member.name for member in result.ranking[:2]] == [3, 4]
    assert result.ranking[0].chance_best > 0.99


def test_it_stops_when_every_design_breaks_a_limit():
    result = select(require="load <= -25")
    assert (result.stop_reason, result.meets_limits, result.within, result.params["x"]) == (
        "infeasible",
        False,
        None,
        30,
    )
    assert str(result).startswith("No design meets the limits.")


def risky(params, seed):
    """More of x costs more on average, and cuts both the scatter and what a storm adds."""
    noise = np.random.default_rng([seed, params["x"]]).normal()
    return params["x"] + (4 - params["x"]) * noise + params.get("wind", 0) * (3 - params["x"])


WEATHER = {"calm": {"wind": 0, "weight": 9}, "storm": {"wind": 3}}
TAIL = stats.norm.pdf(stats.norm.ppf(0.9)) / 0.1


@pytest.mark.parametrize(
    ("options", "truths"),
    [
        ({"objective": "cvar(cost, 0.9)"}, {0: 4 * TAIL, 3: 3 + TAIL}),
        ({"objective": "low_cvar(cost, 0.1)", "direction": "maximize"}, {0: -4 * TAIL, 3: 3 - TAIL}),
        ({"objective": "mean(cost) + 2 * std(cost)"}, {0: 8, 3: 5}),
        ({"scenarios": WEATHER}, {3: 3, 0: 0.9}),
        ({"objective": "highest(cost)", "scenarios": WEATHER}, {0: 9, 3: 3}),
        ({"objective": "cost", "require": "under('storm', cost) <= 6", "scenarios": WEATHER}, {3: 3}),
    ],
)
def test_measures_and_scenarios_decide_the_choice(options, truths):
    """The last of the `truths` is the design to choose."""
    result = gpbo.select(risky, [{"x": 0}, {"x": 3}], within=0.5, confidence=0.999, **options)
    assert (result.params["x"], result.stop_reason) == (list(truths)[-1], "selected")
    for member in (member for member in result.ranking if member.params["x"] in truths):
        assert member.value == pytest.approx(truths[member.params["x"]], abs=np.ptp(member.interval))
    assert list(result.scenarios) == list(options.get("scenarios", ()))
    assert "Choose design" in report_html(result, "Risk")
    json.dumps(result.to_dict(), allow_nan=False)


def test_a_seed_has_one_scenario_for_all_designs_and_each_scenario_its_own_figure():
    result = gpbo.select(risky, [{"x": 0}, {"x": 1}], within=0.5, scenarios=WEATHER)
    assert len({(trial.seed, trial.scenario) for trial in result.trials}) == result.ranking[0].runs
    storms = [trial.value for trial in result.trials if trial.params == result.params | {"wind": 3}]
    assert result.scenarios["storm"]["outcome"].value == pytest.approx(np.mean(storms))


def test_a_design_that_fails_in_one_scenario_is_ruled_out():
    def fragile(params, seed):
        return None if params == {"x": 0, "wind": 3} else risky(params, seed)

    result = gpbo.select(fragile, [{"x": 0}, {"x": 3}], within=0.5, scenarios=WEATHER)
    assert (result.params, result.stop_reason) == ({"x": 3}, "selected")
    assert result.runs < 100


def test_a_budget_too_small_for_a_tail_or_the_scenarios_is_said_before_any_run(caplog):
    gpbo.Study(designs=DESIGNS, objective="cvar(cost, 0.95)", budget=100)
    assert f"It takes {5 * 59}" in caplog.text
    with pytest.raises(ValueError, match="at least 20, two runs each in each of 2 scenarios"):
        gpbo.Study(designs=DESIGNS, scenarios=WEATHER, budget=19)


def test_a_simulator_without_noise_needs_one_look():
    result = gpbo.select(lambda params: abs(params["x"] - 3), DESIGNS, budget=500)
    assert (result.params["x"], result.runs, result.within, result.stop_reason) == (3, 60, 0, "selected")


def test_designs_that_always_fail_are_ruled_out_even_at_the_head_of_the_list():
    def fragile(params, seed):
        return None if params["x"] < 12 or seed % 7 == 0 else simulate(params, seed)["cost"]

    result = gpbo.select(fragile, [{"x": x} for x in (*range(12), *range(20, 140, 10))], within=1.0)
    assert (result.params["x"], result.stop_reason) == (20, "selected")
    assert {member.name for member in result.ranking[-12:]} == set(range(12))
    assert "keep failing" in str(result)
    json.dumps(result.to_dict(), allow_nan=False)
    gpbo.plots.ranking(result, ax=Figure())


def test_runs_that_end_out_of_order_lead_to_the_same_verdict():
    alone, rng = select(), np.random.default_rng(0)
    study = gpbo.Study(designs=DESIGNS, within=0.5, objective="cost", confidence=0.999, workers=6)
    running = []
    while running := running + study.ask(6 - len(running)):
        trial = running.pop(rng.integers(len(running)))
        study.tell(trial, simulate(trial.params, trial.seed))
    result = study.result()
    assert (result.params, result.within, result.stop_reason) == (alone.params, alone.within, "selected")
    assert len({(params["x"], seed) for params, seed in runs_of(result)}) == result.runs


def test_a_trial_that_is_never_told_does_not_hold_the_selection_up():
    study = gpbo.Study(designs=DESIGNS, within=0.5, objective="cost")
    study.ask()
    while trials := study.ask():
        study.tell(trials[0], simulate(trials[0].params, trials[0].seed))
    assert len(study.trials) < 1000
    assert str(study.result()).startswith("Choose design 1")


def test_workers_reach_the_same_verdict():
    assert select(workers=2).within == select().within


def test_a_stored_selection_goes_on_as_an_unbroken_one(tmp_path):
    select(path=tmp_path / "s.db", budget=43)
    for _ in range(2):
        result = select(path=tmp_path / "s.db")
        assert (runs_of(result), result.stop_reason) == (runs_of(select()), "selected")


def test_a_stored_selection_keeps_its_runs_for_other_designs(tmp_path):
    before = select(DESIGNS[2:], path=tmp_path / "s.db")
    after = select(DESIGNS[:4], path=tmp_path / "s.db")
    assert after.params == DESIGNS[1]
    assert runs_of(after)[: before.runs] == runs_of(before)
    assert len({(params["x"], seed) for params, seed in runs_of(after)}) == after.runs


def test_a_search_and_a_selection_do_not_share_a_file(tmp_path):
    select(path=tmp_path / "s.db")
    with pytest.raises(ValueError, match="holds a selection"):
        gpbo.minimize(simulate, {"x": gpbo.Choice([0.0, 3.0]), "kind": "plain"}, path=tmp_path / "s.db")


def test_no_seed_is_used_twice_under_max_seed():
    result = select([{"x": 0.0}, {"x": 0.1}], within=0.01, max_seed=30)
    assert (result.runs, result.stop_reason) == (60, "exhausted")


@pytest.mark.parametrize(
    ("designs", "names"),
    [
        ({"a": {"x": 0}, "b": {"x": 50}}, ["a", "b"]),
        (pandas.DataFrame({"x": [0, 50]}, index=["a", "b"]), ["a", "b"]),
        (pandas.DataFrame({"name": ["a", "b"], "x": [0, 50]}), ["a", "b"]),
        (pandas.DataFrame({"x": [7, 0, 50]})[1:], [1, 2]),
        (({"x": x} for x in np.array([0, 50])), [0, 1]),
    ],
)
def test_designs_keep_their_names_and_their_whole_numbers(designs, names):
    result = select(designs)
    assert [member.name for member in result.ranking] == names
    assert repr(result.trials[0].params) in ("{'x': 0}", "{'x': 50}")


@pytest.mark.parametrize(
    ("designs", "options", "message"),
    [
        ([{"x": 1}], {}, "2 to 1,000 designs, not 1"),
        ([{"x": x} for x in range(1001)], {}, "2 to 1,000"),
        ([{"x": 1}, {"x": 2}, {"x": 1.0}], {}, "designs 0 and 2 are the same"),
        ([{"speed": 1}, {"sped": 2}], {}, "did you mean 'speed'"),
        ([{"x": 1, "y": 1}, {"x": 2}], {}, "design 1 lacks 'y'"),
        ({"x": [1, 2, 3], "y": [1, 2, 3]}, {}, "each must be a dict"),
        ([{"x": 1}, {"x": np.nan}], {}, "design 1 has no value for 'x'"),
        (pandas.DataFrame({"name": ["a", "a"], "x": [1, 2]}), {}, "two designs have the name 'a'"),
        (7, {}, "designs must be a list"),
        (DESIGNS, {"within": 0}, "within must be above 0"),
        (DESIGNS, {"within": None}, "needs within"),
        (DESIGNS, {"budget": 9}, "at least 10"),
        (DESIGNS, {"start": DESIGNS[0]}, "start does not go with designs"),
        (DESIGNS, {"patience": 5}, "patience does not go with designs"),
        (DESIGNS, {"target": 0}, "target does not go with designs"),
        (DESIGNS, {"direction": "up"}, "unknown direction"),
    ],
)
def test_bad_input_gets_one_line_before_any_run(designs, options, message):
    made = []
    with pytest.raises((ValueError, TypeError), match=message) as caught:
        gpbo.select(lambda params: made.append(params), designs, **{"within": 1.0} | options)
    assert not made
    assert "\n" not in str(caught.value)


def test_the_picture_shows_each_designs_distance_and_the_report_opens_with_the_choice():
    result = select({"<b>$a$": {"x": 0}, "b": {"x": 5}, "c": {"x": 8}})
    axes = gpbo.plots.ranking(result, ax=Figure())
    (bars,) = axes.collections
    drawn = [tuple(segment[:, 0]) for segment in bars.get_segments()]
    assert drawn == [member.behind.interval for member in result.ranking]
    page = report_html(result, "Plant")
    assert page.index("Choose design &#39;&lt;b&gt;$a$") < page.index("<table")
    assert "<b>$a$" not in page
    with pytest.raises(ValueError, match=r"see plots\.ranking"):
        gpbo.plots.surrogate(result)


@pytest.mark.parametrize(("objective", "deciding"), [("highest(cost)", "storm"), ("under('calm', cost)", "calm")])
def test_scenarios_that_cannot_decide_get_few_runs(objective, deciding):
    def simulate(params, seed):
        return params["demand"] + 1.5 * params["k"] + 2 * np.random.default_rng([seed, params["k"]]).normal()

    days = {"calm": {"demand": 0}, "usual": {"demand": 3}, "busy": {"demand": 6}, "storm": {"demand": 30}}
    result = gpbo.select(simulate, [{"k": 0}, {"k": 1}], within=0.5, scenarios=days, objective=objective)
    later = [trial.scenario for trial in result.trials[36:]]
    assert result.stop_reason == "selected" and later.count(deciding) > 0.7 * len(later)
    assert result.scenarios["busy"]["cost"].value == pytest.approx(6 + 1.5 * result.params["k"], abs=3)


def test_no_parameter_of_a_design_can_be_fixed():
    with pytest.raises(ValueError, match="a selection runs its designs as they are"):
        gpbo.Study(designs=[{"k": 0, "n": 1}, {"k": 1, "n": 2}], within=1).ask(fixed={"k": 0})
