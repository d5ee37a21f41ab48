"""Each strategy's surrogate with its runs, beside the reference and on one scale."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes

from gpbo.analysis.comparison.plane import Plane, plane_of, reference_surface, true_means
from gpbo.analysis.comparison.scores import Scores
from gpbo.analysis.drawing.canvas import Place, Tiles, canvas
from gpbo.analysis.drawing.curves import draw_curve, draw_runs
from gpbo.analysis.drawing.labels import literal
from gpbo.analysis.drawing.maps import draw_marks
from gpbo.analysis.drawing.scales import outcome_label
from gpbo.analysis.drawing.section import Section, recommendation_style
from gpbo.analysis.drawing.shading import draw_bar, draw_layer, outcome_colours
from gpbo.analysis.drawing.style import MARK
from gpbo.analysis.focus import Ramp
from gpbo.checks import whole_number
from gpbo.study.numbers import show_number
from gpbo.study.reading.surface import Surface, surface_of


@dataclass(frozen=True)
class Map:
    """`surface` is None for the simulator's own expected outcome."""

    title: str
    cut: Section
    surface: Surface | None


def maps(comparison: Scores, names: Sequence[str], repeat: int, place: Place) -> np.ndarray:
    if whole_number("repeat", repeat, least=0) >= comparison.repeats:
        raise ValueError(f"repeat must be below {comparison.repeats}, the number of repeats, not {repeat}")
    plane, own = plane_of(comparison, names), []
    for strategy, studies in comparison.by_strategy.items():
        study = studies[repeat]
        error = "" if study.mean_error is None else f"\nerror {show_number(study.mean_error, 3)}"
        surface = surface_of(study.result)
        own.append(Map(literal(strategy, 24) + error, plane.of(surface), surface))
    reference, is_line = _reference(comparison, plane, own[0].cut), len(plane.scales) == 1
    if is_line:
        sheet = canvas(place, Tiles(len(own), (3.3, 2.7)))
        _draw_lines(sheet.axes, own, reference)
    else:
        sheet = canvas(place, Tiles(len(own) + bool(reference), (2.7, 2.8), margins=(1.0, 1.1)))
        _draw_planes(sheet.axes, comparison, plane, own, reference)
    held = f" The other parameters are held at the {plane.called}." * (len(plane.scales) < len(plane.row))
    sheet.finish(f"The studies of repeat {repeat}.{held}", shares_y=True)
    return sheet.axes


def _reference(comparison: Scores, plane: Plane, like: Section) -> Map | None:
    bare = replace(like, margin=None, failing=np.zeros_like(like.failing))
    if (means := true_means(comparison, plane)) is not None:
        return Map("reference: the true mean", replace(bare, mean=means), None)
    if (surface := reference_surface(comparison)) is None:
        return None
    means = np.where(like.forbidden, np.nan, plane.of(surface).mean)
    return Map(f"reference: a model of {len(surface.sites)} settings", replace(bare, mean=means), surface)


def _draw_lines(axes: np.ndarray, own: list[Map], reference: Map | None) -> None:
    for ax, shown in zip(axes, own, strict=True):
        assert shown.surface is not None
        surface, (scale,) = shown.surface, shown.cut.scales
        draw_curve(ax, surface, shown.cut, noise=False)
        if reference is not None:
            dashes = "_" if scale.stepped else "--"
            ax.plot(*reference.cut.grids, reference.cut.mean, dashes, color="black", lw=1.2, label=reference.title)
        draw_runs(ax, surface, scale, (-np.inf, np.inf), with_start=False)
        nearest = np.argmin(np.abs(shown.cut.grids[0] - surface.row[scale.column]))
        ax.plot(surface.row[scale.column], shown.cut.mean[nearest], **recommendation_style(surface))
        ax.set_title(shown.title, fontsize="medium")
    limits = np.array([ax.get_ylim() for ax in axes])
    for ax in axes:
        ax.set_ylim(limits.min(), limits.max())


def _draw_planes(axes: np.ndarray, comparison: Scores, plane: Plane, own: list[Map], reference: Map | None) -> None:
    """The true mean sets the colours where it is known, so that one poor surrogate does not flatten all the maps."""
    first, every = surface_of(comparison.best_study.result), [*filter(None, [reference]), *own]
    means = np.concatenate([shown.cut.mean.ravel() for shown in every])
    judged = reference.cut.mean.ravel() if reference is not None and reference.surface is None else means
    ramp = Ramp.of(judged, first.centre, max(first.span, float(np.nanquantile(np.abs(judged - first.centre), 0.1))))
    for ax, shown in zip(axes, every, strict=True):
        mesh = draw_layer(ax, shown.cut, shown.cut.mean, outcome_colours(first), ramp)
        if shown is reference:
            _draw_optimum(ax, comparison, plane)
        elif shown.surface is not None:
            draw_marks(ax, shown.surface, plane.scales, 8, size_key=False, with_start=False)
        ax.set_title(shown.title, fontsize="medium")
    draw_bar(mesh, list(axes), ramp, means, f"Expected {outcome_label(first)}", aspect=35)


def _draw_optimum(ax: Axes, comparison: Scores, plane: Plane) -> None:
    if comparison.optimum is not None:
        place = plane.row[[scale.column for scale in plane.scales]]
        ax.plot(*place, marker="P", markersize=8, color="white", label="optimum", **MARK)
