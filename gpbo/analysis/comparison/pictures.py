"""A comparison in pictures: a row for each strategy, and a mark for each study."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator

from gpbo.analysis.comparison.scores import Scores
from gpbo.analysis.comparison.standings import ScoredStudy
from gpbo.analysis.comparison.statistics import size_interval
from gpbo.analysis.comparison.table import score_name, with_unit
from gpbo.analysis.drawing.canvas import Canvas, Place, Tiles, canvas
from gpbo.analysis.drawing.labels import literal
from gpbo.analysis.drawing.scales import Scale
from gpbo.analysis.drawing.style import GREY, OVERHANG, SKY
from gpbo.analysis.drawing.ticks import Spaced
from gpbo.checks import one_of
from gpbo.inference.means import mean_interval

MOST_PARAMETERS_SHOWN = 12
MOST_COLUMNS = 4
LONGEST_LABEL = 20


def overview(comparison: Scores) -> Figure:
    """Both pictures, one above the other, in a figure that needs no display."""
    lines = math.ceil(min(comparison.problem.space.dim, MOST_PARAMETERS_SHOWN) / MOST_COLUMNS)
    figure = Figure(figsize=(11, 0.5 + (1 + lines) * _line_height(comparison)), layout="constrained")
    above, below = figure.subplots(2, height_ratios=(1, lines))
    Canvas(np.append(figures(comparison, above), recommendations(comparison, (), below)), figure, None).finish()
    return figure


def figures(comparison: Scores, place: Place) -> np.ndarray:
    labels = {
        "outcome" if comparison.optimum is None else "regret": with_unit(comparison, score_name(comparison)),
        "mean_error": with_unit(comparison, "error in the mean"),
        "noise_error": with_unit(comparison, "error in the noise"),
        "seconds": "optimiser's time (s)",
    }
    measured = [name for name in labels if getattr(comparison.studies[0], name) is not None]
    sheet = _sheet(comparison, place, len(measured))
    for panel, name in zip(sheet.axes, measured, strict=True):
        values = np.array([[getattr(study, name) for study in row] for row in _rows(comparison)])
        _draw_studies(panel, values)
        means, heights = values.mean(axis=1), np.arange(len(values))
        if values.shape[1] > 1:
            intervals = [(mean_interval if name == "outcome" else size_interval)(row) for row in values]
            reach = np.abs(np.transpose(intervals) - means)
            panel.errorbar(means, heights, xerr=reach, fmt="D", color="black", ms=4, label="mean, 95% interval")
        panel.set_xlabel(literal(labels[name]))
        panel.xaxis.set_major_locator(Spaced(AutoLocator()))
    sheet.finish(shares_y=True)
    return sheet.axes


def recommendations(comparison: Scores, names: Sequence[str], place: Place) -> np.ndarray:
    space, units = comparison.problem.space, comparison.problem.units
    free = list(space.free)
    names = [one_of("free parameter", name, free) for name in names] or free[:MOST_PARAMETERS_SHOWN]
    rows = np.array([[space.row(study.params) for study in row] for row in _rows(comparison)])
    sheet = _sheet(comparison, place, len(names))
    for panel, name in zip(sheet.axes, names, strict=True):
        column = free.index(name)
        _draw_studies(panel, rows[:, :, column])
        if comparison.optimum is not None:
            panel.axvline(space.row(comparison.optimum)[column], color=GREY, ls="--", lw=1, label="optimum")
        label = f"{literal(name)} ({literal(units[name])})" if units.get(name) else literal(name)
        scale = Scale(column, space.free[name], label)
        scale.apply(panel, "x")
        if not scale.stepped and not scale.log:
            # Over the whole range, recommendations that agree well would all fall on one spot.
            panel.autoscale(axis="x")
    sheet.finish(shares_y=True)
    return sheet.axes


def _rows(comparison: Scores) -> list[list[ScoredStudy]]:
    return [comparison.by_strategy[row.strategy] for row in comparison.ranking]


def _line_height(comparison: Scores) -> float:
    return 0.7 + 0.42 * len(comparison.ranking)


def _sheet(comparison: Scores, place: Place, count: int) -> Canvas:
    strategies = [literal(row.strategy, LONGEST_LABEL) for row in comparison.ranking]
    sheet = canvas(place, Tiles(count, (2.4, _line_height(comparison)), MOST_COLUMNS, margins=(1.3, 0.5)))
    for panel in sheet.axes:
        panel.set_yticks(range(len(strategies)), strategies)
        panel.set_ylim(len(strategies) - 0.5, -0.5)
    return sheet


def _draw_studies(panel: Axes, values: np.ndarray) -> None:
    """`values` (strategies, repeats). Each repeat has a height of its own, so that equal values stay visible."""
    count, repeats = values.shape
    heights = np.arange(count)[:, None] + 0.6 * ((np.arange(repeats) + 0.5) / repeats - 0.5)
    panel.plot(values.ravel(), heights.ravel(), "o", color=SKY, markersize=3.5, label="one study", **OVERHANG)
