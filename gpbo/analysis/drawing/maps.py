"""The surrogate over two parameters."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import Normalize
from matplotlib.patches import Rectangle

from gpbo.analysis.drawing.canvas import FAILURE, FORBIDDEN, OVERHANG, RECOMMENDATION, START, Place, canvas
from gpbo.analysis.drawing.curves import curve, slices
from gpbo.analysis.drawing.scales import Scale, label_of, scales_of
from gpbo.analysis.drawing.section import Section, remarks, runs_along, section
from gpbo.strategies.history import FAILED
from gpbo.study.result import Result

MAP_POINTS, PAIR_POINTS = 90, 40
MOST_PAIRED = 5
RUN: dict[str, Any] = {"facecolor": "white", "edgecolor": "black", "linewidth": 0.6, "zorder": 3, **OVERHANG}


def surrogate(result: Result, x: str | None = None, y: str | None = None, *, ax: Place = None) -> np.ndarray:
    """What the study has learned, with its runs and its recommendation. Returns an array of axes.

    Over two parameters `x` and `y` (by default the two that matter most) it draws three maps: the expected outcome,
    the uncertainty of that, and the noise of one run. Along one parameter it draws the expected outcome with bands
    for the model and for the noise, and the acquisition beneath. Given fewer axes, it draws only the first panels.
    """
    scales = scales_of(result, [name for name in (x, y) if name is not None] or None, 2)
    if len(scales) == 1:
        return curve(result, scales[0], ax)
    sheet = canvas(ax, (13, 4.4), [[True] * 3], fewest=1)
    plane, outcome = section(result, scales, MAP_POINTS), label_of(result)
    layers = [
        (f"Expected {outcome}", plane.mean, _bright_is_better(result), Normalize()),
        ("Uncertainty", plane.deviation, "Blues", Normalize(vmin=0)),
        ("Noise of one run", plane.noise, "Purples", Normalize(vmin=0)),
    ]
    for panel, (title, values, colours, norm) in zip(sheet.axes, layers, strict=False):
        is_mean = values is plane.mean
        if not is_mean and np.nanmax(values) - np.nanmin(values) <= 1e-9 * np.nanmax(values):
            title += f": {np.nanmax(values):.3g} throughout"
            norm.vmax = 2 * np.nanmax(values)
        mesh = _draw_layer(panel, plane, values, colours, norm)
        panel.figure.colorbar(mesh, ax=panel, label="" if is_mean else f"standard deviation of {outcome}")
        _draw_marks(panel, result, scales, 14, size_key=True)
        panel.set_title(title)
        if sheet.figure is not None:
            panel.label_outer()
    sheet.finish(remarks(result, scales))
    return sheet.axes


def pairs(result: Result, names: Iterable[str] | None = None, *, ax: Place = None) -> np.ndarray:
    """The expected outcome over each pair of parameters, with the others held at the recommendation.

    `names` chooses the parameters; by default the five that matter most. Returns an array of axes, one for each pair.
    A single parameter has no pair, and gets its slice.
    """
    scales = scales_of(result, names, MOST_PAIRED)
    if len(scales) == 1:
        return slices(result, [list(result.evidence.problem.space.free)[scales[0].column]], ax=ax)
    side = len(scales) - 1
    layout = np.tri(side, dtype=bool)
    sheet = canvas(ax, (max(6.5, 2.3 * side + 1.5), max(5.0, 2.1 * side + 1)), layout.tolist())
    planes = [section(result, [scales[column], scales[row + 1]], PAIR_POINTS) for row, column in np.argwhere(layout)]
    norm = Normalize(min(np.nanmin(plane.mean) for plane in planes), max(np.nanmax(plane.mean) for plane in planes))
    for panel, plane in zip(sheet.axes, planes, strict=True):
        mesh = _draw_layer(panel, plane, plane.mean, _bright_is_better(result), norm)
        _draw_marks(panel, result, plane.scales, 7, size_key=False)
        if sheet.figure is not None:
            panel.label_outer()
    title = f"Expected {label_of(result)}"
    sheet.axes[0].figure.colorbar(mesh, ax=sheet.axes, label=title, shrink=1 if side == 1 else 0.6)
    several = result.evidence.problem.space.dim > 2
    sheet.finish("In each panel, the other parameters are held at the recommendation." if several else "")
    return sheet.axes


def _bright_is_better(result: Result) -> str:
    return "viridis_r" if result.evidence.problem.direction == "minimize" else "viridis"


def _draw_layer(ax: Axes, plane: Section, values: np.ndarray, colours: str, norm: Normalize) -> QuadMesh:
    (across, up), (xs, ys) = plane.scales, plane.grids
    if plane.forbidden.any():
        ax.add_patch(Rectangle((0, 0), 1, 1, transform=ax.transAxes, linewidth=0, zorder=0, **FORBIDDEN))
    mesh = ax.pcolormesh(across.edges(xs), up.edges(ys), values.T, cmap=colours, norm=norm, rasterized=True)
    low, high = np.nanmin(values), np.nanmax(values)
    if not (across.stepped or up.stepped) and high - low > 1e-9 * max(abs(low), abs(high)):
        levels = np.linspace(norm.vmin or 0.0, norm.vmax or 0.0, 11)[1:-1]
        ax.contour(xs, ys, values.T, levels, colors="black", linewidths=0.4, linestyles="solid", alpha=0.25)
    across.apply(ax, "x")
    up.apply(ax, "y")
    return mesh


def _draw_marks(ax: Axes, result: Result, scales: Sequence[Scale], area: float, size_key: bool) -> None:
    """The runs, failures, start and recommendation. A dot of `area` is one run, and it grows with repeats."""
    problem, columns = result.evidence.problem, [scale.column for scale in scales]
    places, counts = np.unique(runs_along(result, scales)[0], axis=0, return_counts=True)
    area *= min(1.0, np.sqrt(150 / max(len(places), 1)))  # many dots would hide the map
    most = int(counts.max(initial=1))
    growth = min(1.0, np.log(16) / np.log(max(most, 2)))  # the largest dot has at most 16 times the area
    order = np.argsort(-counts)
    ax.scatter(places[order, 0], places[order, 1], area * counts[order] ** growth, alpha=0.75, rasterized=True, **RUN)
    keys = {f"{count} run{'s' * (count > 1)}": count for count in (int(counts.min(initial=most)), most)}
    for label, count in keys.items() if size_key else [("runs (larger: several)", 1)]:
        ax.scatter([], [], area * count**growth, label=label, **RUN)
    failures = np.unique(runs_along(result, scales, FAILED)[0], axis=0)
    if len(failures):
        ax.plot(*failures.T, zorder=4, **FAILURE)
    if problem.start is not None:
        ax.plot(*problem.space.row(problem.start)[columns], **START)
    ax.plot(*problem.space.row(result.params)[columns], **RECOMMENDATION)
