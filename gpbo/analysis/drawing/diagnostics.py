"""Which parameters matter, and whether the surrogate can be believed."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from gpbo.analysis.drawing.canvas import BLUE, GREY, RED, Place, canvas, literal
from gpbo.analysis.drawing.scales import check_result, label_of
from gpbo.analysis.drawing.section import possible
from gpbo.analysis.sensitivity import importances
from gpbo.analysis.trust import check_of
from gpbo.study.result import Result
from sampling.intervals import Z

MOST_BARS = 20


def importance(result: Result, *, ax: Place = None) -> Axes:
    """Each parameter's share of the variance of the expected outcome, over the whole space. Returns the axes.

    An interaction counts for each parameter in it, so the shares can add up to more than 100%.
    """
    names, shares = list(check_result(result).evidence.problem.space.free), importances(result)
    order = np.argsort(-shares, kind="stable")[:MOST_BARS]
    (panel,) = canvas(ax, (7, 1.4 + 0.3 * len(order))).axes
    bars = panel.barh(range(len(order)), shares[order], color=BLUE)
    panel.bar_label(bars, [f"{share:.0%}" for share in shares[order]], padding=3)
    panel.set_yticks(range(len(order)), [literal(names[column]) for column in order])
    panel.xaxis.set_major_formatter(PercentFormatter(1))
    panel.set(
        title="Importance" + (f": the first {len(order)} of {len(names)}" if len(order) < len(names) else ""),
        xlabel=f"share of the variance of expected {literal(result.evidence.problem.objective or 'outcome')}",
        xlim=(0, 1.1),
        ylim=(len(order) - 0.4, -0.6),
    )
    return panel


def leave_one_out(result: Result, *, ax: Place = None) -> Axes:
    """Each setting's mean outcome against what the other settings predict for it. Returns the axes.

    The title says whether the surrogate deserves trust.
    """
    check = check_of(check_result(result))
    sheet = canvas(ax, (6.4, 5.8))
    (panel,) = sheet.axes
    kinds = [(~check.missed, BLUE, "o", "within its 95% interval"), (check.missed, RED, "s", "outside it")]
    for chosen, colour, marker, label in kinds:
        if chosen.any():
            predicted, half = check.predicted[chosen], Z * check.deviation[chosen]
            low, high = possible(result, predicted - half), possible(result, predicted + half)
            panel.vlines(predicted, low, high, color=colour, alpha=0.2, linewidth=1)
            panel.plot(predicted, check.observed[chosen], marker, color=colour, markersize=4, label=label)
    ends = [check.predicted.min(), check.predicted.max()]
    panel.plot(ends, ends, "--", color=GREY, linewidth=1, label="perfect prediction")
    panel.set(xlabel=f"{label_of(result)}, predicted from the other settings", ylabel=f"{label_of(result)}, observed")
    judgement, grounds = check.verdict()
    panel.set_title(f"{judgement}.\n{textwrap.fill(grounds, 55)}", fontsize="medium")
    sheet.finish()
    return panel
