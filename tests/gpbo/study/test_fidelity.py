import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from typer.testing import CliRunner

import gpbo
from gpbo.cli import app
from gpbo.study.stored import stored_result
from simulators.noise import point_noise

SPACE = {"x": (0, 1), "n": gpbo.Fidelity(10, 200)}


def loss(params):
    return 4 * (params["x"] - 0.3) ** 2


def biased(params, seed):
    """Short runs read too low, the more so at a high x, and are noisier."""
    short = 200 / params["n"] - 1
    noise = 0.02 * np.sqrt(1 + short) * point_noise([params["x"], params["n"]], seed)
    return loss(params) - 0.05 * short * (1 + 0.2 * params["x"]) + noise


def is_full(trial):
    return trial.params["n"] == 200


@pytest.fixture(scope="module")
def result():
    return gpbo.minimize(biased, SPACE, budget=12)


def test_cheap_runs_steer_the_search_and_the_answer_rests_on_full_runs(result):
    confirming = [trial for trial in result.trials if trial.role == "confirm"]
    assert result.params == {"x": pytest.approx(0.3, abs=0.1), "n": 200}
    assert len(confirming) >= 2 and all(map(is_full, [*confirming, result.best_observed]))
    # The cheapest runs read 1.0 too low.
    assert result.value == pytest.approx(loss(result.params), abs=0.07)
    assert result.surrogate.predict([{"x": 0.5}])[0] == pytest.approx(loss({"x": 0.5}), abs=0.25)


def test_the_budget_buys_as_much_as_so_many_full_runs_and_the_summary_says_how_it_was_divided(result):
    full = sum(map(is_full, result.trials))
    assert 11 < result.spent == pytest.approx(sum(trial.params["n"] for trial in result.trials) / 200)
    assert result.spent <= 12 + 1e-9 and result.runs > 24
    assert f"and {full / result.spent:.0%} on {full} full runs" in str(result) and "of 12 full runs" in str(result)
    assert result.to_dict()["fidelity"]["levels"][-1] == {
        "value": 200,
        "runs": full,
        "share": pytest.approx(full / result.spent),
    }


@pytest.mark.slow
def test_a_study_that_is_reopened_for_each_run_makes_the_same_trials(result, tmp_path):
    while trials := (study := gpbo.Study(SPACE, budget=12, path=tmp_path / "s.db")).ask():
        study.tell(trials[0], biased(trials[0].params, trials[0].seed))
    assert study.trials == result.trials and stored_result(tmp_path / "s.db").to_dict() == result.to_dict()


@pytest.mark.slow
def test_cheap_runs_that_point_to_the_wrong_place_do_not_move_the_answer():
    def misleading(params, seed):
        return loss(params if params["n"] == 200 else {"x": 1.1 - params["x"]}) + 0.02 * point_noise(
            [params["x"]], seed
        )

    for seed in range(2):
        found = gpbo.minimize(misleading, {"x": (0, 1), "n": gpbo.Fidelity({10: 1, 200: 20})}, budget=20, seed=seed)
        assert found.params["x"] == pytest.approx(0.3, abs=0.1) and sum(map(is_full, found.trials)) >= 12


def told_by_hand(cheap):
    study = gpbo.Study(SPACE)
    for count, n in ((8, 200), (30, 10)):
        for seed, x in enumerate(np.linspace(0, 1, count)):
            mean = np.sin(17 * x) if n == 200 else cheap(x)
            study.add({"x": x, "n": n}, mean + 0.01 * point_noise([x, n], seed))
    return study.result()


def test_the_summary_says_what_the_cheap_runs_were_worth():
    helped, unrelated = told_by_hand(lambda x: np.sin(17 * x) - 3), told_by_hand(lambda x: 40 * np.cos(5 * x))
    assert "cut the model's typical error" in str(helped) and "cut the model's" not in str(unrelated)
    # Eight full runs cannot follow this wave, whose first trough lies at 0.277.
    assert helped.surrogate.predict([{"x": 0.21}, {"x": 0.36}])[0] == pytest.approx(np.sin([3.57, 6.12]), abs=0.15)


def two_metrics(params, seed):
    return {
        "loss": biased(params, seed) * params.get("size", 1),
        "late": 1 - params["x"] - 4 / params["n"] + 0.02 * point_noise([params["x"]], seed),
    }


@pytest.mark.slow
def test_a_limit_is_judged_by_full_runs_although_cheap_ones_flatter_it():
    found = gpbo.minimize(two_metrics, SPACE, objective="loss", require="late <= 0.4", budget=20)
    assert found.meets_limits and 0.57 < found.params["x"] < 0.75 and not all(map(is_full, found.trials))


@pytest.mark.slow
def test_a_front_s_members_are_at_the_full_fidelity():
    found = gpbo.pareto(two_metrics, SPACE, minimize=["loss", "late"], budget=21)
    assert len(found.front) > 1 and not all(map(is_full, found.trials))
    for member in found.front:
        assert member.params["n"] == 200 and member.metrics["loss"].value == pytest.approx(loss(member.params), abs=0.1)


