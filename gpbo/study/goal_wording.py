"""Limits and fronts in plain words."""

import math

import numpy as np

from gpbo.problem.scoring import values_of
from gpbo.study.findings import Findings
from gpbo.study.metrics.values import LimitStatus, Member
from gpbo.study.numbers import legible, show_estimate, show_number, show_value, with_unit
from gpbo.study.reading.shortfall import runs_to_show_limits

MOST_PARAMS_IN_A_ROW = 8


def refusal(result: Findings) -> list[str]:
    """The first thing said, if no setting is shown to meet the limits."""
    if result.meets_limits:
        return []
    confidence = percent(result.evidence.problem.goal.confidence)
    mend = "More runs may show it." if result.feasible > 0.2 else "Loosen a limit, or widen the space."
    mend = runs_to_show_limits(result) or mend
    if (metric := _at_its_edge(result)) is not None:
        mend = (
            f"Runs have met the bound of {metric} exactly and never beaten it, which leaves no margin; allow a little."
        )
    return [
        f"No setting was shown to meet the limits with probability {confidence}. "
        f"The nearest meets them with probability {percent(result.feasible)}. {mend}"
    ]


def limit_sentences(result: Findings) -> list[str]:
    lines = [_limit(result, limit) for limit in result.limits]
    if len(lines) > 1 and result.meets_limits:
        lines.append(f"All limits hold with probability {percent(result.feasible)}.")
    return lines


def start_sentences(result: Findings) -> list[str]:
    """A loss against a start that breaks the limits is no fault of the search."""
    start = result.evidence.problem.start_point
    if start is None or result.params == result.evidence.problem.start:
        return []
    return [f"The start setting meets the limits with probability {percent(result.evidence.chance(start))}."]


def front_lines(result: Findings) -> list[str]:
    """The front as text, with as many parameters as a terminal has room for."""
    left_out = [name for name in result.params if name not in result.evidence.problem.space.fixed]
    left_out = left_out[MOST_PARAMS_IN_A_ROW:]
    names = ", ".join(left_out[:MOST_PARAMS_IN_A_ROW]) + ", ..." * (len(left_out) > MOST_PARAMS_IN_A_ROW)
    remark = f"Not shown: {names}. The report, --json and result.front have every parameter."
    return aligned(front_rows(result, MOST_PARAMS_IN_A_ROW)) + [remark] * bool(left_out)


def front_rows(result: Findings, most_params: int | None = None) -> list[list[str]]:
    """The headings, and then a row for each member."""
    problem = result.evidence.problem
    metrics = [str(name) for name, _ in problem.quantities]
    params = [name for name in result.params if name not in problem.space.fixed][:most_params]
    has_alike = any(member.alike for member in result.front)

    def heading(name: str) -> str:
        return f"{name} ({problem.units[name]})" if problem.units.get(name) else name

    def row(place: int, member: Member) -> list[str]:
        idle = problem.space.dependents.idle_in(member.params)
        settings = [
            "-" if name in idle else show_number(value, 4) if isinstance(value, float) else show_value(value)
            for name, value in zip(params, map(member.params.get, params), strict=True)
        ]
        alike = [_places(member.alike) or "-"] * has_alike
        estimates = [_estimate(member, name) for name in metrics]
        return [f"{place}{'*' * member.is_knee}", *estimates, *settings, str(member.runs), *alike]

    headings = ["", *map(heading, [*metrics, *params]), "runs", *["similar to"] * has_alike]
    return [headings, *(row(place, member) for place, member in enumerate(result.front))]


def front_sentences(result: Findings) -> list[str]:
    lines = ["Each figure is an expected value, with its 95% interval. * marks the most balanced choice, the knee."]
    if any(member.alike for member in result.front):
        lines.append("The last column names the rows that the runs cannot tell from that row in any objective.")
    if result.limits:
        least = min(member.feasible for member in result.front)
        bound = percent(least) if least > 0.999 else f"{percent(least)} or more"
        lines.append(f"Each setting meets the limits with probability {bound}.")
    return lines + [f"Limit {limit.text} {_effect(limit)} the front." for limit in result.limits]


def aligned(rows: list[list[str]]) -> list[str]:
    rows = [list(map(legible, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _at_its_edge(result: Findings) -> str | None:
    """A quantity that is limited to the best it has ever been, as in `crashes <= 0`."""
    for limit, status in zip(result.evidence.problem.goal.limits, result.limits, strict=True):
        values = limit.side * np.array(values_of(result.evidence.problem, limit.quantity, result.trials))
        if (
            status.chance < 0.9
            and not result.evidence.problem.formula_of(limit.quantity)
            and np.nanmin(values) == limit.side * limit.bound
        ):
            return limit.quantity
    return None


def _limit(result: Findings, limit: LimitStatus) -> str:
    metric = result.metrics[limit.metric]
    value, low, high = show_estimate(metric.value, metric.interval)
    word = "estimated" if result.evidence.problem.formula_of(limit.metric) else "expected"
    line = f"Limit {limit.text}: {word} {with_unit(result, limit.metric, value)}"
    if low == high and limit.chance in (0, 1):
        line += f", without noise; {'holds' if limit.chance else 'does not hold'}."
    else:
        line += f" (95% interval {low} to {high}); holds with probability {percent(limit.chance)}."
    if not result.meets_limits:
        return line
    if limit.gain is None or limit.loosening is None:
        return f"{line} It {_effect(limit)} the answer."
    gain = with_unit(result, result.evidence.problem.objective or "outcome", show_number(float(f"{limit.gain:.2g}")))
    loosening = with_unit(result, limit.metric, f"{limit.loosening:g}")
    return f"{line} Loosening it by {loosening} would gain about {gain}."


def _effect(limit: LimitStatus) -> str:
    return "restricts" if limit.binds else "does not restrict"


def _estimate(member: Member, name: str) -> str:
    value, low, high = show_estimate(member.metrics[name].value, member.metrics[name].interval)
    return value if low == high else f"{value} ({low} to {high})"


def _places(places: tuple[int, ...]) -> str:
    return ", ".join(map(str, places))


def percent(chance: float) -> str:
    """Rounded down, so that what falls short of the confidence never reads as if it reached it."""
    if not 0.001 <= chance <= 0.999:
        return "over 99.9%" if chance > 0.5 else "under 0.1%"
    return f"{math.floor(1000 * chance + 1e-9) / 10:g}%"
