"""A study on one HTML page that needs no other file."""

import base64
import io
import re
import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from gpbo.analysis.course import is_walk
from gpbo.analysis.drawing.curves import slices
from gpbo.analysis.drawing.diagnostics import importance, leave_one_out
from gpbo.analysis.drawing.maps import pairs, surrogate
from gpbo.analysis.drawing.progress import paths, progress
from gpbo.analysis.trust import check_of
from gpbo.markup import render
from gpbo.problem.trial import Trial
from gpbo.study.notebook import result_html
from gpbo.study.result import Result

MOST_REASONS = 20
NUMBER = re.compile(r"(?<!status )(?<!code )(?<!signal )(?<![\w.-])-?\d+(\.\d+)?(e[-+]?\d+)?")
SIGNATURE = b'<meta name="generator" content="gpbo">'

Plot = Callable[..., Any]
CAPTIONS: dict[Plot, tuple[str, str]] = {
    surrogate: (
        "The surrogate",
        "The study's model of the outcome. More runs shrink its uncertainty; the noise is the simulator's own.",
    ),
    importance: (
        "Which parameters matter",
        "Over the whole space. An interaction counts for each parameter in it, so shares can add up to more than 100%.",
    ),
    slices: (
        "One parameter at a time",
        "Where a curve is flat, the exact value of that parameter hardly matters.",
    ),
    pairs: ("Pairs of parameters", "Brighter is better. A slanted valley means that two parameters trade off."),
    progress: ("Progress", "If the curve is still improving at its end, a larger budget is likely to pay."),
    paths: (
        "The parameters' paths",
        "A path that still wanders at its end is not pinned down, or hardly matters.",
    ),
    leave_one_out: (
        "Can the surrogate be trusted?",
        "Each setting is left out in turn, and predicted from the others.",
    ),
}


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    source: str


@dataclass(frozen=True)
class Failures:
    """The failed runs that have one reason."""

    reason: str
    count: int
    first: Trial


def write_report(result: Result, title: str, path: Path) -> None:
    """It replaces an earlier report, and no other file."""
    if path.is_file():
        with path.open("rb") as file:
            head = file.read(1000)
        if head and SIGNATURE not in head:
            raise ValueError(f"{path} exists and is not a report; remove it, or name another file with --output")
    # An error message can hold half a surrogate pair, which UTF-8 cannot.
    path.write_bytes(report_html(result, title).encode(errors="replace"))


def report_html(result: Result, title: str) -> str:
    problem, failures = result.evidence.problem, _failures(result)
    return render(
        "report.html",
        title=title,
        extreme="lowest" if problem.direction == "minimize" else "highest",
        objective=problem.objective or "outcome",
        answer=result_html(result),
        caution="" if is_walk(result) else _caution(result),
        pictures=[Picture(*CAPTIONS[plot], _embedded(plot, result)) for plot in _plots_for(result)],
        runs=result.runs,
        failed=result.failed,
        failures=failures[:MOST_REASONS],
        unlisted=sum(kind.count for kind in failures[MOST_REASONS:]),
        settings=_settings(result),
    )


def _plots_for(result: Result) -> list[Plot]:
    if is_walk(result):
        return [progress, paths]
    dim = result.evidence.problem.space.dim
    several: list[Plot] = [importance, slices] if dim > 1 else []
    many: list[Plot] = [pairs] if dim > 2 else []
    return [surrogate, *several, *many, progress, paths, leave_one_out]


def _caution(result: Result) -> str:
    check = check_of(result)
    return "" if check.passed else ". ".join(check.verdict())


def _embedded(plot: Plot, result: Result) -> str:
    """SVG leaves the letters to the browser, whose fonts cover more languages than Matplotlib's."""
    figure, file = Figure(), io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "gpbo"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        plot(result, ax=figure)
        figure.savefig(file, format="svg", dpi=130, metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(file.getvalue()).decode()


def _failures(result: Result) -> list[Failures]:
    """The most frequent first. Messages that differ only in numbers, other than exit statuses, are one reason."""
    kinds: dict[str, list[Trial]] = {}
    for trial in result.trials:
        if trial.status == "failed":
            kinds.setdefault(NUMBER.sub("", _reason(trial)), []).append(trial)
    ranked = sorted(kinds.values(), key=len, reverse=True)
    return [Failures(_reason(trials[0]), len(trials), trials[0]) for trials in ranked]


def _reason(trial: Trial) -> str:
    return str(trial.error).partition("\n")[0]


def _settings(result: Result) -> dict[str, Any]:
    history, problem = result.evidence.history, result.evidence.problem
    roles = Counter(trial.role for trial in result.trials if trial.status != "pending")
    settings = {
        "objective": f"{problem.direction} {problem.objective or 'the outcome'}",
        "strategy": result.strategy,
        "its options": repr(result.evidence.strategy),
        "budget": history.budget,
        "runs": ", ".join(f"{count} {role}" for role, count in roles.items()),
        "pending": len(result.trials) - result.runs or None,
        "seed": history.seed,
        "control variates": ", ".join(problem.controls) or None,
        "gpbo": version("gpbo"),
    }
    return {name: value for name, value in settings.items() if value is not None}
