"""A result as a table, for Jupyter and for the report."""

from typing import Any

from gpbo.markup import render
from gpbo.problem.parameters import Choice, Derived, Entry, Int, is_stepped
from gpbo.study.findings import Findings
from gpbo.study.metrics.wording import front_rows
from gpbo.study.numbers import show_value, with_unit
from gpbo.study.wording import MOST_PARAMS_SHOWN, sentences


def result_html(result: Findings) -> str:
    """The answer in words, and the recommended setting. Rows past the first two dozen are folded away."""
    problem = result.evidence.problem
    if result.front:
        headings, *members = front_rows(result)
        return render("result.html", sentences=sentences(result), headings=headings, rows=members, folded=[])
    rows = []
    for name, parameter in problem.space.parameters.items():
        settings = [result.params] if problem.start is None else [result.params, problem.start]
        values = [with_unit(result, name, _shown(setting[name])) for setting in settings]
        rows.append([name, *values, "fixed" if name in problem.space.fixed else _range_of(parameter)])
    return render(
        "result.html",
        sentences=sentences(result),
        headings=[
            "parameter",
            "recommended" if result.meets_limits else "nearest",
            *(["start"] if problem.start is not None else []),
            "range",
        ],
        rows=rows[:MOST_PARAMS_SHOWN],
        folded=rows[MOST_PARAMS_SHOWN:],
    )


def _shown(value: Any) -> str:
    return value if isinstance(value, str) else show_value(value)


def _range_of(parameter: Entry) -> str:
    if isinstance(parameter, Derived):
        return f"= {parameter.expression}"
    if isinstance(parameter, Choice):
        parts = list(map(_shown, parameter.choices))
    else:
        kind = (
            [f"steps of {_shown(parameter.step)}"]
            if is_stepped(parameter)
            else ["whole numbers"] * isinstance(parameter, Int)
        )
        parts = [f"{_shown(parameter.low)} to {_shown(parameter.high)}", *kind, *["log scale"] * parameter.log]
    return ", ".join(parts) + (f"; when {parameter.when}" if parameter.when else "")
