import numpy as np
import pytest
from matplotlib.figure import Figure

import gpbo
from gpbo import plots
from gpbo.analysis.course import course_of
from gpbo.analysis.report import report_html

NAMES = [f"x{i}" for i in range(30)]


def height(points):
    return -np.sum((np.asarray(points) - 2) ** 2, axis=-1)


def simulate(params, seed):
    return height(list(params.values())) + np.random.default_rng(seed).normal()


@pytest.fixture(scope="module", params=["rspsa", "auto"])
def walk(request):
    space, start = dict.fromkeys(NAMES, (0, 10)), dict.fromkeys(NAMES, 6)
    return gpbo.maximize(simulate, space, start=start, budget=3000, strategy=request.param)


def test_the_learning_curve_follows_the_true_outcome_along_the_paths(walk):
    ax = plots.progress(walk, ax=Figure())
    runs, shown = ax.lines[0].get_data()
    assert ax.get_title() == "Learning curve" and len(runs) > 5 and np.all(np.diff(runs) > 0)
    assert shown == pytest.approx(height(10 * course_of(walk).points), abs=3)
    assert shown[0] == pytest.approx(height([6] * 30), abs=3) and shown[-1] == walk.value > height([3] * 30)


def test_the_dashed_line_is_the_mean_of_the_searching_runs_between_two_checks(walk):
    checks, dashed = plots.progress(walk, ax=Figure()).lines[:2]
    first, last = checks.get_xdata()[-3:-1]
    between = [trial.value for trial in walk.trials[first:last] if trial.role == "search"]
    runs, means = dashed.get_xydata().T
    assert means[(first < runs) & (runs < last)].tolist() == pytest.approx([np.mean(between)])


def test_a_path_leads_from_start_to_the_answer_in_the_users_units(walk):
    (ax,) = plots.paths(walk, ["x7"], ax=Figure())
    path = ax.lines[0].get_ydata()
    assert path[0] == pytest.approx(6, abs=0.5) and path[-1] == pytest.approx(walk.params["x7"])


def test_many_paths_share_one_panel(walk):
    (ax,) = plots.paths(walk, ax=Figure())
    assert len(ax.collections[0].get_segments()) == 30 and len(ax.lines) == 5


@pytest.mark.slow
def test_the_report_of_a_walk_has_its_curve_and_paths_and_fits_no_surrogate(walk):
    page = report_html(walk, "walk")
    assert page.count("<img") == 2 and 'alt="Progress"' in page and "paths" in page
    assert "surrogate" not in vars(walk)


def test_a_walk_of_one_run_is_drawn():
    study = gpbo.Study({"x": (0, 1)}, strategy="rspsa")
    study.add({"x": 0.5}, 1.0)
    result = study.result()
    assert course_of(result).runs.tolist() == [1]
    assert report_html(result, "short").count("<img") == 2
