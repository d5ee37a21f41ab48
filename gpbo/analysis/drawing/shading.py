"""One layer of a map in colour, and the bar that explains it."""

from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import FuncNorm, ListedColormap, Normalize
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path

from gpbo.analysis.drawing.outcomes import stretches
from gpbo.analysis.drawing.section import Section
from gpbo.analysis.drawing.style import BROKEN, FAILING, FORBIDDEN, LIMIT, Style
from gpbo.analysis.drawing.ticks import bent_ticks
from gpbo.analysis.focus import Ramp
from gpbo.study.reading.surface import Surface

UNCERTAINTY_COLOURS, NOISE_COLOURS = "Blues", "Purples"


def outcome_colours(surface: Surface) -> str:
    """Brighter is better; for a metric that is neither sought nor limited, brighter is more."""
    return "viridis_r" if surface.better > 0 else "viridis"


def draw_layer(ax: Axes, plane: Section, values: np.ndarray, colours: str, ramp: Ramp) -> QuadMesh:
    (across, up), (xs, ys) = plane.scales, plane.grids
    if plane.forbidden.any():
        ax.add_patch(Rectangle((0, 0), 1, 1, transform=ax.transAxes, linewidth=0, zorder=0, **FORBIDDEN))
    ends = ramp.low, ramp.high
    norm = Normalize(*ends) if ramp.soft is None else FuncNorm((ramp.bend, ramp.unbend), *ends)
    mesh = ax.pcolormesh(across.edges(xs), up.edges(ys), values.T, cmap=colours, norm=norm, rasterized=True)
    shown = values[~plane.forbidden]
    if not (across.stepped or up.stepped) and len(shown) and np.ptp(shown) > 1e-9 * np.abs(shown).max():
        levels = np.unique(ramp.spaced(10)[1:-1])
        ax.contour(xs, ys, values.T, levels, colors="black", linewidths=0.4, linestyles="solid", alpha=0.25)
    if plane.margin is not None and plane.margin.min() < 0:
        broken = np.where(plane.margin < 0, values, np.nan)
        ax.pcolormesh(across.edges(xs), up.edges(ys), broken.T, cmap=_greyed(colours), norm=norm, rasterized=True)
        _cover(ax, plane, (plane.margin < 0) & ~plane.forbidden, BROKEN | {"facecolor": "none"})
        _draw_limits(ax, plane, plane.margin)
    _cover(ax, plane, plane.failing, FAILING)
    across.apply(ax, "x")
    up.apply(ax, "y")
    return mesh


def _cover(ax: Axes, plane: Section, flags: np.ndarray, style: Style) -> None:
    """One shape over the flagged cells, so that its hatching has no seams."""
    xs, ys = (scale.edges(grid) for scale, grid in zip(plane.scales, plane.grids, strict=True))
    strips = [
        [(left, low), (right, low), (right, high), (left, high)]
        for left, right, column in zip(xs, xs[1:], flags, strict=False)
        for low, high in ys[stretches(column)]
    ]
    if strips:
        ax.add_patch(PathPatch(Path.make_compound_path_from_polys(np.array(strips)), linewidth=0, **style))


def _greyed(colours: str) -> ListedColormap:
    """Pale greys in the same order of lightness, so that the map can still be read. raster.js has the same."""
    lightness = matplotlib.colormaps[colours](np.linspace(0, 1, 256))[:, :3] @ [0.3, 0.6, 0.1]
    return ListedColormap(np.repeat(0.5 + 0.42 * lightness[:, None], 3, axis=1))


def _draw_limits(ax: Axes, plane: Section, margin: np.ndarray) -> None:
    places = []
    for side, (scale, grid) in enumerate(zip(plane.scales, plane.grids, strict=True)):
        edges = scale.edges(grid)
        if scale.stepped:  # a value at each end of a cell keeps the line on the cells' borders
            grid = np.linspace(edges[:-1], edges[1:], 1001)[[1, -2]].T.ravel()
            margin = margin.repeat(2, axis=side)
        places.append(grid)
    if margin.max() > 0:
        ax.contour(*places, margin.T, [0], colors=LIMIT["color"], linewidths=LIMIT["linewidth"])


def draw_bar(mesh: QuadMesh, axes: Sequence[Axes], ramp: Ramp, values: np.ndarray, label: str, **style: Any) -> None:
    """An end of the bar is pointed if some of the `values` lie beyond it."""
    below, above = bool(np.any(values < ramp.low)), bool(np.any(values > ramp.high))
    extend = [["neither", "max"], ["min", "both"]][below][above]
    bar = axes[0].figure.colorbar(mesh, ax=list(axes), label=label, extend=extend, **style)
    if ramp.soft is not None:
        bent_ticks(bar.ax.yaxis, ramp)
