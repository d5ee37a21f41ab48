"""Which parameters matter, and whether the surrogate can be believed."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import AutoLocator, MaxNLocator, PercentFormatter

from gpbo.analysis.drawing.canvas import Grid, Place, canvas, is_column
from gpbo.analysis.drawing.labels import literal, wrapped
from gpbo.analysis.drawing.scales import outcome_label, shown_surface
from gpbo.analysis.drawing.style import BLUE, GREY, ORANGE, RED
from gpbo.analysis.drawing.ticks import Spaced, bent_ticks
from gpbo.analysis.focus import EVEN_SPANS, Ramp
from gpbo.analysis.sensitivity import importance_of, ranking
from gpbo.analysis.trust import check_of
from gpbo.study.reading.surface import Surface
from gpbo.study.result import Result

MOST_BARS = 20


def importance(result: Result, *, metric: str | None = None, ax: Place = None) -> Axes:
    """How much each parameter matters: near the best, and over the whole space. Returns the axes.

    Near the best, it is the parameter's share of the change that moves of up to a quarter of a range make. Over the
    whole space, it is its share of the variance of the expected outcome. An interaction counts there for each
    parameter in it, so those shares can add up to more than 100%.
    """
    surface = shown_surface(result, metric)
    names, (near, overall), order = list(surface.space.free), importance_of(surface), ranking(surface)[:MOST_BARS]
    is_narrow = is_column(ax)
    sheet = canvas(ax, Grid((7.5, 1.9 + 0.45 * len(order))))
    (panel,) = sheet.axes
    kinds = [(near, -0.2, ORANGE, "near the best"), (overall, 0.2, BLUE, "over the whole space")]
    for shares, shift, colour, label in kinds:
        bars = panel.barh(np.arange(len(order)) + shift, shares[order], 0.38, color=colour, label=label)
        panel.bar_label(bars, [f"{share:.0%}" for share in shares[order]], padding=3, fontsize="small")
    panel.set_yticks(range(len(order)), [wrapped(literal(names[column]), 1.3 if is_narrow else 4) for column in order])
    panel.xaxis.set_major_locator(Spaced(MaxNLocator(6, steps=[1, 2, 5, 10])))
    panel.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    panel.set(
        title="Importance" + (f": the first {len(order)} of {len(names)}" if len(order) < len(names) else ""),
        xlabel=f"share of the variation in expected {literal(surface.name)}",
        xlim=(0, 1.18 * max(near.max(), overall.max(), 0.2)),
        ylim=(len(order) - 0.4, -0.6),
    )
    sheet.finish()
    return panel


def leave_one_out(result: Result, *, metric: str | None = None, ax: Place = None) -> Axes:
    """Each setting's mean outcome against what the other settings predict for it. Returns the axes.

    The title says whether the surrogate deserves trust.
    """
    surface = shown_surface(result, metric)
    check, outcome = check_of(surface), outcome_label(surface)
    sheet = canvas(ax, Grid((6.4, 5.8)))
    (panel,) = sheet.axes
    kinds = [(~check.missed, BLUE, "o", "within its 95% interval"), (check.missed, RED, "s", "outside it")]
    for chosen, colour, marker, label in kinds:
        if chosen.any():
            predicted = check.predicted[chosen]
            low, high = surface.interval(predicted, check.deviation[chosen])
            panel.vlines(predicted, low, high, color=colour, alpha=0.2, linewidth=1)
            panel.plot(predicted, check.observed[chosen], marker, color=colour, markersize=4, label=label)
    ends = [check.predicted.min(), check.predicted.max()]
    panel.plot(ends, ends, "--", color=GREY, linewidth=1, label="perfect prediction")
    panel.set(xlabel=f"{outcome}, predicted from the other settings", ylabel=f"{outcome}, observed")
    _resolve_the_good_region(panel, surface, np.concatenate([check.predicted, check.observed]))
    judgement, grounds = check.verdict()
    panel.set_title(f"{judgement}.\n{grounds}", fontsize="medium")
    sheet.finish()
    return panel


def _resolve_the_good_region(ax: Axes, surface: Surface, values: np.ndarray) -> None:
    """No setting is left out, as the verdict rests on all. Where a few are far worse, both axes bend."""
    span = max(surface.span, float(np.quantile(np.abs(values - surface.centre), 0.5)))
    if np.ptp(values) <= EVEN_SPANS * span:
        ax.xaxis.set_major_locator(Spaced(AutoLocator()))
        return
    ramp = Ramp(values.min() - span, values.max() + np.ptp(values) / 4, surface.centre, span)
    ax.set_xscale("function", functions=(ramp.bend, ramp.unbend))
    ax.set_yscale("function", functions=(ramp.bend, ramp.unbend))
    ax.set(xlim=(ramp.low, ramp.high), ylim=(ramp.low, ramp.high))
    for axis in (ax.xaxis, ax.yaxis):
        bent_ticks(axis, ramp)
