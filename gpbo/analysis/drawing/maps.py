"""The surrogate over two parameters."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from gpbo.analysis.drawing.canvas import Grid, Place, Tiles, canvas, is_column
from gpbo.analysis.drawing.curves import curve, slices
from gpbo.analysis.drawing.scales import Scale, outcome_label, scales_at, scales_of, shown_surface
from gpbo.analysis.drawing.section import (
    held_text,
    recommendation_style,
    remarks,
    runs_along,
    section,
    start_along,
    start_style,
)
from gpbo.analysis.drawing.shading import NOISE_COLOURS, UNCERTAINTY_COLOURS, draw_bar, draw_layer, outcome_colours
from gpbo.analysis.drawing.style import FAILURE, OVERHANG
from gpbo.analysis.focus import Ramp, outcome_ramp
from gpbo.analysis.sensitivity import default_axes
from gpbo.analysis.stated import is_noiseless, noise_remark
from gpbo.strategies.history import FAILED
from gpbo.study.numbers import show_number
from gpbo.study.reading.surface import Surface
from gpbo.study.result import Result

MAP_POINTS, PAIR_POINTS = 90, 40
MOST_PAIRED, MOST_PAIRED_IN_A_COLUMN = 5, 3
RUN: dict[str, Any] = {"facecolor": "white", "edgecolor": "black", "linewidth": 0.6, "zorder": 3, **OVERHANG}


def surrogate(
    result: Result, x: str | None = None, y: str | None = None, *, metric: str | None = None, ax: Place = None
) -> np.ndarray:
    """What the study has learned, with its runs and its recommendation. Returns an array of axes.

    Over two parameters `x` and `y` (by default the two that matter most) it draws three maps: the expected outcome,
    the uncertainty of that, and the noise of one run. Along one parameter it draws the expected outcome with bands
    for the model and for the noise, and the acquisition beneath. Given fewer axes, it draws only the first panels.
    """
    surface, names = shown_surface(result, metric), [name for name in (x, y) if name is not None]
    scales = scales_of(surface, names, 2) if names else scales_at(surface, default_axes(surface))
    if len(scales) == 1:
        return curve(result, surface, scales[0], ax)
    sheet = canvas(ax, Tiles(3, (4.35, 3.2), 3), fewest=1)
    plane, outcome = section(surface, scales, MAP_POINTS), outcome_label(surface)
    layers = [
        (f"Expected {outcome}", plane.mean, outcome_colours(surface)),
        ("Uncertainty", plane.deviation, UNCERTAINTY_COLOURS),
        ("Noise of one run", plane.noise * (not is_noiseless(result, surface)), NOISE_COLOURS),
    ]
    for panel, (title, values, colours) in zip(sheet.axes, layers, strict=False):
        is_mean = values is plane.mean
        ramp = outcome_ramp(surface, plane.points) if is_mean else Ramp.of_sizes(values)
        if not is_mean and np.nanmax(values) - np.nanmin(values) <= 1e-9 * np.nanmax(values):
            title += f": {show_number(np.nanmax(values), 3)} throughout" if np.nanmax(values) else ": none"
        mesh = draw_layer(panel, plane, values, colours, ramp)
        if is_mean or np.nanmax(values):
            draw_bar(mesh, [panel], ramp, values, "" if is_mean else f"standard deviation of {outcome}")
        draw_marks(panel, surface, scales, 14, size_key=True)
        panel.set_title(title)
    sheet.finish(f"{remarks(surface, scales)} {noise_remark(result, surface)}".strip(), shares_y=True)
    return sheet.axes


def pairs(
    result: Result, names: Iterable[str] | None = None, *, metric: str | None = None, ax: Place = None
) -> np.ndarray:
    """The expected outcome over each pair of parameters, with the others held at the recommendation.

    `names` chooses the parameters; by default the five that matter most, or three in a narrow figure. Returns an array
    of axes, one for each pair. A single parameter has no pair, and gets its slice.
    """
    surface = shown_surface(result, metric)
    scales = scales_of(surface, names, MOST_PAIRED_IN_A_COLUMN if is_column(ax) else MOST_PAIRED)
    if len(scales) == 1:
        return slices(result, [list(surface.space.free)[scales[0].column]], metric=metric, ax=ax)
    side = len(scales) - 1
    layout = np.tri(side, dtype=bool)
    sheet = canvas(ax, Grid((max(6.5, 2.3 * side + 1.5), max(5.0, 2.1 * side + 1)), layout.tolist()))
    planes = [section(surface, [scales[column], scales[row + 1]], PAIR_POINTS) for row, column in np.argwhere(layout)]
    means = np.concatenate([plane.mean.ravel() for plane in planes])
    ramp = outcome_ramp(surface, np.vstack([plane.points for plane in planes]))
    for panel, plane in zip(sheet.axes, planes, strict=True):
        mesh = draw_layer(panel, plane, plane.mean, outcome_colours(surface), ramp)
        draw_marks(panel, surface, plane.scales, 7, size_key=False)
        if sheet.figure is not None:
            panel.label_outer()
    draw_bar(mesh, list(sheet.axes), ramp, means, f"Expected {outcome_label(surface)}", shrink=1 if side == 1 else 0.6)
    sheet.finish(held_text(surface) if surface.space.dim > 2 else "")
    return sheet.axes


def draw_marks(
    ax: Axes, surface: Surface, scales: Sequence[Scale], area: float, size_key: bool, with_start: bool = True
) -> None:
    """The runs, failures, start and recommendation. A dot of `area` is one run, and it grows with repeats."""
    problem, columns = surface.evidence.problem, [scale.column for scale in scales]
    places, counts = np.unique(runs_along(surface, scales)[0], axis=0, return_counts=True)
    area *= min(1.0, np.sqrt(150 / max(len(places), 1)))  # many dots would hide the map
    most = int(counts.max(initial=1))
    growth = min(1.0, np.log(16) / np.log(max(most, 2)))  # the largest dot has at most 16 times the area
    order = np.argsort(-counts)
    ax.scatter(places[order, 0], places[order, 1], area * counts[order] ** growth, alpha=0.75, rasterized=True, **RUN)
    keys = {f"{count} run{'s' * (count > 1)}": count for count in (int(counts.min(initial=most)), most)}
    for label, count in keys.items() if size_key else [("runs (larger: several)", 1)]:
        ax.scatter([], [], area * count**growth, label=label, **RUN)
    failures = np.unique(runs_along(surface, scales, FAILED)[0], axis=0)
    if len(failures):
        ax.plot(*failures.T, rasterized=True, **FAILURE)
    if with_start and (start := start_along(problem, scales)) is not None:
        ax.plot(*start, **start_style(surface, scales))
    ax.plot(*surface.row[columns], **recommendation_style(surface))
