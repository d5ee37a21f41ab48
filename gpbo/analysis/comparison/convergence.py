"""The strategies' convergence curves, against runs, rounds and time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from gpbo.analysis.comparison.scores import Scores
from gpbo.analysis.comparison.statistics import size_interval
from gpbo.analysis.comparison.table import score_name, with_unit
from gpbo.analysis.comparison.tracing import Trace
from gpbo.analysis.drawing.canvas import Place, Tiles, canvas
from gpbo.analysis.drawing.labels import literal
from gpbo.analysis.drawing.style import GREY, Style, nth_line
from gpbo.analysis.drawing.ticks import Spaced
from gpbo.checks import one_of
from gpbo.inference.means import mean_interval
from gpbo.study.numbers import show_number

AGAINST = {"runs": ("runs", "runs"), "rounds": ("rounds", "rounds"), "time": ("seconds", "time (s)")}
# An axis is logarithmic once the curves' ends, or the regrets, differ by these factors.
WIDE_ENDS, WIDE_REGRETS = 8, 40


def convergence(comparison: Scores, against: Sequence[str], place: Place) -> np.ndarray:
    budget = comparison.each_budget
    axes = AGAINST | ({} if budget.runs else {"cost": ("cost", literal(budget.unit or "run time (s)"))})
    against = [one_of("axis", name, axes) for name in against]
    curves = {name: _stacked(comparison, name) for name in comparison.by_strategy}
    is_timed = all(np.isfinite(curve["seconds"]).all() for curve in curves.values())
    if "time" in against and not is_timed:
        raise ValueError("some of these studies were run by an earlier version, which kept no times; use a new folder")
    against = against or ["runs" if budget.runs else "cost", "rounds", *["time"] * is_timed]
    sheet = canvas(place, Tiles(len(against), (3.8, 3.1), 3))
    for panel, name in zip(sheet.axes, against, strict=True):
        field, label = axes[name]
        for number, (strategy, curve) in enumerate(curves.items()):
            # Legends leave out a label that starts with an underscore, hence the space.
            style = nth_line(number) | {"label": " " + literal(strategy, 24)}
            _draw_curve(panel, comparison, curve[field].mean(axis=0), curve, style)
        is_whole = name in ("runs", "rounds")
        ends = np.array([curve[field][:, -1].mean() for curve in curves.values()])
        _set_ticks(panel, "x", is_log=bool(ends.max() > WIDE_ENDS * ends.min() > 0), is_whole=is_whole)
        _set_height(panel, comparison, np.concatenate([curve["outcome"].mean(axis=0) for curve in curves.values()]))
        panel.set(xlabel=label, ylabel=literal(with_unit(comparison, score_name(comparison))))
    repeats = comparison.repeats
    sheet.finish(f"Means of {repeats} studies, with 95% bands." if repeats > 1 else "One study each.", shares_y=True)
    return sheet.axes


def _stacked(comparison: Scores, strategy: str) -> Trace:
    """Each field as (repeats, stations), for the stations at which every repeat has a score."""
    pairs = zip(comparison.studies, comparison.traced(), strict=True)
    own = [(study, trace) for study, trace in pairs if study.strategy == strategy]
    curve = {field: np.array([trace[field] for _, trace in own]) for field in own[0][1]}
    if (first := own[0][0]).regret is not None:
        curve["outcome"] = first.regret + comparison.problem.sign * (curve["outcome"] - first.outcome)
    is_scored = np.isfinite(curve["outcome"]).all(axis=0)
    return {field: values[:, is_scored] for field, values in curve.items()}


def _draw_curve(ax: Axes, comparison: Scores, places: np.ndarray, curve: Trace, style: Style) -> None:
    shown = np.diff(places, append=np.inf) > 0  # of several stations within one round, the last
    places, outcomes, breaks = places[shown], curve["outcome"][:, shown], (curve["within"][:, shown] < 1).any(axis=0)
    means = outcomes.mean(axis=0)
    ax.plot(places, means, markersize=4.5, linewidth=1.5, **style)
    if breaks.any():
        ring: Style = {"marker": "o", "markersize": 10, "markerfacecolor": "none", "linestyle": "", "color": GREY}
        ax.plot(places[breaks], means[breaks], label="some break a limit", **ring)
    if len(outcomes) > 1:
        interval = mean_interval if comparison.optimum is None else size_interval
        low, high = np.transpose([interval(station) for station in outcomes.T])
        ax.fill_between(places, low, high, color=style["color"], alpha=0.11, linewidth=0)
        ax.vlines(places[-1], low[-1], high[-1], color=style["color"], linewidth=0.8)


def _set_height(ax: Axes, comparison: Scores, means: np.ndarray) -> None:
    """By the means. The bands of a few early studies can be far wider, and run off the panel."""
    is_log = comparison.optimum is not None and bool(means.max() > WIDE_REGRETS * means.min() > 0)
    _set_ticks(ax, "y", is_log, is_whole=False)
    if is_log:
        ax.set_ylim(means.min() / 3, 2 * means.max())
    elif margin := 0.2 * np.ptp(means):
        low, high = ax.get_ylim()
        ax.set_ylim(max(low, means.min() - margin), min(high, means.max() + margin))


def _set_ticks(ax: Axes, side: str, is_log: bool, is_whole: bool) -> None:
    axis = getattr(ax, f"{side}axis")
    if is_log:
        ax.set(**{f"{side}scale": "log"})
        axis.set_major_formatter(FuncFormatter(lambda value, _: show_number(value)))
        axis.set_minor_formatter(NullFormatter())
    ticks = LogLocator(subs=(1, 3)) if is_log else MaxNLocator(6, steps=[1, 2, 5, 10], integer=is_whole)
    axis.set_major_locator(Spaced(ticks))
