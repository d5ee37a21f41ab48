"""A selection in plain words."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpbo.problem.scenarios import shares_of
from gpbo.strategies.history import OK
from gpbo.study.evidence import Evidence
from gpbo.study.findings import Findings
from gpbo.study.goal_wording import aligned, percent
from gpbo.study.measure_wording import unseen_note
from gpbo.study.metrics.values import Change, Metric, Ranked
from gpbo.study.numbers import legible, show_estimate, show_number, show_plainly, with_unit
from gpbo.study.scenarios import label_of
from gpbo.study.selection.members import Figures
from gpbo.study.wording import MOST_PARAMS_SHOWN, STOP_REASONS, ending, failures, laid_out, setting_lines

MOST_SHOWN = 12
MOST_PARAMS_IN_A_ROW = 5
BY_SCENARIO = "The first design's expected values in each scenario, with 95% intervals"
LEGEND = 'Brackets hold 95% intervals. "behind" is how much worse a design did than the first.'
ENDS = STOP_REASONS | {
    "selected": "one design was shown to be near enough to the best",
    "infeasible": "every design was ruled out",
    "exhausted": "max_seed allows no more seeds",
    "checked": "the check was complete",
}


def describe(result: Findings, figures: Figures) -> str:
    table, left_out = rows(result, figures, MOST_PARAMS_IN_A_ROW), len(result.ranking) - MOST_SHOWN
    more = [f"  and {left_out} more, which result.ranking, --json and the report have"] * (left_out > 0)
    scenarios = [f"{BY_SCENARIO}:", *aligned(by_scenario(result)[: MOST_PARAMS_SHOWN + 1])] if result.scenarios else []
    answer = [_verdict(result, figures), *setting_lines(result), *_limits(result)]
    answer += ["Ranking", *aligned(table[: MOST_SHOWN + 1]), *more, *scenarios]
    return laid_out(answer, _cautions(result, figures), [[LEGEND], [ending(result, ENDS)]])


def sentences(result: Findings, figures: Figures) -> list[str]:
    """The verdict first."""
    return [_verdict(result, figures), *_limits(result), *_cautions(result, figures), LEGEND, ending(result, ENDS)]


def rows(result: Findings, figures: Figures, most_params: int | None = None) -> list[list[str]]:
    """The headings, and then a row for each design."""
    problem = result.evidence.problem
    params = list(problem.space.free)[:most_params]
    limited = list(dict.fromkeys(limit.metric for limit in result.limits if limit.metric != objective_of(result)))

    def row(design: int, member: Ranked) -> list[str]:
        meets = "yes" if figures.standing.meets_limits[design] else "no" if figures.standing.is_out[design] else "open"
        setting = [show_plainly(member.params[name]) for name in params]
        figure = [cell(member), "-" if design == figures.chosen else cell(member.behind), share(member.chance_best)]
        figure.append(f"{member.runs}" + f" ({member.failed} failed)" * bool(member.failed))
        figure += [*[meets] * bool(result.limits), *(cell(member.metrics[name]) for name in limited)]
        return in_order(show_plainly(member.name), setting, figure)

    def in_order(name: str, setting: list[str], figure: list[str]) -> list[str]:
        """Designs without names are known by their parameters."""
        return [name, *figure, *setting] if isinstance(result.ranking[0].name, str) else [name, *setting, *figure]

    headings = [heading(result, objective_of(result)), "behind", "chance of being best", "runs"]
    headings += [*["meets limits"] * bool(result.limits), *(heading(result, name) for name in limited)]
    headings = in_order("design", [heading(result, name) for name in params], headings)
    return [headings, *map(row, figures.order, result.ranking)]


def by_scenario(result: Findings) -> list[list[str]]:
    """The headings, and then a row for each scenario with what the goal reads."""
    problem = result.evidence.problem
    names = [label_of(result.evidence, reading) for reading in problem.readings]
    rows = [
        [scenario, f"{100 * weight:.3g}%", *(cell(result.scenarios[scenario][name]) for name in names)]
        for scenario, weight in (shares_of(problem.scenarios).items() if problem.scenarios else ())
    ]
    return rows and [["scenario", "weight", *(heading(result, name) for name in names)], *rows]


def notes(evidence: Evidence, figures: Figures, ranking: list[Ranked]) -> Iterator[str]:
    standing, runs = figures.standing, evidence.history.runs
    if failing := [figures.selection.names[design] for design in np.flatnonzero(standing.has_failed).tolist()]:
        listed = ", ".join(map(repr, failing[:5])) + f" and {len(failing) - 5} more" * (len(failing) > 5)
        yield f"Ruled out, as their runs keep failing: {listed}."
    if ranking[0].failed:
        yield f"{ranking[0].failed} of the first design's {ranking[0].runs} runs failed. Its figures are of the others."
    if standing.objective.is_noiseless and standing.counts.min() > 1:
        yield "No design's runs differed, so the simulator was taken to have no noise. A rare event may be unseen."
    yield from unseen_note(evidence.problem, evidence.trials)
    counted = np.concatenate(figures.table.trials)
    is_aside = (runs["status"] == OK) & np.isfinite(runs["point"]).all(axis=1)
    is_aside[counted[counted >= 0]] = False
    if aside := int(is_aside.sum()):
        yield f"Not counted, as they are not a design's own run on one of this study's seeds: {aside} of the runs."


def objective_of(result: Findings) -> str:
    return result.evidence.objective_name or "outcome"


def heading(result: Findings, name: str) -> str:
    unit = result.evidence.problem.units.get(name)
    return f"{name} ({unit})" if unit else name


def cell(estimate: Ranked | Metric | Change) -> str:
    if not math.isfinite(estimate.value):
        return "-"
    value, low, high = show_estimate(estimate.value, estimate.interval)
    if not any(map(math.isfinite, estimate.interval)):
        return f"{value} (no interval yet)"
    return value if low == high else f"{value} ({low} to {high})"


def share(chance: float) -> str:
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"


def limit_figures(result: Findings, metric: str, chance: float) -> str:
    return f"{with_unit(result, metric, cell(result.metrics[metric]))}; holds with probability {percent(chance)}"


def called(name: Any) -> str:
    return repr(name) if isinstance(name, str) else legible(str(name))


def _limits(result: Findings) -> list[str]:
    return [f"Limit {limit.text}: {limit_figures(result, limit.metric, limit.chance)}." for limit in result.limits]


def _cautions(result: Findings, figures: Figures) -> list[str]:
    return [*_outlook(result, figures), *result.notes, *failures(result)]


def _verdict(result: Findings, figures: Figures) -> str:
    problem, name, count = result.evidence.problem, called(result.ranking[0].name), len(result.ranking)
    confidence = f"with probability {100 * problem.goal.confidence:.10g}%"
    if not result.meets_limits:
        if figures.standing.is_out.all():
            return f"No design meets the limits. The nearest is design {name}."
        return (
            f"No design was shown to meet the limits {confidence}. The nearest is design {name}; more runs may show it."
        )
    if result.within is None or not math.isfinite(result.within):
        return f"Design {name} leads, but there are too few runs to say how near it is to the best."
    best = f"the {'lowest' if problem.sign > 0 else 'highest'} {legible(objective_of(result))}"
    best += " of those that meet the limits" if result.limits else f" of the {count} designs"
    meets = "meets the limits, and " * bool(result.limits)
    near = f"is within {_distance(result, result.within)} of" if result.within else "has"
    lead = (
        f"Choose design {name}"
        if figures.standing.is_shown or figures.selection.within is None
        else f"Design {name} leads"
    )
    return f"{lead}: {confidence} it {meets}{near} {best}."


def _outlook(result: Findings, figures: Figures) -> list[str]:
    """What stands between the runs and the verdict that was asked for."""
    standing, sought = figures.standing, figures.selection.within
    if sought is None or standing.is_shown or not result.meets_limits or not math.isfinite(standing.within):
        return []
    rival = int(np.argmax(standing.leads))
    name, asked = called(figures.selection.names[rival]), with_unit(result, objective_of(result), show_number(sought))
    if standing.within <= sought:
        return ["That rests on too few runs to have met a rare bad one. A larger budget continues a stored study."]
    cause = "may be better" if standing.meets_limits[rival] else "may be better, and may meet the limits"
    return [f"Within {asked} was not shown, as design {name} {cause}. A larger budget continues a stored study."]


def _distance(result: Findings, within: float) -> str:
    """Rounded up, to stay true."""
    step = 10.0 ** (math.floor(math.log10(within)) - 1)
    shown = math.ceil(within / step - 1e-9) * step
    sought = getattr(result.evidence.strategy, "within", None) or 0.0
    return with_unit(result, objective_of(result), show_number(min(shown, sought) if within <= sought else shown))
