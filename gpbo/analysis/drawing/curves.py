"""The surrogate along one parameter."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from acquisitions.confidence import confidence_bound
from acquisitions.improvement import log_ei
from gpbo.analysis.drawing.canvas import (
    BLUE,
    FAILURE,
    FORBIDDEN,
    GREEN,
    GREY,
    MARK,
    RECOMMENDATION,
    START,
    Place,
    canvas,
    tiled,
)
from gpbo.analysis.drawing.outcomes import draw_along, draw_outcomes
from gpbo.analysis.drawing.scales import Scale, label_of, scales_of
from gpbo.analysis.drawing.section import Section, is_win_or_loss, possible, remarks, runs_along, section
from gpbo.strategies.fixed import GPBO
from gpbo.strategies.history import FAILED
from gpbo.study.result import Result
from sampling.intervals import Z

POINTS = 240
MOST_SLICES = 12


def slices(result: Result, names: Iterable[str] | None = None, *, ax: Place = None) -> np.ndarray:
    """The expected outcome along each parameter, with the others held at the recommendation.

    `names` chooses the parameters; by default the twelve that matter most. Returns an array of axes, one for each.
    """
    scales = scales_of(result, names, MOST_SLICES)
    sheet = tiled(ax, len(scales))
    for panel, scale in zip(sheet.axes, scales, strict=True):
        draw_curve(panel, result, section(result, [scale], POINTS), noise=False)
    limits = np.array([panel.get_ylim() for panel in sheet.axes])
    for panel in sheet.axes:
        panel.set_ylim(limits.min(), limits.max())  # on one scale, a flat slice means a parameter without effect
        if sheet.figure is not None and not panel.get_subplotspec().is_first_col():
            panel.set_ylabel("")
            panel.tick_params(labelleft=False)
    several = result.evidence.problem.space.dim > 1
    sheet.finish("In each panel, the other parameters are held at the recommendation." if several else "")
    return sheet.axes


def curve(result: Result, scale: Scale, ax: Place) -> np.ndarray:
    sheet = canvas(ax, (8, 5.6), [[True], [True]], fewest=1, heights=(3, 1))
    line = section(result, [scale], POINTS)
    # A win or a loss lies at 1 or 0, and in no band about its mean.
    draw_curve(sheet.axes[0], result, line, noise=not is_win_or_loss(result))
    if len(sheet.axes) > 1:
        _draw_acquisition(sheet.axes[1], result, line)
        sheet.axes[0].set_xlabel("")
    sheet.finish(remarks(result, [scale]))
    return sheet.axes


def draw_curve(ax: Axes, result: Result, line: Section, noise: bool) -> None:
    (scale,), (grid,) = line.scales, line.grids
    bands = [("with noise (95% of runs)", np.hypot(line.deviation, line.noise), 0.13)] if noise else []
    for label, deviation, alpha in [*bands, ("uncertainty (95%)", line.deviation, 0.3)]:
        low, high = possible(result, line.mean - Z * deviation), possible(result, line.mean + Z * deviation)
        style: dict[str, Any] = {"color": BLUE, "alpha": alpha, "linewidth": 0, "label": label}
        if scale.stepped:
            for bar in ax.bar(grid, high - low, 0.6, low, **style):
                bar.sticky_edges.y.clear()  # a bar's foot would otherwise touch the frame
        else:
            ax.fill_between(grid, low, high, **style)
    if scale.stepped:
        ax.hlines(line.mean, grid - 0.3, grid + 0.3, color=BLUE, linewidth=2, label="expected outcome")
    else:
        ax.plot(grid, line.mean, color=BLUE, linewidth=2, label="expected outcome")
    _draw_runs(ax, result, scale)
    best = result.evidence.problem.space.row(result.params)[scale.column]
    ax.plot(best, line.mean[np.argmin(np.abs(grid - best))], **RECOMMENDATION)
    _frame(ax, line)
    ax.margins(y=0.1)  # room for the marks along the foot
    ax.set_ylabel(label_of(result))


def _draw_runs(ax: Axes, result: Result, scale: Scale) -> None:
    problem = result.evidence.problem
    places, outcomes = runs_along(result, [scale])
    if problem.space.dim == 1:
        draw_outcomes(ax, places[:, 0], outcomes, color="black", markersize=4, alpha=0.6)
    else:
        # A run's outcome depends on the other parameters too, so against this curve it would mislead.
        draw_along(
            ax, np.unique(places), marker="|", color=GREY, alpha=0.4, rasterized=True, label="where runs were made"
        )
    draw_along(ax, np.unique(runs_along(result, [scale], FAILED)[0]), **FAILURE)
    if problem.start is not None:
        draw_along(ax, problem.space.row(problem.start)[[scale.column]], **START)


def _draw_acquisition(ax: Axes, result: Result, line: Section) -> None:
    (scale,), (grid,) = line.scales, line.grids
    name, score = _acquisition(result, line.points)
    score = np.where(line.forbidden, np.nan, score)
    ax.plot(grid, score, "o" if scale.stepped else "-", color=GREEN, label=name)
    if not line.forbidden.all():
        peak = np.nanargmax(score)
        ax.plot(grid[peak], score[peak], marker="v", color=GREEN, markersize=9, label="most worth a run", **MARK)
    _frame(ax, line)
    ax.margins(y=0.15)
    ax.set(ylabel="acquisition", yticks=[])


def _acquisition(result: Result, points: np.ndarray) -> tuple[str, np.ndarray]:
    """The score by which a fixed strategy picks the first location of its next step. For other strategies, EI."""
    history, strategy, posterior = result.evidence.history, result.evidence.strategy, result.evidence.model.posterior
    if isinstance(strategy, GPBO) and strategy.acquisition == "ucb":
        return "confidence bound", confidence_bound(posterior.predict, strategy.beta)(points)
    if isinstance(strategy, GPBO) and strategy.acquisition == "ts":
        return "one Thompson draw", -posterior.draw(history.rng())(points)
    best = posterior.predict(history.problem.space.encode(result.params)[None])[0][0]
    logs = log_ei(posterior, float(best))(points)
    return "expected improvement", np.exp(logs - logs.max())


def _frame(ax: Axes, line: Section) -> None:
    (scale,), (grid,) = line.scales, line.grids
    changes = np.flatnonzero(np.diff(line.forbidden, prepend=False, append=False))
    for left, right in scale.edges(grid)[changes].reshape(-1, 2):
        ax.axvspan(left, right, linewidth=0, zorder=0, **FORBIDDEN)
    scale.apply(ax, "x")
