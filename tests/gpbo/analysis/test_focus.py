"""Scales and importance for the good region, other metrics, the front, and labels."""

import matplotlib
import numpy as np
import pytest
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.text import Text

import gpbo
from gpbo import plots
from gpbo.analysis.drawing.labels import wrapped
from gpbo.analysis.focus import Ramp
from gpbo.analysis.sensitivity import importance_of
from gpbo.study.reading.surface import surface_of

pytestmark = pytest.mark.filterwarnings("error")
OF_METRICS = ["surrogate", "slices", "pairs", "importance", "leave_one_out", "progress"]


def cost(a, b):
    """Near the best, b alone matters, by a third. Past 0.7, a multiplies the cost by up to a hundred."""
    return 10 + 14 * (b - 0.5) ** 2 + 0.3 * a + 40_000 * max(a - 0.7, 0) ** 3


@pytest.fixture(scope="module")
def cliff():
    study = gpbo.Study({"a": (0, 1), "b": (0, 1)}, strategy="random")
    for a, b in np.random.default_rng(0).random((120, 2)):
        study.add({"a": a, "b": b}, cost(a, b))
    return study.result()


def mesh_of(ax):
    return next(child for child in ax.collections if isinstance(child, QuadMesh))


def line_of(ax, label):
    return next(line for line in ax.lines if line.get_label() == label)


def test_a_parameter_that_a_bad_corner_dwarfs_is_important_near_the_best(cliff):
    near, overall = importance_of(surface_of(cliff))
    assert overall[1] < 0.01 and near[1] > 0.6
    bars = plots.importance(cliff).containers
    assert [sorted(bar.get_width() for bar in kind) for kind in bars] == [sorted(near), sorted(overall)]


def test_the_good_region_gets_many_colours_and_the_bar_points_beyond_its_end(cliff):
    mesh = mesh_of(plots.surrogate(cliff)[0])
    # On an even scale up to the worst corner, these two would be 0.3% of the colours apart.
    assert mesh.norm(cost(0.1, 0.02)) - mesh.norm(cost(0.1, 0.5)) > 0.25
    assert mesh.colorbar.extend == "max" and mesh.get_array().max() > mesh.norm.vmax


def test_slices_resolve_the_good_region_and_mark_where_a_curve_leaves_them(cliff):
    along_a, along_b = plots.slices(cliff)
    assert np.ptp(line_of(along_b, "expected outcome").get_ydata()) > 0.3 * np.ptp(along_b.get_ylim())
    assert 0.8 < line_of(along_a, "goes on above").get_xdata()[0] < 0.95


@pytest.mark.parametrize("offset, factor", [(0, 1), (1e9, 1), (0, -1e-12)])
def test_a_bent_ramp_has_distinct_ticks_that_spread_over_it(offset, factor):
    ramp = Ramp.of(offset + factor * np.geomspace(1, 1e5, 200), offset + factor, abs(factor))
    ends = ramp.bend(np.array([ramp.low, ramp.high]))
    places = (ramp.bend(np.array(ramp.ticks())) - ends[0]) / np.ptp(ends)
    assert len(places) >= 6 and np.diff(places).min() > 0.07


def test_a_gentle_slope_keeps_an_even_scale():
    assert Ramp.of(np.linspace(0, 10, 50), 0, 1) == Ramp(0, 10, 0, None)


@pytest.mark.parametrize("name", OF_METRICS)
def test_a_plot_shows_another_metric_and_refuses_a_misspelt_one(name, junction):
    figure = Figure()
    getattr(plots, name)(junction, metric="fuel", ax=figure)
    texts = " ".join(text.get_text() for text in figure.findobj(Text))
    assert "fuel" in texts and "cost" not in texts
    with pytest.raises(ValueError, match="did you mean 'fuel'"):
        getattr(plots, name)(junction, metric="feul")


def test_a_limited_metrics_slice_has_its_values_its_bound_and_where_it_breaks(junction):
    (ax,) = plots.slices(junction, ["green"], metric="late")
    greens, shown = line_of(ax, "expected outcome").get_data()
    assert greens.tolist() == list(range(10, 81, 5)) and shown == pytest.approx(1 - greens / 80, abs=0.02)
    assert line_of(ax, "limit").get_ydata()[0] == 0.45
    (span,) = [patch for patch in ax.patches if patch.get_label() == "a limit is expected to break"]
    assert (span.get_x(), span.get_x() + span.get_width()) == (7.5, 42.5)


def test_a_map_of_shares_lets_the_third_give_way():
    def simulate(params):
        return (params["c"] - 0.5) ** 2 + params["a"]

    shares = dict.fromkeys("abc", (0, 1))
    result = gpbo.minimize(simulate, shares, constraints=["a + b + c == 1"], budget=25, strategy="random")
    mesh = mesh_of(plots.surrogate(result, "a", "b")[0])
    a, b = np.moveaxis((mesh.get_coordinates()[:-1, :-1] + mesh.get_coordinates()[1:, 1:]) / 2, -1, 0)
    shown = mesh.get_array()
    assert shown.mask[a + b > 1.02].all() and not shown.mask[a + b < 0.98].any()
    assert np.abs(shown - (0.5 - a - b) ** 2 - a).mean() < 0.02


def test_the_front_shows_each_member_with_its_intervals_and_the_knee(trade_off, one):
    (ax,) = plots.front(trade_off)
    metrics = [[member.metrics[name] for name in ("cost", "served")] for member in trade_off.front]
    assert line_of(ax, "members").get_xydata().tolist() == [[metric.value for metric in pair] for pair in metrics]
    assert [tuple(line[:, 1]) for line in ax.collections[1].get_segments()] == [
        served.interval for _, served in metrics
    ]
    assert line_of(ax, "knee").get_xdata()[0] == trade_off.value
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("cost: less is better", "served: more is better")
    with pytest.raises(ValueError, match="one objective"):
        plots.front(one)


@pytest.fixture(scope="module")
def wordy():
    space = {
        "the_mean_interarrival_time_at_gate_a": (100_000, 900_000),
        "the_mean_interarrival_time_at_gate_b": gpbo.Real(1e-6, 1e3, log=True),
        "policy": gpbo.Choice([f"a policy of the {number}th kind" for number in range(14)]),
        "offset": (-0.000125, 0.000125),
    }
    units = dict.fromkeys([*space, "outcome"], "vehicles an hour")
    return gpbo.minimize(lambda p: 1e6 * np.exp(3e4 * p["offset"]), space, budget=30, strategy="random", units=units)


@pytest.mark.parametrize("name", [*OF_METRICS, "paths"])
def test_no_labels_overlap_or_leave_the_figure(name, wordy, assert_readable):
    figure = Figure()
    with matplotlib.rc_context({"font.size": 10}):
        getattr(plots, name)(wordy, ax=figure)
        assert_readable(figure)


def test_a_long_name_is_broken_between_its_words():
    assert wrapped("weight_of_feature_12 (kg)", 1) == "weight_of_\nfeature_12 (kg)"
    assert wrapped("the expected mean_wait", 1) == "the expected\nmean_wait"


def test_a_nearly_even_doubt_gets_the_middle_of_its_scale():
    assert Ramp.of_sizes(np.linspace(1, 1.01, 50)).high == pytest.approx(2, rel=0.01)
