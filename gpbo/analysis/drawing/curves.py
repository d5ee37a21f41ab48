"""The surrogate along one parameter."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from acquisitions.confidence import confidence_bound
from acquisitions.improvement import log_ei
from gpbo.analysis.drawing.canvas import Grid, Place, Tiles, canvas
from gpbo.analysis.drawing.outcomes import draw_along, draw_outcomes, draw_within, stretches
from gpbo.analysis.drawing.scales import Scale, outcome_label, scales_of, shown_surface
from gpbo.analysis.drawing.section import (
    Section,
    held_text,
    recommendation_style,
    remarks,
    runs_along,
    section,
    start_along,
    start_style,
)
from gpbo.analysis.drawing.style import BLUE, BROKEN, FAILING, FAILURE, FORBIDDEN, GREEN, GREY, LIMIT, MARK
from gpbo.analysis.focus import window_of
from gpbo.analysis.stated import is_noiseless, noise_remark
from gpbo.inference.confidence import Z
from gpbo.strategies.fixed import GPBO
from gpbo.strategies.history import FAILED
from gpbo.study.reading.surface import Surface
from gpbo.study.result import Result

POINTS = 240
MOST_SLICES = 12


def slices(
    result: Result, names: Iterable[str] | None = None, *, metric: str | None = None, ax: Place = None
) -> np.ndarray:
    """The expected outcome along each parameter, with the others held at the recommendation.

    `names` chooses the parameters; by default the twelve that matter most. Returns an array of axes, one for each.
    """
    surface = shown_surface(result, metric)
    lines = [section(surface, [scale], POINTS) for scale in scales_of(surface, names, MOST_SLICES)]
    sheet = canvas(ax, Tiles(len(lines)))
    _draw_curves(sheet.axes, surface, lines, noise=False)
    sheet.finish(held_text(surface) if surface.space.dim > 1 else "", shares_y=True)
    return sheet.axes


def curve(result: Result, surface: Surface, scale: Scale, ax: Place) -> np.ndarray:
    line = section(surface, [scale], POINTS)
    # The acquisition knows only the objective, and would mislead beside another metric or a limit.
    has_score = surface.metric is None and not surface.evidence.problem.goal.has_several_metrics
    sheet = canvas(ax, Grid((8, 5.6), [[True], [True]], (5, 2)) if has_score else Grid((8, 4.6)), fewest=1)
    # A win or a loss lies at 1 or 0, and in no band about its mean.
    _draw_curves(sheet.axes[:1], surface, [line], noise=not surface.is_rate and not is_noiseless(result, surface))
    if len(sheet.axes) > 1:
        _draw_acquisition(sheet.axes[1], surface, line)
        sheet.axes[0].set_xlabel("")
    sheet.finish(f"{remarks(surface, [scale])} {noise_remark(result, surface)}".strip())
    return sheet.axes


def _draw_curves(axes: np.ndarray, surface: Surface, lines: list[Section], noise: bool) -> None:
    """All on one scale, so that a flat curve means a parameter without effect."""
    # Each parameter counts alike, however few its values.
    means = np.concatenate([np.resize(line.mean, POINTS) for line in lines])
    spread = Z * float(surface.model.noise(surface.space.points(surface.row[None]))[0]) * noise
    least, most = window_of(means, surface.centre, surface.span) + np.array([-spread, spread])
    for ax, line in zip(axes, lines, strict=True):
        draw_curve(ax, surface, line, noise)
        _draw_recommendation(ax, surface, line.scales[0])
        draw_runs(ax, surface, line.scales[0], (least, most))
    drawn = np.array([ax.dataLim.intervaly for ax in axes])
    low, high = max(least, drawn[:, 0].min()), min(most, drawn[:, 1].max())
    margin = (high - low) / 10 or surface.span  # room for the marks along the foot
    for ax, line in zip(axes, lines, strict=True):
        draw_within(ax, line.grids[0], line.mean, low - margin, high + margin)


def draw_curve(ax: Axes, surface: Surface, line: Section, noise: bool) -> None:
    (scale,), (grid,) = line.scales, line.grids
    half = 0.3 * (grid[1] - grid[0])
    bands = [("with noise (95% of runs)", np.hypot(line.deviation, line.noise), 0.13)] if noise else []
    for label, deviation, alpha in [*bands, ("uncertainty (95%)", line.deviation, 0.3)]:
        low, high = surface.interval(line.mean, deviation)
        style: dict[str, Any] = {"color": BLUE, "alpha": alpha, "linewidth": 0, "label": label}
        if scale.stepped:
            ax.bar(grid, high - low, 2 * half, low, **style)
        else:
            ax.fill_between(grid, low, high, **style)
    if scale.stepped:
        ax.hlines(line.mean, grid - half, grid + half, color=BLUE, linewidth=2, label="expected outcome")
    else:
        ax.plot(grid, line.mean, color=BLUE, linewidth=2, label="expected outcome")
    for limit in surface.evidence.problem.goal.limits:
        if surface.of(limit.quantity) is surface:
            ax.axhline(limit.bound, **LIMIT)
    _frame(ax, line)
    ax.set_ylabel(outcome_label(surface))


def _draw_recommendation(ax: Axes, surface: Surface, scale: Scale) -> None:
    if surface.space.idle(surface.row[None])[0, scale.column]:
        ax.text(0.5, 0.9, "does not apply here", color=GREY, ha="center", transform=ax.transAxes)
    else:
        ax.plot(surface.row[scale.column], surface.centre, **recommendation_style(surface))


def draw_runs(ax: Axes, surface: Surface, scale: Scale, window: tuple[float, float], with_start: bool = True) -> None:
    problem = surface.evidence.problem
    places, outcomes = runs_along(surface, [scale])
    if problem.space.dim == 1:
        draw_outcomes(ax, places[:, 0], outcomes, window, color="black", markersize=4, alpha=0.6)
    else:
        # A run's outcome depends on the other parameters too, so against this curve it would mislead.
        draw_along(
            ax, np.unique(places), marker="|", color=GREY, alpha=0.4, rasterized=True, label="where runs were made"
        )
    draw_along(ax, np.unique(runs_along(surface, [scale], FAILED)[0]), rasterized=True, **FAILURE)
    if with_start and (start := start_along(problem, [scale])) is not None:
        draw_along(ax, start, **start_style(surface, [scale]))


def _draw_acquisition(ax: Axes, surface: Surface, line: Section) -> None:
    (scale,), (grid,) = line.scales, line.grids
    name, score = _acquisition(surface, line.points)
    score = np.where(line.forbidden | line.failing, np.nan, score)
    ax.plot(grid, score, "o" if scale.stepped else "-", color=GREEN, label=name)
    if not np.isnan(score).all():
        peak = np.nanargmax(score)
        ax.plot(grid[peak], score[peak], marker="v", color=GREEN, markersize=9, label="most worth a run", **MARK)
    _frame(ax, line)
    ax.margins(y=0.15)
    ax.set(ylabel="acquisition", yticks=[])


def _acquisition(surface: Surface, points: np.ndarray) -> tuple[str, np.ndarray]:
    """The score by which a fixed strategy picks the first location of its next step. For other strategies, EI."""
    history, strategy, posterior = surface.evidence.history, surface.evidence.strategy, surface.model.posterior
    if isinstance(strategy, GPBO) and strategy.acquisition == "ucb":
        return "confidence bound", confidence_bound(posterior.predict, strategy.beta)(points)
    if isinstance(strategy, GPBO) and strategy.acquisition == "ts":
        return "one Thompson draw", -posterior.draw(history.rng())(points)
    best = posterior.predict(surface.space.points(surface.row[None]))[0][0]
    logs = log_ei(posterior, float(best))(points)
    return "expected improvement", np.exp(logs - logs.max())


def _frame(ax: Axes, line: Section) -> None:
    (scale,), (grid,) = line.scales, line.grids
    broken = np.zeros(len(grid), dtype=bool) if line.margin is None else (line.margin < 0) & ~line.forbidden
    for flags, style in [(line.forbidden, FORBIDDEN), (broken, BROKEN | {"alpha": 0.5}), (line.failing, FAILING)]:
        for left, right in scale.edges(grid)[stretches(flags)]:
            ax.axvspan(left, right, linewidth=0, **{"zorder": 0} | style)
    scale.apply(ax, "x")
