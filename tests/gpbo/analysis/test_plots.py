import subprocess
import sys

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection, QuadMesh
from matplotlib.figure import Figure
from scipy.stats import norm

import gpbo
from gpbo import plots
from gpbo.analysis.drawing.outcomes import draw_outcomes

pytestmark = pytest.mark.filterwarnings("error")
PLOTS = [name for name in plots.__all__ if name not in ("explore", "front", "ranking", "fit", "draws")]


def labelled(ax, label):
    (artist,) = [child for child in ax.get_children() if child.get_label() == label]
    return artist


def mesh_of(ax):
    return next(child for child in ax.collections if isinstance(child, QuadMesh))


def band_at(ax, label, x):
    corners = labelled(ax, label).get_paths()[0].vertices
    heights = corners[corners[:, 0] == x, 1]
    return heights.min(), heights.max()


def result_of(runs, space=None, **options):
    study = gpbo.Study(space or {"x": (0, 1)}, **{"strategy": "random"} | options)
    for params, outcome in runs:
        study.add(params, outcome)
    return study.result()


@pytest.mark.parametrize("study", ["one", "two", "ten"])
@pytest.mark.parametrize("name", PLOTS)
def test_every_plot_draws_every_kind_of_study_and_changes_no_global_setting(name, study, request):
    before, figure = matplotlib.rcParams.copy(), Figure()
    drawn = getattr(plots, name)(request.getfixturevalue(study), ax=figure)
    figure.draw_without_rendering()
    assert all(isinstance(ax, Axes) and ax.has_data() and ax.figure is figure for ax in np.ravel(drawn))
    assert dict.__eq__(matplotlib.rcParams, before)
    assert not plt.get_fignums()


@pytest.mark.parametrize("name", PLOTS)
def test_every_plot_fits_into_one_axes_of_the_users_own_figure(name, two):
    figure, (left, right) = plt.subplots(1, 2)
    drawn = getattr(plots, name)(two, ax=left)
    assert all(ax.figure is figure and ax.get_position().x1 < 0.5 for ax in np.ravel(drawn))
    assert not right.has_data() and not figure.legends and len(plt.get_fignums()) == 1


def test_the_three_maps_show_the_surrogates_mean_uncertainty_and_noise(two):
    axes = plots.surrogate(two)
    corners = mesh_of(axes[0]).get_coordinates()
    row, column = 7, 12
    speed, gap = (corners[row, column] + corners[row + 1, column + 1]) / 2
    setting = [{"speed": speed, "gap": gap}]
    expected = [*two.surrogate.predict(setting), two.surrogate.noise(setting)]
    assert [mesh_of(ax).get_array()[row, column] for ax in axes] == pytest.approx(np.ravel(expected), rel=0.02)
    assert (axes[0].get_xlabel(), axes[0].get_ylabel()) == ("speed (m/s)", "gap")
    assert axes[0].get_title() == "Expected time (s)"


def test_a_map_marks_repeats_failures_start_and_the_recommendation(two):
    ax = plots.surrogate(two)[0]
    dots = next(child for child in ax.collections if isinstance(child, PathCollection))
    assert len(dots.get_offsets()) == 25
    assert dots.get_offsets()[np.argmax(dots.get_sizes())].tolist() == pytest.approx([300, 1])
    assert dots.get_sizes().max() == 4 * dots.get_sizes().min()
    marks = {"failed": [450, 0.5], "start": [150, 0.2], "recommendation": list(two.params.values())}
    for label, place in marks.items():
        assert labelled(ax, label).get_xydata().ravel() == pytest.approx(place)
    assert ax.get_xlim() == (100, 500)
    assert "not shown: 1 run." in ax.figure.get_suptitle()


