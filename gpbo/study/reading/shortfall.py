"""What the runs cannot tell yet, and about how many more of them would."""

import math

import numpy as np

from gpbo.inference.confidence import Mean, Z
from gpbo.inference.looks import growth_to_show
from gpbo.strategies.history import OK, at
from gpbo.study.evidence import Evidence
from gpbo.study.findings import Findings
from gpbo.study.numbers import legible, show_estimate, show_number, with_unit

# An interval is lopsided if one side is so many times longer than the other.
LOPSIDED = 3.0
# A count past this many times the study's own runs only says that the estimate lies on the bound.
MOST_GROWTH = 100


def tail_sentences(result: Findings) -> list[str]:
    """For each objective whose interval is mostly an allowance for rare runs. A rate's is lopsided by nature."""
    lines, objectives = [], [name for name, _ in result.evidence.problem.goal.objectives]
    for name in objectives or [None]:
        figure, view = result if name is None else result.metrics[name], result.evidence.of(name)
        below, above = figure.value - figure.interval[0], figure.interval[1] - figure.value
        if not LOPSIDED * min(below, above) < max(below, above) < math.inf or view.estimator.floor is not None:
            continue
        if view.history.formula:  # a quantile's or a spread's leans by nature too
            continue
        mean, count = _estimate(result, view)
        side, tail = (1.0, "high") if above > below else (-1.0, "low")
        # The stated interval may be lopsided only because it stops at 0.
        reach, other = (mean.reach(view.problem.sign * way, Z) for way in (side, -side))
        if reach <= LOPSIDED * other:
            continue
        end = figure.value + side * max(below, above) / LOPSIDED
        growth = growth_to_show(mean, view.problem.sign * side, view.problem.sign * end, 0.025)
        label = view.problem.objective or "outcome"
        shown = with_unit(result, label, show_estimate(end, figure.interval)[0])
        lines.append(
            f"The runs cannot tell how much rare {tail} values weigh in the expected {legible(label)}, so its interval "
            f"leans that way. {_more(growth, count, view)} would bring that end to {shown}, if the estimate is right."
        )
    return lines


def runs_to_show_limits(result: Findings) -> str | None:
    """None if an estimate itself breaks its limit, or if only the model stands in the way."""
    goal, needs = result.evidence.problem.goal, []
    open_limits = [pair for pair in zip(goal.limits, result.limits, strict=True) if pair[1].chance < 0.999]
    for limit, _ in open_limits:
        view = result.evidence.of(limit.quantity)
        (mean, count), sign = _estimate(result, view), view.problem.sign
        error = (1 - goal.confidence) / len(open_limits)
        needs.append((growth_to_show(mean, sign * limit.side, sign * limit.bound, error), count, view))
    growth, count, view = max(needs, key=lambda need: need[0], default=(0.0, 0, result.evidence))
    if not 1 < growth < math.inf:
        return None
    if growth * (count or result.runs) > MOST_GROWTH * result.runs:
        return "It lies too close to a bound for more runs to show it; loosen that limit a little."
    return f"{_more(growth, count, view)} would show it, if its estimates are right."


def _estimate(result: Findings, view: Evidence) -> tuple[Mean, int]:
    """At the result's setting, with the number of fresh runs there, or 0 if it rests on the whole study."""
    point, fresh = view.problem.space.place([result.params]).points[0], view.history.runs[view.fresh]
    count = int(np.count_nonzero(at(fresh, point) & (fresh["status"] == OK)))
    return view.estimator.best(point, view.fresh), count * (count >= 2)


def _more(growth: float, count: int, view: Evidence) -> str:
    more = max(math.ceil((growth - 1) * (count or len(view.estimator.runs))), 2)
    return f"About {show_number(float(f'{more:.2g}'))} more runs{' of this setting' * bool(count)}"
