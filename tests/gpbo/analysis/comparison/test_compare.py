import csv
import json
import os
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import gpbo
from simulators import Forrester

SPACE = {"x": (0, 1)}
SMALL = {"strategies": ["random", "ucb/rs3"], "budget": 14, "repeats": 2}


def truth(params):
    return 10 * (params["x"] - 0.3) ** 2


def bowl(params, seed):
    return truth(params) + np.random.default_rng(seed).normal()


class Logged:
    """Lists its calls, and is interrupted after `limit` of them."""

    def __init__(self, limit=None):
        self.calls, self.limit = [], limit

    def __call__(self, params, seed):
        if len(self.calls) == self.limit:
            raise KeyboardInterrupt
        self.calls.append((params["x"], seed))
        return bowl(params, seed)


def untimed(comparison):
    return [replace(study, seconds=0) for study in comparison.studies]


def test_strategies_get_equal_budgets_and_paired_seeds_and_are_scored_on_seeds_that_none_saw():
    simulator = Logged()
    strategies = ["random", "ei/hrms3x5", "auto"]
    comparison = gpbo.compare(
        simulator, SPACE, strategies=strategies, budget=16, repeats=2, scoring_runs=7, reference=0
    )
    calls = np.reshape(simulator.calls, (2, 3, 16 + 7, 2))
    searched, scored = calls[:, :, :16, 1], calls[:, :, 16:, 1]
    assert not set(searched.flat) & set(scored.flat)
    assert (searched[:, 0] == searched[:, 1]).all() and not set(searched[0].flat) & set(searched[1].flat)
    assert (scored == scored[:, :1]).all() and len(set(scored.flat)) == 2 * 7
    for study, seeds in zip(comparison.studies, scored.reshape(-1, 7).astype(int), strict=True):
        assert study.outcome == pytest.approx(np.mean([bowl(study.params, seed) for seed in seeds]))
        assert study.regret is None and study.mean_error is None and study.runs == 16


def test_each_study_is_that_of_minimize_and_its_errors_are_those_of_its_surrogate():
    forrester, settings = Forrester(), [{"x": x} for x in np.linspace(0, 1, 9)]
    means = np.array([forrester.expected(params) for params in settings])
    rows = [{**params, "mean": mean, "std": 2} for params, mean in zip(settings, means, strict=True)]
    rows.append({"x": 7, "mean": 1e9})  # out of bounds
    comparison = gpbo.compare(forrester, strategies=["ucb/rs3"], budget=18, repeats=2, reference=rows)
    for study in comparison.studies:
        result = gpbo.minimize(forrester, strategy="ucb/rs3", budget=18, seed=study.seed)
        assert (study.params, study.claimed) == (result.params, result.value)
        assert study.regret == pytest.approx(forrester.expected(result.params) + 6.02074, abs=1e-4)
        assert study.mean_sse == pytest.approx(np.sum((result.surrogate.predict(settings)[0] - means) ** 2))
        assert study.noise_error == pytest.approx(np.sqrt(np.mean((result.surrogate.noise(settings) - 2) ** 2)))
        assert study.iterations == 3  # 9 starting points, then 3 × 3 runs
    (row,) = comparison.ranking
    assert row.scatter == pytest.approx(np.std([study.params["x"] for study in comparison.studies], ddof=1), abs=1e-8)


def test_a_measured_reference_finds_the_mean_and_the_noise_and_leaves_out_where_runs_fail():
    def simulate(params, seed):
        return None if params["x"] > 0.8 else bowl(params, seed)

    comparison = gpbo.compare(simulate, SPACE, strategies=["random"], budget=20, repeats=1, reference=50)
    reference = comparison._scores.reference
    gaps = reference.means - [truth(params) for params in reference.settings]
    assert comparison.to_dict()["reference_settings"] == 40
    assert np.sqrt(np.nanmean(gaps**2)) == pytest.approx(reference.errors[0], rel=0.3)
    assert np.nanmean(reference.noises) == pytest.approx(1, abs=0.1)
    assert np.nanstd(reference.noises) == pytest.approx(reference.errors[1], rel=0.3)
    assert comparison.studies[0].failed > 0 and comparison.studies[0].mean_error < 1