def test_a_map_is_blank_exactly_where_a_constraint_forbids(two):
    mesh = mesh_of(plots.surrogate(two)[0])
    speeds, gaps = np.moveaxis((mesh.get_coordinates()[:-1, :-1] + mesh.get_coordinates()[1:, 1:]) / 2, -1, 0)
    assert np.array_equal(np.ma.getmaskarray(mesh.get_array()), (speeds > 400) & (gaps > 1.5))


def test_a_forbidden_stretch_of_a_curve_is_hatched_and_not_proposed():
    runs = [({"x": x}, (x - 0.5) ** 2) for x in (0, 0.1, 0.3, 0.7, 0.9, 1)]
    top, beneath = plots.surrogate(result_of(runs, constraints=lambda p: abs(p["x"] - 0.5) > 0.15))
    span = labelled(top, "not allowed")
    assert (span.get_x(), span.get_width()) == pytest.approx((0.35, 0.3), abs=0.01)
    assert abs(labelled(beneath, "most worth a run").get_xdata()[0] - 0.5) > 0.15


def test_a_maximised_curve_on_a_log_scale_has_bands_for_the_model_and_the_noise(one):
    top, _ = plots.surrogate(one)
    rate, shown = labelled(top, "expected outcome").get_xydata()[100]
    (mean,), (deviation,) = one.surrogate.predict([{"rate": rate}])
    wide = np.hypot(deviation, one.surrogate.noise([{"rate": rate}])[0])
    assert top.get_xscale() == "log"
    assert shown == pytest.approx(mean) and mean == pytest.approx(10 - (np.log10(rate) + 2) ** 2, abs=3 * deviation)
    assert band_at(top, "uncertainty (95%)", rate) == pytest.approx(norm.interval(0.95, mean, deviation))
    assert band_at(top, "with noise (95% of runs)", rate) == pytest.approx(norm.interval(0.95, mean, wide))
    runs = [(trial.params["rate"], trial.value) for trial in one.trials]
    assert labelled(top, "runs").get_xydata() == pytest.approx(np.array(runs))


def test_expected_improvement_beneath_a_curve_follows_its_formula(one):
    rates, shown = labelled(plots.surrogate(one)[1], "expected improvement").get_data()
    mean, deviation = one.surrogate.predict([{"rate": rate} for rate in rates])
    z = (mean - one.surrogate.predict([one.params])[0]) / deviation
    improvement = deviation * (z * norm.cdf(z) + norm.pdf(z))
    assert shown == pytest.approx(improvement / improvement.max(), abs=1e-6)


@pytest.mark.parametrize("acquisition, label", [("ucb", "confidence bound"), ("ts", "one Thompson draw")])
def test_the_acquisition_is_the_strategys_own_and_peaks_in_the_valley(acquisition, label):
    runs = [({"x": x}, (x - 0.3) ** 2) for x in np.linspace(0, 1, 12)]
    _, beneath = plots.surrogate(result_of(runs, strategy=f"{acquisition}/ss"))
    x, score = labelled(beneath, label).get_data()
    assert x[np.argmax(score)] == pytest.approx(0.3, abs=0.1)


def test_by_default_the_map_is_over_the_two_parameters_that_matter_with_choices_by_name(ten):
    ax = plots.surrogate(ten)[0]
    assert ax.get_xlabel().split()[0] == "lanes" and ax.get_ylabel() == "<script>alert(1)</script>"
    assert [label.get_text() for label in ax.get_yticklabels()][:2] == ["safe", r"\$\broken{\$"]
    truth = np.arange(1, 9) + np.array([[3], [0], [3]])
    assert np.asarray(mesh_of(ax).get_array()) == pytest.approx(truth, abs=1)


def test_slices_pass_through_the_recommendation_on_one_scale(ten):
    axes = plots.slices(ten, ["size", "_x"])
    sizes, shown = labelled(axes[0], "expected outcome").get_data()
    assert np.array_equal(sizes, np.rint(sizes)) and (sizes[0], sizes[-1]) == (1, 5000)
    assert shown == pytest.approx(ten.surrogate.predict([ten.params | {"size": size} for size in sizes])[0])
    assert axes[0].get_ylim() == axes[1].get_ylim()


