"""The ranking of a selection."""

import numpy as np
from matplotlib.axes import Axes

from gpbo.analysis.drawing.canvas import Grid, Place, canvas
from gpbo.analysis.drawing.labels import literal
from gpbo.analysis.drawing.style import BLUE, GREY, RECOMMENDATION, RED, SKY
from gpbo.checks import whole_number
from gpbo.study.metrics.values import Ranked
from gpbo.study.numbers import show_number, show_plainly
from gpbo.study.result import Result
from gpbo.study.selection.result import Selected
from gpbo.study.selection.wording import heading, objective_of, share

LONGEST_LABEL = 28
# Designs that lie more than so many times as far out as the nearer half would squeeze those into a line.
FURTHEST = 6.0


def ranking(result: Result, *, most: int = 20, ax: Place = None) -> Axes:
    """How far the `most` best designs of a selection are behind the chosen one, with 95% intervals.

    Beside each stand its chance of being the best, and its runs.
    """
    if not isinstance(result, Selected):
        raise ValueError("this is no result of a selection, and so has no ranking; gpbo.select gives one")
    members = result.ranking[: whole_number("most", most, least=2)]
    sheet = canvas(ax, Grid((7.0, 1.9 + 0.3 * len(members)), [[True]]))
    panel, places, sought = sheet.axes[0], np.arange(len(members)), result.figures.selection.within
    values = np.array([member.behind.value for member in members])
    intervals = np.array([member.behind.interval for member in members])
    low, high = _extent(values, intervals, sought or 0.0)
    is_out = result.figures.standing.is_out[result.figures.order[: len(members)]] & (not result.is_check)

    if sought:
        panel.axvspan(-sought, sought, color=SKY, alpha=0.2, linewidth=0, label=f"within {show_number(sought)}")
    panel.axvline(0, color=GREY, linewidth=0.8)
    panel.hlines(places, *np.clip(intervals, low, high).T, color=np.where(is_out, RED, BLUE), linewidth=1.4)
    is_beyond = (values < low) | (values > high)
    for is_shown, marker, colour, label in (
        (~is_out & ~is_beyond, "o", BLUE, "with its 95% interval"),
        (is_out & ~is_beyond, "X", RED, "ruled out"),
        (values > high, ">", GREY, "further behind"),
        (values < low, "<", GREY, "further ahead"),
    ):
        if (is_shown := is_shown & (places > 0) & np.isfinite(values)).any():
            at = np.clip(values[is_shown], low, high)
            panel.plot(at, places[is_shown], marker, color=colour, clip_on=False, label=label)
    first = "recommendation" if result.is_check else "chosen" if result.meets_limits else "nearest"
    panel.plot(0, 0, **RECOMMENDATION | {"label": first})

    panel.set_yticks(places, [_label(result, member) for member in members])
    name = literal(heading(result, objective_of(result)))
    panel.set(xlim=(low, high), ylim=(len(members) - 0.4, -0.6), xlabel=f"{name}: how much worse than the first")
    beside = panel.secondary_yaxis("right")
    beside.set_yticks(places, [f"{share(member.chance_best)}, {member.runs}" for member in members], color=GREY)
    beside.tick_params(length=0, labelsize="small")
    beside.set_ylabel("chance best, runs", color=GREY, fontsize="small")
    sheet.finish(f"The best {len(members)} of {len(result.ranking)} designs" * (len(members) < len(result.ranking)))
    return panel


def _extent(values: np.ndarray, intervals: np.ndarray, sought: float) -> tuple[float, float]:
    ends = np.where(np.isfinite(intervals), intervals, np.nan_to_num(values)[:, None])
    reach = FURTHEST * max(np.quantile(np.abs(ends[1:]).max(axis=1), 0.5, method="lower"), sought) or np.inf
    ends = ends[~(np.abs(values) > reach)]
    low, high = np.clip([min(ends.min(), -sought), max(ends.max(), sought)], -reach, reach)
    margin = 0.08 * (high - low) or 1.0
    return low - margin, high + margin


def _label(result: Result, member: Ranked) -> str:
    """A design without a name is known by its parameters, if they are few."""
    free = list(result.evidence.problem.space.free)
    params = ", ".join(f"{name} {show_plainly(member.params[name])}" for name in free)
    is_described = not isinstance(member.name, str) and len(params) <= LONGEST_LABEL - 4
    return literal(f"{member.name}: {params}" if is_described else member.name, LONGEST_LABEL + 2)