def test_a_reference_file_gives_what_its_rows_give_also_without_the_noise(tmp_path):
    (tmp_path / "map.csv").write_text("Mean;x;count\n0,4;0,1;9\n1,6;0,7;9\n")
    rows = [{"x": 0.1, "mean": 0.4}, {"x": 0.7, "mean": 1.6}]
    terms = {"strategies": ["random"], "budget": 10, "repeats": 1}
    read, given = (gpbo.compare(bowl, SPACE, reference=source, **terms) for source in (tmp_path / "map.csv", rows))
    assert untimed(read) == untimed(given)
    assert read.studies[0].mean_sse > 0 and read.studies[0].noise_sse is None


def test_the_simulators_expected_and_optimum_are_only_used_where_they_apply():
    class Hill:
        space, objective, direction, optimum = SPACE, "height", "maximize", {"x": 0.3}

        def expected(self, params):
            return -truth(params)

        def __call__(self, params, seed):
            return {"height": -bowl(params, seed), "cost": 100 + params["x"]}

    terms = {"strategies": ["random"], "budget": 10, "repeats": 1, "reference": 0}
    (own,) = gpbo.compare(Hill(), **terms).studies
    assert own.regret == -own.outcome == truth(own.params)
    (narrower,) = gpbo.compare(Hill(), {"x": (0.5, 1)}, **terms).studies
    assert narrower.regret is None and narrower.outcome == -truth(narrower.params)
    (other,) = gpbo.compare(Hill(), objective="cost", direction="minimize", **terms).studies
    assert other.regret is None and other.outcome == pytest.approx(100 + other.params["x"])


def test_an_interrupted_comparison_continues_to_the_same_figures_and_makes_no_run_twice(tmp_path):
    unbroken, calls = Logged(), []
    expected = gpbo.compare(unbroken, SPACE, reference=2, **SMALL)
    # Within a search, a scoring, a later search, and the reference.
    for limit in (5, 12, 40, 55):
        with pytest.raises(KeyboardInterrupt):
            gpbo.compare(simulator := Logged(limit), SPACE, reference=2, path=tmp_path, **SMALL)
        calls += simulator.calls
    continued = gpbo.compare(simulator := Logged(), SPACE, reference=2, path=tmp_path, **SMALL)
    assert Counter(calls + simulator.calls) == Counter(unbroken.calls)
    assert untimed(continued) == untimed(expected)

    for file in list(tmp_path.glob("*.json"))[:2]:
        file.write_text('{"fig')
    mended = gpbo.compare(Logged(limit=0), SPACE, reference=2, path=tmp_path, **SMALL)
    assert untimed(mended) == untimed(expected)
    assert all(now.seconds >= then.seconds > 0 for now, then in zip(mended.studies, continued.studies, strict=True))


@pytest.mark.parametrize(
    ("change", "new_runs"),
    [
        ({}, 0),
        ({"repeats": 2}, 12),
        ({"strategies": ["ucb/rs3", "random"]}, 12),
        ({"scoring_runs": 3}, 3),
        ({"reference": 1}, 20),
        ({"budget": 11}, 13),
        ({"seed": 1}, 12),
        ({"direction": "maximize"}, 12),
        ({"constraints": lambda params: params["x"] > 0.5}, 12),
    ],
)
def test_a_folder_gives_the_runs_that_still_apply_and_no_others(tmp_path, change, new_runs):
    terms = {"strategies": ["random"], "budget": 10, "repeats": 1, "scoring_runs": 2, "reference": 0}
    gpbo.compare(Logged(), SPACE, path=tmp_path, **terms)
    changed = gpbo.compare(simulator := Logged(), SPACE, path=tmp_path, **terms | change)
    assert len(simulator.calls) == new_runs
    assert untimed(changed) == untimed(gpbo.compare(bowl, SPACE, **terms | change))


@pytest.mark.slow
def test_workers_and_executors_give_the_figures_of_one_process_also_for_a_closure(tmp_path):
    def simulate(params, seed):
        (tmp_path / str(os.getpid())).touch()
        return bowl(params, seed)

    alone = gpbo.compare(bowl, SPACE, **SMALL)
    assert untimed(gpbo.compare(simulate, SPACE, workers=2, **SMALL)) == untimed(alone)
    assert len({file.name for file in tmp_path.iterdir()} - {str(os.getpid())}) == 2
    with ThreadPoolExecutor(2) as executor:
        assert untimed(gpbo.compare(bowl, SPACE, executor=executor, **SMALL)) == untimed(alone)
        assert executor.submit(int).result() == 0