def test_pairs_share_one_colour_scale(ten):
    axes = plots.pairs(ten, ["x0", "x1", "lanes"])
    means = [mesh_of(ax).get_array() for ax in axes]
    assert len(axes) == 3 and np.ptp(means[0]) < 1
    assert {mesh_of(ax).get_clim() for ax in axes} == {(min(map(np.min, means)), max(map(np.max, means)))}


def test_importance_ranks_the_parameters_that_matter_first(ten):
    ax = plots.importance(ten)
    assert [label.get_text() for label in ax.get_yticklabels()][:2] == ["lanes", "<script>alert(1)</script>"]
    # The variances of the two terms are 5.25 and 2.
    assert [bar.get_width() for bar in ax.containers[1]] == pytest.approx([5.25 / 7.25, 2 / 7.25] + [0] * 8, abs=0.07)


def test_progress_and_paths_show_what_a_shorter_study_would_have_answered(one):
    counts, values = labelled(plots.progress(one), "as estimated at the time").get_data()
    runs = [(trial.params, trial.value) for trial in one.trials[: counts[2]]]
    shorter = result_of(runs, {"rate": gpbo.Real(1e-4, 1, log=True)}, direction="maximize")
    assert (counts[-1], values[-1]) == (25, one.value)
    assert values[2] == pytest.approx(shorter.value)
    rates = plots.paths(one)[0].lines[0].get_ydata()
    assert (rates[2], rates[-1]) == pytest.approx((shorter.params["rate"], one.params["rate"]))


def test_the_leave_one_out_plot_shows_each_setting_and_gives_its_verdict(one):
    ax = plots.leave_one_out(one)
    observed = np.concatenate([line.get_ydata() for line in ax.lines if line.get_label() != "perfect prediction"])
    assert np.sort(observed) == pytest.approx(sorted(trial.value for trial in one.trials), abs=1e-5)
    assert ax.get_title().startswith("The surrogate deserves trust")


def test_bands_of_wins_and_losses_stay_within_0_and_1():
    result = result_of([({"x": x}, bool(x > 0.5)) for x in np.linspace(0, 1, 14)], direction="maximize")
    (band,) = plots.surrogate(result)[0].collections
    heights = band.get_paths()[0].vertices[:, 1]
    assert (heights.min(), heights.max()) == (0, 1)


@pytest.mark.parametrize(
    "outcomes",
    [[3.0], [0.0] * 12, [1e12 + k % 5 for k in range(12)], [1e-30 * (k % 5) for k in range(12)]],
    ids=["one run", "constant", "offset", "tiny"],
)
def test_degenerate_studies_are_drawn_within_finite_limits(outcomes):
    places = np.random.default_rng(0).random((len(outcomes), 2))
    runs = [({"a": a, "b": b}, outcome) for (a, b), outcome in zip(places, outcomes, strict=True)]
    result = result_of(runs, {"a": (0, 1), "b": (0, 1)})
    for name in PLOTS:
        for ax in np.ravel(getattr(plots, name)(result)):
            assert np.isfinite(ax.get_ylim()).all() and np.ptp(ax.get_ylim()) > 0


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda result: plots.surrogate(result, "lane"), "unknown parameter 'lane'; did you mean 'lanes'"),
        (lambda result: plots.surrogate(result, "x0", "x0"), "'x0' is given twice"),
        (lambda result: plots.slices(result, ["fixed"]), "'fixed' is fixed"),
        (lambda result: plots.pairs(result, []), "names is empty"),
        (lambda result: plots.slices(result, ax=Figure().subplots(2)), "10 panels, but ax holds 2"),
        (lambda result: plots.importance(result, ax=Figure().subplots().figure), "already has axes"),
        (lambda result: plots.importance(result, ax="left"), "ax must be a Matplotlib axes"),
        (lambda result: plots.progress(gpbo.Study({"x": (0, 1)})), r"study.result\(\), not a Study"),
    ],
)
def test_bad_arguments_get_an_error_that_names_the_cause(call, message, ten):
    with pytest.raises((ValueError, TypeError), match=message):
        call(ten)


