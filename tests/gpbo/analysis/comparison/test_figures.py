"""A comparison's results, convergence curves, maps and page."""

import io
import pickle
import threading
from dataclasses import asdict
from itertools import count

import numpy as np
import pytest
from matplotlib.collections import PathCollection, QuadMesh
from matplotlib.figure import Figure
from scipy import stats
from typer.testing import CliRunner

import gpbo
from gpbo.analysis.comparison.folder import SUMMARY, read_summary
from gpbo.analysis.comparison.sources import InMemory
from gpbo.analysis.comparison.statistics import paired_gain, repeats_to_settle
from gpbo.cli import app

SQUARE = {"x": (0, 1), "y": (0, 1)}
TERMS = {"strategies": ["random", "ucb/hrms3x3"], "budget": 38, "repeats": 2, "reference": 12}
SMALL = {"strategies": ["random"], "budget": 10, "repeats": 2, "reference": 0}


class Bowl:
    space, optimum = SQUARE, {"x": 0.3, "y": 0.6}

    def expected(self, params):
        return 5 + 10 * (params["x"] - 0.3) ** 2 + 4 * (params["y"] - 0.6) ** 2

    def __call__(self, params, seed):
        return self.expected(params) + 0.3 * np.random.default_rng(seed).normal()


class Counted:
    """The bowl, as a simulator that does not know its expected outcome."""

    runs = 0

    def __call__(self, params, seed):
        self.runs += 1
        return Bowl()(params, seed)


@pytest.fixture(scope="module")
def known():
    return gpbo.compare(Bowl(), **TERMS)


def line_of(ax, label):
    (line,) = [line for line in ax.lines if line.get_label().strip() == label]
    return line


def mesh_of(ax):
    return next(child for child in ax.collections if isinstance(child, QuadMesh))


def centres_of(mesh):
    return np.moveaxis((mesh.get_coordinates()[:-1, :-1] + mesh.get_coordinates()[1:, 1:]) / 2, -1, 0)


def shortened(study, runs):
    """What the strategy recommends from a study's first runs alone."""
    short = gpbo.Study(SQUARE, strategy=study.strategy, seed=study.seed)
    for trial in study.result.trials[:runs]:
        short.add(trial.params, trial.value)
    return short.result().params


@pytest.mark.parametrize("way", ["memory", "folder", pytest.param("workers", marks=pytest.mark.slow)])
def test_each_study_gives_its_whole_result_also_once_pickled(way, tmp_path):
    terms = SMALL | {"memory": {}, "folder": {"path": tmp_path}, "workers": {"workers": 2}}[way]
    comparison = gpbo.compare(lambda params, seed: Bowl()(params, seed), SQUARE, **terms)
    for study in [*pickle.loads(pickle.dumps(comparison)).studies, *comparison.studies]:
        alone = gpbo.minimize(Bowl(), strategy="random", budget=10, seed=study.seed)
        assert [(t.params, t.value) for t in study.result.trials] == [(t.params, t.value) for t in alone.trials]
        assert (study.result.params, study.result.value) == (study.params, study.claimed)
        assert list(asdict(study)) == list(comparison.to_dict()["studies"][0])


def test_a_result_that_was_not_kept_says_how_to_keep_it(monkeypatch):
    locked = gpbo.minimize(lambda p: {"value": p["x"], "lock": threading.Lock()}, SQUARE, budget=4, strategy="random")
    with pytest.raises(ValueError, match=r"could not be pickled.*give compare a path"):
        pickle.loads(pickle.dumps(InMemory(locked)))()
    monkeypatch.setattr("gpbo.analysis.comparison.comparing.MOST_NUMBERS_HELD", 10)
    with pytest.raises(ValueError, match="too many for the memory; give compare a path"):
        gpbo.compare(Bowl(), **SMALL).plot_progress()


def test_a_curve_is_the_true_regret_of_what_was_recommended_then_and_ends_at_the_table(known):
    runs, rounds, _ = known.plot_progress(ax=Figure())
    counts, means = line_of(runs, "random").get_data()
    own = [study for study in known.studies if study.strategy == "random"]
    assert means[4] == pytest.approx(
        np.mean([Bowl().expected(shortened(s, int(counts[4]))) - 5 for s in own]), abs=1e-3
    )
    for row, band in zip(sorted(known.ranking, key=lambda row: row.strategy), runs.collections[::2], strict=True):
        assert line_of(runs, row.strategy).get_xydata()[-1] == pytest.approx([38, row.regret])
        corners = band.get_paths()[0].vertices
        heights = corners[corners[:, 0] == 38, 1]
        assert (heights.min(), heights.max()) == pytest.approx(row.regret_interval)
    assert line_of(rounds, "random").get_xdata().tolist() == [1]
    assert line_of(rounds, "ucb/hrms3x3").get_xdata()[-1] == 1 + known.studies[1].iterations
    with pytest.raises(ValueError, match="did you mean 'rounds'"):
        known.plot_progress("round")


