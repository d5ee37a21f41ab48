"""A calibration's fit to its data, and the settings that the data leave open."""

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from gpbo.analysis.drawing.canvas import Grid, Place, canvas, is_column
from gpbo.analysis.drawing.labels import literal
from gpbo.analysis.drawing.style import BLUE, GREY, RECOMMENDATION, RED, SKY, Style
from gpbo.checks import one_of
from gpbo.problem.parameters import Choice
from gpbo.study.calibration.agreement import Series
from gpbo.study.calibration.result import Calibrated
from gpbo.study.calibration.wording import Account
from gpbo.study.numbers import show_plainly
from gpbo.study.result import Result

MOST_SERIES, MOST_NUMBERS, MOST_PARAMETERS, MOST_DOTS = 6, 30, 5, 600
MOST_BARS = 60  # more error bars would hide the fit
DATA: Style = {"marker": "o", "linestyle": "", "color": "black", "markersize": 3.5, "zorder": 3}


def fit(result: Result, *, metric: str | None = None, ax: Place = None) -> np.ndarray:
    """The data with their errors, the expected outputs at the best fit, and their 95% band over the plausible settings.

    Below each series stand its residuals, in standard errors. Data that are single numbers share one such panel. Of
    more than six series, those that miss most are shown; `metric` picks one.
    """
    every = _account(result).series
    if metric is not None:
        one_of("metric", metric, list(dict.fromkeys(each.data.name for each in every)))
    every = [each for each in every if metric in (None, each.data.name)]
    series = _worst([each for each in every if each.data.is_series], MOST_SERIES)
    numbers = _worst([each for each in every if not each.data.is_series], MOST_NUMBERS)
    across = 1 if is_column(ax) or len(series) < 3 else 2 + (len(series) > 4)
    across = max(across, 2 * (len(series) == 2 and not is_column(ax)))
    rows = [[place < len(series) for place in range(first, first + across)] for first in range(0, len(series), across)]
    layout = [row for row in rows for _ in range(2)] + [[True] + [False] * (across - 1)] * bool(numbers)
    heights = [2.3, 0.9] * len(rows) + [0.5 + 0.25 * len(numbers)] * bool(numbers)
    width = 3.4 if is_column(ax) else 7.0 + 1.5 * (across - 1)
    sheet = canvas(ax, Grid((width, sum(heights) * (0.8 if is_column(ax) else 1) + 1.2), layout, heights))
    for place, each in enumerate(series):
        first = place // across * across
        top = first + place
        _draw_series(result, each, sheet.axes[top], sheet.axes[top + min(across, len(series) - first)])
    if numbers:
        _draw_numbers(numbers, sheet.axes[-1])
    left_out = len(every) - len(series) - len(numbers)
    sheet.finish(f"Those that miss most; {left_out} more are not shown" * bool(left_out))
    return sheet.axes


def draws(result: Result, names: Sequence[str] | None = None, *, ax: Place = None) -> np.ndarray:
    """The plausible settings, pair by pair, with each parameter's own distribution on the diagonal.

    Of more than five parameters, those that the data leave most open are shown; `names` picks others.
    """
    plausible = _account(result).plausible
    space, free = plausible.space, list(plausible.space.free)
    if names is None:
        places = np.sort(np.argsort(-plausible.points.std(axis=0), kind="stable")[:MOST_PARAMETERS]).tolist()
    else:
        places = [
            free.index(one_of("parameter", name, free)) for name in ([names] if isinstance(names, str) else names)
        ]
    rows = space.rows(np.vstack([plausible.point, plausible.points]))
    rows[space.idle(rows)] = np.nan
    # Draws of a whole number would hide each other.
    rows[1:] += space.steps * np.random.default_rng(0).uniform(-0.3, 0.3, rows[1:].shape)
    count, layout = len(places), np.tri(len(places), dtype=bool)
    side = float(np.clip(1.9 * count + 0.8, 4.5, 9.0))
    sheet = canvas(ax, Grid((side, 0.9 * side), layout.tolist()))
    for panel, (row, column) in zip(sheet.axes, np.argwhere(layout), strict=True):
        x, y = rows[:, places[column]], rows[:, places[row]]
        is_log = _label_axis(result, panel, "x", free[places[column]], x, row == count - 1, count)
        if row == column:
            seen = x[1:][np.isfinite(x[1:])]
            bins = np.exp(np.histogram_bin_edges(np.log(seen), 20)).tolist() if is_log else 20
            panel.hist(seen, bins, color=SKY)
            panel.axvline(x[0], color=GREY, linewidth=1, linestyle="--")
            panel.set_yticks([])
            panel.spines[["left", "top", "right"]].set_visible(False)
            continue
        _label_axis(result, panel, "y", free[places[row]], y, column == 0, count)
        dots = x[1 : 1 + MOST_DOTS], y[1 : 1 + MOST_DOTS]
        panel.scatter(*dots, s=6, color=BLUE, alpha=0.35, linewidths=0, label="plausible settings", rasterized=True)
        panel.plot(x[0], y[0], **RECOMMENDATION | {"label": "best fit", "ms": 12})
    sheet.finish(f"{count} of {len(free)} parameters" * (count < len(free)))
    return sheet.axes


