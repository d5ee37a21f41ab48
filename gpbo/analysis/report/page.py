"""The report's parts, put together and written."""

from collections import Counter
from collections.abc import Callable
from importlib.metadata import version
from itertools import islice
from pathlib import Path
from typing import Any

from gpbo.analysis.explorer.contents import contents_of
from gpbo.analysis.explorer.packing import packed
from gpbo.analysis.explorer.page import assets
from gpbo.analysis.report.failures import failures_of
from gpbo.analysis.report.pictures import answering_pictures, pictures_of
from gpbo.analysis.stated import why_it_differs
from gpbo.analysis.trust import cautions
from gpbo.markup import render
from gpbo.problem.budget import RUNS
from gpbo.study.calibration.result import Calibrated
from gpbo.study.checking import is_current
from gpbo.study.metrics.values import Change, Metric
from gpbo.study.notebook import result_html
from gpbo.study.numbers import show_estimate, with_unit
from gpbo.study.reading.advice import MOST_PARAMETERS
from gpbo.study.reading.surface import is_walk, surface_of
from gpbo.study.result import Result
from gpbo.study.selection.result import Selected, ranking_html
from gpbo.system.files import write_whole

MOST_REASONS = 20
# Each may cost a fit.
MOST_METRICS = 30
SIGNATURE = b'<meta name="generator" content="gpbo">'


def write_report(result: Result, path: Path, reload: float | None = None, check: Result | None = None) -> None:
    write_page(path, lambda: report_html(result, result.title or "A study", reload, check))


def write_page(path: Path, markup: Callable[[], str]) -> None:
    """It replaces an earlier report, and no other file. A reader never meets half a page."""
    if path.is_file():
        with path.open("rb") as file:
            head = file.read(1000)
        if head and SIGNATURE not in head:
            raise ValueError(f"{path} exists and is not a report; remove it, or name another file with --output")
    # An error message can hold half a surrogate pair, which UTF-8 cannot.
    page = markup().encode(errors="replace")
    write_whole(path, page)


def report_html(result: Result, title: str, reload: float | None = None, check: Result | None = None) -> str:
    """With `reload`, the page loads itself again after so many seconds."""
    problem, failures = result.evidence.problem, failures_of(result)
    has_model = not result.ranking and not is_walk(result)
    has_explorer = has_model or (not result.ranking and problem.space.dim <= MOST_PARAMETERS)
    metrics = [] if result.front or len(result.metrics) < 2 else list(islice(result.metrics, MOST_METRICS))
    return render(
        "report.html",
        title=title,
        reload=reload,
        question=_question(result),
        answer=_in_words(result),
        check=_in_words(check) if check is not None and is_current(check, result) else "",
        has_check=check is not None,
        metrics=[_metric_row(result, name) for name in metrics],
        unlisted_metrics=len(result.metrics) - len(metrics),
        has_start=problem.start is not None,
        called="first design" if result.ranking else surface_of(result).called,
        study=packed(contents_of(result)) if has_explorer else "",
        caution=_caution(result) if has_model and not problem.observed else "",
        difference=_difference(result) if has_model and not problem.observed else "",
        answering=answering_pictures(result),
        pictures=pictures_of(result),
        runs=result.runs,
        failed=result.failed,
        failures=failures[:MOST_REASONS],
        unlisted=sum(kind.count for kind in failures[MOST_REASONS:]),
        settings=_settings(result),
        **assets(),
    )


def _in_words(result: Result) -> str:
    if isinstance(result, Calibrated):
        return result.account.html()
    return ranking_html(result) if isinstance(result, Selected) else result_html(result)


def _question(result: Result) -> str:
    problem = result.evidence.problem
    if not result.meets_limits or result.ranking or problem.observed:
        return ""
    if result.front:
        return f"The settings below trade {' against '.join(str(name) for name, _ in problem.goal.objectives)}."
    extreme, limits = "lowest" if problem.sign > 0 else "highest", " within the limits" * bool(result.limits)
    name = surface_of(result).name
    name = name if problem.formula_of(name) else f"expected {name}"
    return f"The setting below has the {extreme} {name} that the study found{limits}."


def _metric_row(result: Result, name: str) -> list[str]:
    def cells(estimate: Metric | Change) -> list[str]:
        value, low, high = show_estimate(estimate.value, estimate.interval)
        return [with_unit(result, name, value), "exact" if low == high else f"{low} to {high}"]

    metric = result.metrics[name]
    return [name, *cells(metric), *(cells(metric.change) if metric.change else [])]


def _difference(result: Result) -> str:
    """The pictures draw the model, which need not pass through the answer's figure."""
    surface = surface_of(result)
    stated, modelled = (show_estimate(value, result.interval)[0] for value in (result.value, surface.centre))
    if stated == modelled:
        return ""
    here, there = (with_unit(result, surface.name, text) for text in (modelled, stated))
    both = f"The maps show the model, which puts {surface.name} at the {surface.called} at {here}, and not {there}."
    return f"{both} {why_it_differs(surface)}"


def _caution(result: Result) -> str:
    return " ".join(cautions(surface_of(result)))


def _budget(result: Result) -> Any:
    budget = None if result.spending is None else result.spending.budget
    return result.evidence.history.budget if budget is None or budget.kind == RUNS else budget.show()


def _settings(result: Result) -> dict[str, Any]:
    history, problem = result.evidence.history, result.evidence.problem
    roles = Counter(trial.role for trial in result.trials if trial.status != "pending")
    aims = [f"{'minimize' if sign > 0 else 'maximize'} {name}" for name, sign in problem.goal.objectives]
    settings = {
        "objective": ", ".join(aims) or f"{problem.direction} {problem.objective or 'the outcome'}",
        "observed": problem.observed and ", ".join(dict.fromkeys(each.name for each in problem.observed.data)),
        "given": problem.observed and problem.observed.given,
        "limits": "; ".join(problem.goal.require) or None,
        "confidence": f"{problem.goal.confidence:g}" if problem.goal.require or result.ranking else None,
        "constraints": "; ".join(rule.text for rule in problem.space.expressions) or None,
        "strategy": result.strategy,
        "its options": repr(result.evidence.strategy),
        "budget": _budget(result),
        "runs": ", ".join(f"{count} {role}" for role, count in roles.items()),
        "pending": len(result.trials) - result.runs or None,
        "seed": history.seed,
        "control variates": ", ".join(problem.controls) or None,
        "gpbo": version("gpbo"),
    }
    return {name: value for name, value in settings.items() if value is not None}