def test_the_time_holds_the_simulators_and_goes_on_after_an_interruption(tmp_path, monkeypatch):
    class Slow(Bowl):
        now, calls = 0.0, count()

        def __call__(self, params, seed):
            if next(self.calls) == 20:
                raise KeyboardInterrupt
            Slow.now += 60
            return super().__call__(params, seed)

    fake = type("time", (), {"monotonic": lambda: Slow.now, "thread_time": lambda: 0.0})
    monkeypatch.setattr("gpbo.analysis.comparison.timing.time", fake)
    terms = {"strategies": ["ei/ss"], "budget": 24, "repeats": 1, "reference": 0, "path": tmp_path}
    with pytest.raises(KeyboardInterrupt):
        gpbo.compare(Slow(), **terms)
    Slow.now += 1e6
    runs, seconds = gpbo.compare(Slow(), **terms).plot_progress("runs", "time", ax=Figure())
    assert seconds.lines[0].get_xdata() == pytest.approx(60 * runs.lines[0].get_xdata(), abs=61)


def test_without_expected_the_curves_take_fresh_runs_when_first_drawn_and_only_once(tmp_path):
    comparison = gpbo.compare(simulator := Counted(), SQUARE, path=tmp_path, **SMALL)
    assert simulator.runs == 2 * (10 + 10)
    counts, means = comparison.plot_progress("runs", ax=Figure())[0].lines[0].get_data()
    assert 2 * 5 <= simulator.runs - 2 * (10 + 10) <= 2 * 5 * (len(counts) - 1)
    truth = np.mean([Bowl().expected(shortened(study, int(counts[-2]))) for study in comparison.studies])
    assert means[-2] == pytest.approx(truth, abs=4 * 0.3 / np.sqrt(10))
    again = gpbo.compare(simulator := Counted(), SQUARE, path=tmp_path, **SMALL)
    assert again.plot_progress("runs", ax=Figure())[0].lines[0].get_ydata() == pytest.approx(means)
    assert simulator.runs == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "goal",
    [{"objective": "cost", "require": "wait <= 0.5"}, {"minimize": ["cost", "wait"], "worst": {"cost": 2, "wait": 2}}],
)
def test_limits_and_fronts_have_curves_and_maps(goal):
    def simulate(params, seed):
        luck = 0.02 * np.random.default_rng(seed).normal(size=2)
        return {"cost": params["x"] + luck[0], "wait": 1 - params["x"] + 0.2 * params["y"] + luck[1]}

    comparison = gpbo.compare(simulate, SQUARE, **SMALL | {"budget": 16}, **goal)
    (runs,) = comparison.plot_progress("runs", ax=Figure())
    assert line_of(runs, "random").get_ydata()[-1] == pytest.approx(comparison.ranking[0].outcome)
    assert ("some break a limit" in runs.get_legend_handles_labels()[1]) <= ("require" in goal)
    mesh = mesh_of(comparison.plot_maps("x", "y", ax=Figure())[0])
    assert np.abs(mesh.get_array() - centres_of(mesh)[0]).mean() < 0.05


def test_the_maps_are_the_truth_and_each_surrogate_with_its_runs_on_one_scale(known):
    truth, *axes = known.plot_maps("x", "y", repeat=1, ax=Figure())
    x, y = centres_of(mesh_of(truth))
    assert np.abs(mesh_of(truth).get_array() - Bowl().expected({"x": x, "y": y})).max() < 0.15
    for ax, study in zip(axes, known.studies[2:], strict=True):
        (mean,), _ = study.result.surrogate.predict([{"x": x[5, 35], "y": y[5, 35]}])
        assert mesh_of(ax).get_array()[5, 35] == pytest.approx(mean) and ax.get_title().startswith(study.strategy)
        dots = next(child for child in ax.collections if isinstance(child, PathCollection)).get_offsets()
        settings = np.unique([list(trial.params.values()) for trial in study.result.trials], axis=0)
        assert np.unique(np.asarray(dots), axis=0) == pytest.approx(settings)
        assert mesh_of(ax).get_clim() == mesh_of(truth).get_clim()
    with pytest.raises(ValueError, match="repeat must be below 2"):
        known.plot_maps(repeat=2)


