"""A check in plain words: settings side by side, of which the first is a study's recommendation."""

import math

from gpbo.study.findings import Findings
from gpbo.study.goal_wording import aligned, percent
from gpbo.study.metrics.values import Change, Ranked
from gpbo.study.numbers import legible, one_line, show_estimate, show_plainly, with_unit
from gpbo.study.scenarios import label_of
from gpbo.study.selection.members import Figures
from gpbo.study.selection.wording import ENDS, cell, heading, objective_of
from gpbo.study.wording import MOST_PARAMS_SHOWN, ending, failures

RECOMMENDED, START, YOURS = "recommended", "start", "yours"
CALLED = {RECOMMENDED: "the recommendation", START: "the start setting", YOURS: "your setting"}
MOST_METRICS = 30


def describe(result: Findings, figures: Figures) -> str:
    return "\n".join(map(one_line, [*_verdicts(result), *aligned(rows(result, figures)), *_footnotes(result)]))


def sentences(result: Findings) -> list[str]:
    return _verdicts(result) + _footnotes(result)


def _verdicts(result: Findings) -> list[str]:
    first, *others = result.ranking
    lines = [_against(result, member) for member in others]
    lines = lines or [f"Estimated {legible(objective_of(result))} at the recommendation: {cell(first)}."]
    if result.limits:
        confidence = result.evidence.problem.goal.confidence
        for member in result.ranking:
            shown = "meets" if member.feasible >= confidence else "breaks" if member.feasible <= 1 - confidence else ""
            verdict = f"{shown} the limits" if shown else "is not shown to meet the limits"
            line = (
                f"{CALLED[member.name].capitalize()} {verdict}: they hold with probability {percent(member.feasible)}."
            )
            lines.insert(0 if member is first and shown != "meets" else len(lines), line)
    return lines


def _footnotes(result: Findings) -> list[str]:
    runs = sorted({member.runs for member in result.ranking})
    count = f"{runs[0]}" + f" to {runs[-1]}" * (len(runs) > 1)
    lines = [f"Each setting was run on {count} seeds that the study never had. Intervals are 95%."]
    lines += ["A difference is the figure above it minus the recommendation's, on the same seeds."] * (
        len(result.ranking) > 1
    )
    return [*result.notes, *failures(result), *lines, *[ending(result, ENDS)] * (result.stop_reason != "checked")]


def rows(result: Findings, figures: Figures) -> list[list[str]]:
    """The headings; then the parameters, each metric with its differences from the recommendation, and the limits."""
    members, free = result.ranking, result.params
    params = sorted(free, key=lambda name: all(each.params[name] == result.params[name] for each in members))
    table = [["", *(member.name for member in members)]]
    for name in (name for name in free if name in params[:MOST_PARAMS_SHOWN]):
        values = (member.params[name] for member in members)
        table.append([heading(result, name), *("-" if value is None else show_plainly(value) for value in values)])
    if result.evidence.objective_name is None:
        sign = result.evidence.problem.sign
        table.append([heading(result, "outcome"), *map(cell, members)])
        table += _differences([Change(sign * m.behind.value, _ends(sign, m.behind)) for m in members[1:]])
    for name in list(result.metrics)[:MOST_METRICS]:
        table.append([heading(result, name), *(cell(member.metrics[name]) for member in members)])
        table += _differences([change for member in members if (change := member.metrics[name].change)])
    problem = result.evidence.problem
    each = [figures.in_scenarios(design) for design in range(len(members))]
    for name in (label_of(result.evidence, reading) for reading in problem.readings):
        for scenario in list(problem.scenarios)[:MOST_PARAMS_SHOWN]:
            table.append([f"{heading(result, name)} in {scenario}", *(cell(own[scenario][name]) for own in each)])
    for limit, chances in zip(result.limits, figures.standing.chances.tolist(), strict=True):
        table.append([f"chance that {limit.text}", *map(percent, chances)])
    return table


def _differences(changes: list[Change]) -> list[list[str]]:
    return [["  difference", "", *map(cell, changes)]] if changes else []


def _ends(sign: float, change: Change) -> tuple[float, float]:
    low, high = sorted(sign * bound for bound in change.interval)
    return low, high


def _against(result: Findings, member: Ranked) -> str:
    name, other, behind = objective_of(result), CALLED[member.name], member.behind
    if not math.isfinite(behind.value):
        return f"The recommendation and {other} have not both succeeded on any seed."
    sign = -1.0 if behind.interval[1] < 0 else 1.0
    value, low, high = show_estimate(sign * behind.value, _ends(sign, behind))
    amount = with_unit(result, name, value) + f" (95% interval {low} to {high})" * (low != high)
    if sign < 0:
        return f"{other.capitalize()} is better than the recommendation in {legible(name)}, by {amount}."
    if behind.interval[0] > 0:
        return f"The recommendation is better than {other} in {legible(name)}, by {amount}."
    return f"The runs do not tell the recommendation from {other} in {legible(name)}: its gain is {amount}."