@pytest.mark.slow
def test_plots_need_no_display_and_matplotlib_is_not_imported_before_them(tmp_path, monkeypatch):
    for name in ("MPLBACKEND", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    script = """
import sys, gpbo
result = gpbo.minimize(lambda p: p["x"], {"x": (0, 1)}, budget=5, strategy="random")
result._repr_html_()
assert "matplotlib" not in sys.modules
gpbo.plots.surrogate(result)[0].figure.savefig("map.png")
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert plt.imread(tmp_path / "map.png").std() > 0.05


@pytest.mark.parametrize("curve_top, wild", [(1, [20]), (2e9, [])])
def test_a_wild_run_is_marked_at_the_frame_unless_the_curve_reaches_it(curve_top, wild):
    ax = Figure().subplots()
    ax.plot([0, 20], [0, curve_top])
    draw_outcomes(ax, np.arange(21), np.append(np.linspace(0, 1, 20), 1e9))
    assert [x for line in ax.lines if line.get_label() == "runs far above" for x in line.get_xdata()] == wild
    assert len(labelled(ax, "runs").get_xdata()) == 21 - len(wild)
    assert ax.get_ylim()[1] < 1.1 * curve_top


def test_a_region_where_every_run_failed_is_covered_and_scattered_failures_make_none(cliff):
    cover = labelled(plots.surrogate(cliff, "load", "gap")[0], "runs are expected to fail").get_path()
    assert cover.contains_points([(0.9, 0.3), (0.9, 0.7)]).all() and not cover.contains_points([(0.5, 0.5)]).any()
    top, beneath = plots.surrogate(cliff, "load")
    edge = labelled(top, "runs are expected to fail").get_x()
    assert edge == pytest.approx(0.7, abs=0.1) and labelled(beneath, "most worth a run").get_xdata()[0] < edge
    scattered = result_of([({"x": x}, None if run % 13 == 5 else x) for run, x in enumerate(np.linspace(0, 1, 40))])
    assert "runs are expected to fail" not in plots.surrogate(scattered)[0].get_legend_handles_labels()[1]


def test_start_is_hollow_on_a_slice_that_does_not_pass_through_it(cliff):
    assert labelled(plots.surrogate(cliff, "load", "gap")[0], "start, off this slice").get_markerfacecolor() == "none"


def test_a_metric_without_noise_is_said_to_have_none_and_a_flat_noise_is_said_to_be_assumed(staffed, two):
    noise = plots.surrogate(staffed)[2]
    assert noise.get_title().endswith(": none") and not mesh_of(noise).get_array().any()
    assert "There is no noise" in noise.figure.get_suptitle()
    assert "no noise" not in plots.surrogate(staffed, metric="wait")[0].figure.get_suptitle()
    assert "Whether it varies over the space is unknown" in plots.surrogate(two)[0].figure.get_suptitle().replace(
        "\n", " "
    )


@pytest.mark.parametrize("strategy", ["auto", "random"])
def test_noise_that_rises_fivefold_is_shown_or_said_to_be_unknown(strategy):
    rng = np.random.default_rng(0)
    runs = [({"a": a, "b": b}, b + (0.1 + 0.4 * a) * rng.normal()) for a, b in rng.random((150, 2))]
    noise = plots.surrogate(result_of(runs, {"a": (0, 1), "b": (0, 1)}, strategy=strategy))[2]
    levels = mesh_of(noise).get_array()
    assert levels[:, -1].mean() > 1.25 * levels[:, 0].mean() or "unknown" in noise.figure.get_suptitle()