def _account(result: Result) -> Account:
    if not isinstance(result, Calibrated):
        raise ValueError("this is no result of a calibration, and so has no data; gpbo.calibrate gives one")
    return result.account


def _worst(every: list[Series], most: int) -> list[Series]:
    """In their given order."""
    misfits = [-np.nansum(each.residuals**2) for each in every]
    return [every[place] for place in np.sort(np.argsort(misfits, kind="stable")[:most])]


def _named(result: Result, label: str, name: str) -> str:
    unit = result.evidence.problem.units.get(name)
    return literal(label) + (f" ({literal(unit)})" if unit else "")


def _draw_series(result: Result, series: Series, panel: Axes, below: Axes) -> None:
    data, count = series.data, len(series.fitted)
    is_numbered = data.places is not None and all(isinstance(place, float) for place in data.places)
    x = np.array(data.places, dtype=float) if is_numbered else np.arange(count)
    order, dots = np.argsort(x, kind="stable"), DATA if count <= MOST_BARS else DATA | {"markersize": 1.8}
    panel.fill_between(x[order], *series.band[:, order], color=SKY, alpha=0.5, linewidth=0, label="95% band")
    panel.plot(x[order], series.fitted[order], color=BLUE, label="best fit", zorder=4)
    if has_bars := count <= MOST_BARS:
        panel.vlines(x, series.values - series.errors, series.values + series.errors, color=GREY, linewidth=0.8)
    panel.plot(x, series.values, **dots, label="data" + " ± 1 error" * has_bars)
    panel.set_ylabel(_named(result, data.label, data.name))
    below.sharex(panel)
    panel.tick_params(labelbottom=False)
    _mark_errors(below.axhspan, below.axhline)
    below.plot(x, series.residuals, **dots)
    is_far = np.abs(series.residuals) > 3
    below.plot(
        x[is_far], series.residuals[is_far], "X", color=RED, zorder=4, label="over 3 errors away" * bool(is_far.any())
    )
    below.set(ylabel="gap in errors", xlabel=literal(data.axis or "index"))
    below.xaxis.set_major_locator(MaxNLocator("auto", integer=bool(np.all(x == np.rint(x)))))
    if data.places is not None and not is_numbered:
        ticks = np.unique(np.linspace(0, count - 1, 4).round().astype(int))
        below.set_xticks(ticks, [literal(data.places[tick] or "", 12) for tick in ticks], fontsize="small")


def _draw_numbers(numbers: list[Series], panel: Axes) -> None:
    places, gaps = np.arange(len(numbers)), np.array([each.residuals[0] for each in numbers])
    _mark_errors(panel.axvspan, panel.axvline)
    panel.plot(gaps, places, **DATA)
    labels = [f"{literal(each.data.label, 18)}: {each.values[0]:.4g}, fit {each.fitted[0]:.4g}" for each in numbers]
    panel.set_yticks(
        places, labels if len(panel.figure.axes) == 1 else [literal(each.data.label, 14) for each in numbers]
    )
    panel.set(ylim=(len(numbers) - 0.4, -0.6), xlabel="gap in errors: the data less the fit")


def _mark_errors(span: Callable, line: Callable) -> None:
    span(-2, 2, color="#E8E8E8", linewidth=0, label="within 2 errors")
    line(0, color=BLUE, linewidth=0.8)


def _label_axis(
    result: Result, panel: Axes, side: Literal["x", "y"], name: str, values: np.ndarray, is_outer: bool, count: int
) -> bool:
    """Returns whether it is on a log scale."""
    parameter, axis = result.evidence.problem.space.free[name], getattr(panel, f"{side}axis")
    seen = values[np.isfinite(values)]
    is_log = not isinstance(parameter, Choice) and parameter.log and len(seen) > 0 and seen.max() > 30 * seen.min() > 0
    if isinstance(parameter, Choice):
        axis.set_ticks(range(len(parameter.choices)), [literal(show_plainly(each), 10) for each in parameter.choices])
        panel.set(**{f"{side}lim": (-0.5, len(parameter.choices) - 0.5)})
    elif len(seen):
        scaled = np.log(seen) if is_log else seen
        ends = np.array([scaled.min(), scaled.max()]) + (np.ptp(scaled) or 1.0) * np.array([-0.06, 0.06])
        panel.set(**{f"{side}scale": "log" if is_log else "linear", f"{side}lim": np.exp(ends) if is_log else ends})
        if not is_log:
            axis.set_major_locator(MaxNLocator(3, integer=parameter.step == 1))
    panel.tick_params(side, which="both", **{"labelbottom" if side == "x" else "labelleft": is_outer})
    if side == "x" and count > 2:
        panel.tick_params("x", labelrotation=45)
    axis.set_label_text(_named(result, name, name) if is_outer else "")
    return bool(is_log)