def test_without_expected_the_reference_is_a_model_of_its_settings_and_along_one_parameter_a_line():
    comparison = gpbo.compare(Counted(), SQUARE, **SMALL | {"reference": 25})
    (ax,) = comparison.plot_maps("x", ax=Figure())
    x, shown = line_of(ax, "reference: a model of 25 settings").get_data()
    best = min(comparison.studies, key=lambda study: study.outcome)
    assert np.abs(shown - Bowl().expected(best.params | {"x": x})).mean() < 0.15


@pytest.mark.parametrize("plot", ["plot", "plot_recommendations", "plot_progress", "plot_maps"])
def test_each_picture_is_readable_in_a_column_and_saves_as_a_vector_file(plot, known, assert_readable):
    getattr(known, plot)(ax=(figure := Figure(figsize=(8.5 / 2.54, 3))))
    assert_readable(figure)
    for kind, start in [("pdf", b"%PDF"), ("svg", b"<?xml")]:
        figure.savefig(file := io.BytesIO(), format=kind)
        assert file.getvalue().startswith(start)


def test_the_table_is_readable_on_an_axes_of_the_users_own_in_a_column(known, assert_readable):
    figure = Figure(figsize=(8.5 / 2.54, 3), layout="constrained")
    known.plot(ax=(slot := figure.subplots()))
    slot.remove()
    assert_readable(figure)


@pytest.mark.parametrize(("effect", "claims"), [(0.3, 1), (0.6, 6), (1.0, 3)])
def test_the_repeats_that_would_settle_a_lead_establish_it_four_times_in_five(effect, claims):
    seen = stats.zscore([0.0, 1, 3, 7], ddof=1) + effect
    repeats, rng = repeats_to_settle(seen, claims), np.random.default_rng(0)
    found = [paired_gain(rng.normal(effect, size=repeats), claims).established for _ in range(3000)]
    assert np.mean(found) == pytest.approx(0.82, abs=0.045)


def test_a_tie_says_what_would_settle_it(known):
    best, other = (row.strategy for row in known.ranking)
    needed = known.repeats_needed(best, over=other)
    assert known.to_dict()["gains"][0]["repeats_needed"] == needed == known.repeats_needed(other, over=best)
    assert (
        known.gain(best, over=other).established
        or "repeats" in str(known).partition("not established")[2].split("\n\n")[0]
    )
    assert repeats_to_settle(np.array([1, -1, 0.001])) is None and repeats_to_settle(np.array([1.0])) is None
    # Equal differences wait for the sign test, which 6 of 6 pass at 5%.
    assert repeats_to_settle(np.ones(3)) == 6


def report(*arguments):
    return CliRunner().invoke(app, ["report", *map(str, arguments)])


@pytest.mark.slow
def test_the_report_of_a_folder_has_every_picture_or_says_how_to_get_the_curves(tmp_path):
    page = tmp_path / "report.html"
    comparison = gpbo.compare(
        simulator := Counted(), SQUARE, path=tmp_path, **SMALL | {"strategies": {"<b>": "random"}}
    )
    assert report(tmp_path).exit_code == 0
    text, before = page.read_text(encoding="utf-8"), simulator.runs
    assert comparison._repr_html_() in text and "<b>" not in text.partition("<script")[0]
    assert 'alt="The surrogates"' in text and 'alt="Progress"' not in text
    comparison.plot_progress(ax=Figure())
    assert "takes up to 70 more runs" in text and 0 < simulator.runs - before <= 70
    assert report(tmp_path).exit_code == 0 and 'alt="Progress"' in page.read_text(encoding="utf-8")


def test_a_folder_without_a_finished_comparison_gets_one_line(tmp_path):
    def refusal():
        ran = report(tmp_path)
        assert (ran.exit_code, ran.stderr.count("\n")) == (2, 1)
        return ran.stderr

    assert "holds no comparison" in refusal()
    gpbo.compare(Counted(), SQUARE, path=tmp_path, **SMALL)
    (tmp_path / "comparison.json").write_text('{"stud')
    assert "is damaged; run the same comparison again" in refusal()
    (tmp_path / "comparison.json").unlink()
    assert "has not ended" in refusal()


def test_a_summary_of_an_earlier_release_keeps_the_errors_of_its_reference(tmp_path):
    def simulate(params, seed):
        return params["x"] + np.random.default_rng(seed).normal()

    gpbo.compare(simulate, {"x": (0, 1)}, strategies=["random"], budget=5, repeats=2, reference=5, path=tmp_path)
    summary, errors = tmp_path / SUMMARY, read_summary(tmp_path).reference.errors
    before, _, after = summary.read_text().rpartition('"errors"')
    summary.write_text(f'{before}"doubts"{after}')
    assert read_summary(tmp_path).reference.errors == errors and min(errors) > 0