@pytest.mark.slow
def test_scenarios_and_workers_take_a_fidelity():
    with ThreadPoolExecutor(3) as pool:
        options = {"scenarios": [{"size": 1}, {"size": 2}], "workers": 3, "executor": pool}
        found = gpbo.minimize(two_metrics, SPACE, objective="loss", budget=20, **options)
    assert found.params["x"] == pytest.approx(0.3, abs=0.15) and found.spent <= 20 + 1e-9
    assert found.value == pytest.approx(1.5 * loss(found.params), abs=0.12) and not all(map(is_full, found.trials))


def test_without_noise_the_answer_is_a_full_run_and_a_derived_value_follows_the_level():
    space = {"x": (0, 1), "mesh": gpbo.Fidelity({8: 1, 64: 40}), "step": gpbo.Derived("1 / mesh")}
    found = gpbo.minimize(lambda params: loss(params) - params["step"] * (1 + params["x"]), space, budget=14)
    assert {(trial.params["mesh"], trial.params["step"]) for trial in found.trials} == {(8, 1 / 8), (64, 1 / 64)}
    assert found.value == loss(found.params) - (1 + found.params["x"]) / 64 and "without noise" in str(found)


def test_a_level_that_always_fails_is_given_up_and_condemns_no_setting():
    found = gpbo.minimize(lambda params, seed: biased(params, seed) if params["n"] == 200 else None, SPACE, budget=14)
    assert found.params["x"] == pytest.approx(0.3, abs=0.15) and sum(map(is_full, found.trials)) >= 11


def test_other_strategies_make_full_runs_and_say_so():
    found = gpbo.minimize(biased, SPACE, budget=7, strategy="random")
    assert found.runs == 7 and all(map(is_full, found.trials)) and "Every run was a full one" in str(found)


def test_a_range_is_run_at_a_few_round_levels():
    assert gpbo.Fidelity(200, 20_000).levels == (200, 630, 2000, 6300, 20_000)
    assert gpbo.Fidelity(0.5, 1).levels == (0.5, 1.0) and gpbo.Fidelity(1, 2).levels == (1, 2)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gpbo.Fidelity(200), "a range or a dict of levels"),
        (lambda: gpbo.Fidelity(["coarse", "fine"]), "a range or a dict of levels"),
        (lambda: gpbo.Fidelity(0, 10), "low must be above 0"),
        (lambda: gpbo.Fidelity(0.1, 0.01), "If smaller values are dearer"),
        (lambda: gpbo.Fidelity({"fine": 1}), "2 to 12 levels"),
        (lambda: gpbo.Fidelity({"fine": 9, "coarse": 1}), "from the cheapest to the full one"),
        (lambda: gpbo.Fidelity({"coarse": 0, "fine": 1}), "cost of level 'coarse' must be above 0"),
        (lambda: gpbo.Study(SPACE | {"m": gpbo.Fidelity(1, 9)}), "'m' is a second Fidelity"),
        (lambda: gpbo.Study(SPACE | {"y": gpbo.Real(0, 1, when="n > 50")}), "cannot depend on the fidelity"),
        (lambda: gpbo.Study(SPACE, start={"x": 0.5, "n": 10}), "start is judged at the full fidelity"),
        (lambda: gpbo.Study(SPACE).ask(fixed={"n": 10}), "gpbo picks each run's 'n'"),
        (lambda: gpbo.Study(SPACE).add({"x": 0.5, "n": "long"}, 1.0), "no level of the fidelity"),
    ],
)
def test_a_misused_fidelity_is_refused_with_its_mend(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()


@pytest.mark.parametrize(
    ("given", "cheap", "full"), [("[10, 200]", 10, 200), ("{ coarse = 1, fine = 20 }", "coarse", "fine")]
)
def test_a_study_file_takes_a_fidelity_whose_runs_survive_an_export(tmp_path, given, cheap, full):
    def gpbo_says(*arguments):
        ran = CliRunner().invoke(app, list(map(str, arguments)))
        assert ran.exit_code == 0, ran.output
        return ran.stdout

    first, second, table = tmp_path / "a.toml", tmp_path / "b.toml", tmp_path / "runs.csv"
    for path in (first, second):
        path.write_text(f"[study]\nbudget = 7.5\n[parameters]\nx = [0, 1]\nn = {{ fidelity = {given} }}\n")
    asked = [json.loads(line) for line in gpbo_says("ask", first, "-n", 8).splitlines()]
    assert {trial["params"]["n"] for trial in asked} == {cheap, full}
    for trial in asked:
        gpbo_says("tell", first, trial["id"], loss(trial["params"]))
    gpbo_says("export", first, table)
    gpbo_says("import", second, table)
    own, copied = (json.loads(gpbo_says("show", path, "--json"))["fidelity"]["levels"] for path in (first, second))
    assert own == copied and [level["value"] for level in own] == [cheap, full]
