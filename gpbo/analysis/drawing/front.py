"""The front of a trade-off."""

from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import AutoLocator

from gpbo.analysis.drawing.canvas import Grid, Place, canvas
from gpbo.analysis.drawing.scales import check_result, outcome_label
from gpbo.analysis.drawing.section import recommendation_style
from gpbo.analysis.drawing.style import BLUE, GREY, START
from gpbo.analysis.drawing.ticks import Spaced
from gpbo.study.reading.limits import chance
from gpbo.study.reading.surface import Surface, surface_of
from gpbo.study.result import Result

# The panels reach beyond the front by this share of its extent, which shows the settings that came close.
MARGIN = 0.2
# In shares of a panel: a member's number is left out if it would stand nearer than this to another.
LABEL_ROOM = 0.075


def front(result: Result, *, ax: Place = None) -> np.ndarray:
    """The members of a trade-off's front, with their 95% intervals and their places in `result.front`.

    Returns an array of axes, one for each pair of objectives.
    """
    problem = check_result(result).evidence.problem
    if not problem.goal.is_front:
        raise ValueError("this study has one objective, and so no front; gpbo.pareto finds one")
    if not result.front:
        raise ValueError("the front is empty, as no setting was shown to meet the limits; see plots.surrogate")
    surfaces = [surface_of(result, name) for name, _ in problem.goal.objectives]
    side = len(surfaces) - 1
    sheet = canvas(ax, Grid((max(7.0, 3.2 * side + 0.8), max(5.0, 2.9 * side + 1)), np.tri(side, dtype=bool).tolist()))
    pairs = sorted(combinations(range(len(surfaces)), 2), key=lambda pair: pair[::-1])
    for panel, pair in zip(sheet.axes, pairs, strict=True):
        _draw_pair(panel, result, [surfaces[index] for index in pair])
        if sheet.figure is not None:
            panel.label_outer()
    is_crowded = any(len(panel.texts) < len(result.front) for panel in sheet.axes)
    sheet.finish("Where members lie close together, only the first is numbered." * is_crowded)
    return sheet.axes


def _draw_pair(ax: Axes, result: Result, surfaces: list[Surface]) -> None:
    metrics = [[member.metrics[surface.name] for surface in surfaces] for member in result.front]
    values = np.array([[metric.value for metric in pair] for pair in metrics])
    intervals = np.array([[metric.interval for metric in pair] for pair in metrics])
    known = np.concatenate([np.where(np.isfinite(intervals), intervals, values[..., None]), values[..., None]], axis=2)
    low, high = known.min(axis=(0, 2)), known.max(axis=(0, 2))
    margin = MARGIN * np.where(high > low, high - low, [surface.span for surface in surfaces])
    low, high = low - margin, high + margin

    sites = surfaces[0].sites[chance(surfaces[0], surfaces[0].sites) >= 0.5]
    others = [surface.predict(sites)[0] for surface in surfaces]
    ax.plot(*others, "+", color=GREY, ms=4, alpha=0.4, rasterized=True, label="other settings, by the model")
    intervals = np.clip(intervals, low[:, None], high[:, None])
    ax.hlines(values[:, 1], *intervals[:, 0].T, color=BLUE, linewidth=1.2)
    ax.vlines(values[:, 0], *intervals[:, 1].T, color=BLUE, linewidth=1.2, label="95% intervals")
    ax.plot(*values.T, "o", color=BLUE, label="members")
    ax.plot(*values[[member.is_knee for member in result.front]].T, **recommendation_style(surfaces[0]))
    if (start := result.evidence.problem.start_point) is not None:
        there = np.array([surface.predict(start[None])[0][0] for surface in surfaces])
        if np.all((there >= low) & (there <= high)):
            ax.plot(*there, **START)

    labelled: list[np.ndarray] = []
    for number, place in enumerate((values - low) / (high - low)):
        if all(np.abs(place - other).max() >= LABEL_ROOM for other in labelled):
            ax.annotate(str(number), values[number].tolist(), (6, 6), textcoords="offset points", fontsize="small")
            labelled.append(place)
    for side, surface, *ends in zip("xy", surfaces, low, high, strict=True):
        wanted = "less" if surface.better > 0 else "more"
        ax.set(**{f"{side}label": f"{outcome_label(surface)}: {wanted} is better", f"{side}lim": ends})
    ax.xaxis.set_major_locator(Spaced(AutoLocator()))
