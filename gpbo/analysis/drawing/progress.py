"""A study against its runs: the recommendation's outcome, and its parameters."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from gpbo.analysis.course import course_of
from gpbo.analysis.drawing.canvas import Grid, Place, Tiles, canvas
from gpbo.analysis.drawing.labels import literal
from gpbo.analysis.drawing.outcomes import draw_along, draw_outcomes, draw_within
from gpbo.analysis.drawing.scales import check_result, named_scales, outcome_label, shown_surface
from gpbo.analysis.drawing.section import start_along
from gpbo.analysis.drawing.style import BLUE, FAILURE, GREEN, GREY, RECOMMENDATION, START, nth_line
from gpbo.analysis.drawing.ticks import Spaced
from gpbo.analysis.focus import window_of
from gpbo.strategies.history import FAILED, OK, SEARCH, History
from gpbo.study.reading.surface import GOOD_SHARE, is_walk
from gpbo.study.result import Result

MOST_DOTS = 2000
MOST_PANELS = 12
HINDSIGHT = "by the final surrogate"
HIGHLIGHTS = 5


def progress(result: Result, *, metric: str | None = None, ax: Place = None) -> Axes:
    """The recommendation's expected outcome against the number of runs. Returns the axes.

    For `rspsa` and its family it is the learning curve: the outcomes of the runs that checked the search.
    Another `metric` is estimated by its final surrogate, at what was recommended at the time.
    """
    history, course = check_result(result).evidence.history, course_of(result)
    surface, sheet = shown_surface(result, metric), canvas(ax, Grid((8, 4.6)))
    (panel,) = sheet.axes
    is_own, runs = surface.metric is None, course.runs
    is_measured = is_own and is_walk(result)
    if is_own:
        values, intervals = surface.sign * course.values, surface.possible(surface.sign * course.intervals)
        label = "as measured at the time" if is_measured else "as estimated at the time"
    else:
        values, deviations = surface.predict(course.points)
        intervals, label = np.column_stack(surface.interval(values, deviations)), HINDSIGHT
    panel.plot(runs, values, "o-", color=BLUE, markersize=4, label=label)
    if is_measured:
        # A check has few runs. Those between two checks are many, and show the trend with far less noise.
        panel.plot(*_search_means(history, runs), "--", color=GREEN, linewidth=2, label="mean of perturbed runs")
    elif is_own:
        panel.plot(runs, surface.predict(course.points)[0], "--", color=GREEN, label=HINDSIGHT)
    panel.plot(runs[-1], values[-1], **RECOMMENDATION)
    worked, failed = (np.flatnonzero(history.runs["status"] == status) for status in (OK, FAILED))
    # The first recommendations, and the runs in bad corners, would flatten all that follows.
    usual = float(np.nanquantile(np.abs(surface.values - values[-1]), GOOD_SHARE))
    window = window_of(values, values[-1], usual or np.inf)
    if len(worked) <= MOST_DOTS:
        draw_outcomes(panel, worked + 1, surface.values[worked], window, color=GREY, ms=3, alpha=0.4, zorder=1)
    draw_along(panel, failed[:: 1 + len(failed) // MOST_DOTS] + 1, rasterized=True, **FAILURE)

    # Early intervals can be endless. They run off the panel, and do not set its limits.
    limits = [*np.clip(panel.get_ylim(), *window), *(bound for bound in intervals[-1] if np.isfinite(bound))]
    low, high = min(limits) - np.ptp(limits) / 30, max(limits) + np.ptp(limits) / 30
    draw_within(panel, runs, values, low, high)
    bounds = np.clip(intervals, low, high).T
    panel.fill_between(runs, *bounds, color=BLUE, alpha=0.2, linewidth=0, label="95% interval")
    panel.vlines(runs[-1], *bounds[:, -1], color=BLUE)
    # The padding clears the marks of runs that lie above the frame.
    panel.set_title("Learning curve" if is_measured else "Expected outcome of the recommendation", pad=12)
    panel.set_ylabel(outcome_label(surface))
    _count_runs(panel, result)
    sheet.finish()
    return panel


def _search_means(history: History, ends: np.ndarray) -> tuple[list[float], list[float]]:
    """The middle and the mean outcome of the searching runs between each two of `ends`."""
    ids = np.flatnonzero((history.runs["role"] == SEARCH) & (history.runs["status"] == OK))
    parts = [part for part in np.split(ids, np.searchsorted(ids, ends)) if len(part)]
    outcomes = history.problem.sign * history.runs["value"]
    return [part.mean() + 1 for part in parts], [outcomes[part].mean() for part in parts]


def paths(result: Result, names: Iterable[str] | None = None, *, ax: Place = None) -> np.ndarray:
    """The recommended parameters against the number of runs. Returns an array of axes.

    Each of `names` gets a panel. By default all do; more than twelve share one, which names those that moved most.
    """
    space, course = check_result(result).evidence.problem.space, course_of(result)
    if names is None and space.dim > MOST_PANELS:
        return _all_paths(result, ax)
    scales = named_scales(result.evidence.problem, space.free if names is None else names)
    rows = space.rows(course.points)
    rows = np.where(space.idle(rows), np.nan, rows)
    sheet = canvas(ax, Tiles(len(scales), (3.0, 2.1)))
    for panel, scale in zip(sheet.axes, scales, strict=True):
        style = "steps-post" if scale.stepped else "default"
        panel.plot(course.runs, rows[:, scale.column], color=BLUE, drawstyle=style, clip_on=False)
        panel.plot(course.runs[-1], rows[-1, scale.column], **RECOMMENDATION)
        if (start := start_along(result.evidence.problem, [scale])) is not None:
            panel.plot(0, start, **START)
        scale.apply(panel, "y")
        _count_runs(panel, result, ticks=3)
    sheet.finish()
    return sheet.axes


def _all_paths(result: Result, ax: Place) -> np.ndarray:
    names, course = list(result.evidence.problem.space.free), course_of(result)
    sheet = canvas(ax, Grid((9, 5)))
    (panel,) = sheet.axes
    lines = [np.column_stack([course.runs, path]) for path in course.points.T]
    faint: dict[str, Any] = {"linewidth": 0.6, "alpha": min(0.5, 3 / len(names) ** 0.5), "rasterized": True}
    panel.add_collection(LineCollection(lines, color=GREY, **faint))
    movers = np.argsort(-np.abs(course.points[-1] - course.points[0]), kind="stable")
    for number, column in enumerate(movers[:HIGHLIGHTS]):
        # Legends leave out a label that starts with an underscore, hence the space.
        panel.plot(
            *lines[column].T, linewidth=1.8, label=" " + literal(names[column], 18), **nth_line(number) | {"marker": ""}
        )
    panel.yaxis.set_major_formatter(PercentFormatter(1))
    title = f"All {len(names)} parameters, and the {HIGHLIGHTS} that moved most"
    panel.set(title=title, ylabel="place within its range", ylim=(-0.02, 1.02))
    _count_runs(panel, result)
    sheet.finish()
    return sheet.axes


def _count_runs(ax: Axes, result: Result, ticks: int = 7) -> None:
    ax.set(xlabel="runs", xlim=(0, 1.07 * len(result.evidence.history.runs)))
    ax.xaxis.set_major_locator(Spaced(MaxNLocator(ticks, steps=[1, 2, 5, 10], integer=True)))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