def test_a_strategy_against_itself_is_a_tie(tmp_path):
    comparison = gpbo.compare(bowl, SPACE, strategies=["random", "random"], budget=8, repeats=2, path=tmp_path)
    assert [(row.strategy, row.rank) for row in comparison.ranking] == [("random", 1), ("random #2", 1)]
    assert comparison.gain("random", over="random #2").value == 0


def test_a_simulator_that_always_fails_stops_the_comparison_with_its_error():
    with pytest.raises(gpbo.SimulatorError, match=r"random, repeat 0: all of the first.*ZeroDivisionError"):
        gpbo.compare(lambda params: 1 / 0, SPACE, **SMALL)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"strategies": "ei/ss"}, "must be a list"),
        ({"strategies": []}, "strategies is empty"),
        ({"strategies": ["random", "ucb/hrsm3x3"]}, "did you mean 'ucb/hrms3x3'"),
        ({"strategies": {3: "random"}}, "label must be text"),
        ({"repeats": 0}, "repeats must be at least 1"),
        ({"repeats": 10**9}, "more than the limit"),
        ({"repetitions": 3}, "unknown option 'repetitions'"),
        ({"budget": 0}, "budget must be at least 1"),
        ({"workers": 0}, "workers must be at least 1"),
        ({"scoring_runs": 0}, "scoring_runs must be at least 1"),
        ({"reference": -1}, "reference must be at least 0"),
        ({"reference": [{"x": 0.5}]}, "'mean'"),
        ({"reference": [{"mean": 1}]}, "lacks 'x'"),
        ({"reference": [{"x": 2, "mean": 1}]}, "no row of the reference"),
        ({"path": __file__}, "is a file, and was left untouched"),
    ],
)
def test_bad_input_is_refused_before_any_run(terms, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gpbo.compare(simulator := Logged(), SPACE, **SMALL | terms)
    assert simulator.calls == []


@pytest.fixture(scope="module")
def awkward():
    space = {"rate": gpbo.Real(1e-3, 1, log=True), "$n$": gpbo.Int(1, 4), "mode": gpbo.Choice(["=1+1", "<b>"]), "k": 3}

    def simulate(params, seed):
        return bowl({"x": params["rate"]}, seed) + params["$n$"] + 20 * (params["mode"] == "<b>")

    strategies = {"=SUM(A1)": "random", "<script>$x_$": "ucb/hrms3x3"}
    return gpbo.compare(simulate, space, strategies=strategies, budget=14, repeats=2, units={"outcome": "<i>"})


def test_users_text_stays_text_in_html_and_csv(awkward, tmp_path):
    html = awkward._repr_html_()
    assert html.count("<tr>") == 3 and "&lt;script&gt;" in html and "<script>" not in html and "<i>" not in html
    awkward.to_csv(tmp_path / "studies.csv")
    with open(tmp_path / "studies.csv", newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["outcome"]) for row in rows] == [study.outcome for study in awkward.studies]
    assert (rows[0]["strategy"], rows[0]["params.mode"], rows[0]["regret"]) == ("'=SUM(A1)", "'=1+1", "")


def test_the_plots_show_each_study_in_its_strategys_row(awkward):
    order = [row.strategy for row in awkward.ranking]
    studies = sorted(awkward.studies, key=lambda study: order.index(study.strategy))
    figures, places = awkward.plot(ax=Figure()), awkward.plot_recommendations(ax=Figure())
    assert [panel.get_xlabel() for panel in places] == ["rate", r"\$n\$", "mode"]
    assert list(figures[0].lines[0].get_xdata()) == [study.outcome for study in studies]
    assert list(places[0].lines[0].get_xdata()) == [study.params["rate"] for study in studies]
    assert list(np.rint(places[0].lines[0].get_ydata())) == [0, 0, 1, 1]
    for panel in (figures[0], places[0]):
        panel.figure.draw_without_rendering()
    with pytest.raises(ValueError, match="did you mean 'rate'"):
        awkward.plot_recommendations("rat", ax=Figure())


def test_one_repeat_establishes_nothing_and_is_still_valid_json():
    comparison = gpbo.compare(bowl, SPACE, **SMALL | {"repeats": 1})
    summary = json.loads(json.dumps(comparison.to_dict(), allow_nan=False))
    assert summary["ranking"][0]["interval"] == [None, None] and summary["gains"][0]["established"] is False
    assert "one repeat cannot tell" in str(comparison)
    assert len(comparison.plot(ax=Figure())) == 4
