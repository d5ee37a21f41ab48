"""A result as a table, for Jupyter and for the report."""

from typing import Any

from gpbo.markup import render
from gpbo.problem.parameters import Choice, Int, Parameter
from gpbo.study.findings import Findings
from gpbo.study.wording import MOST_PARAMS_SHOWN, sentences, show_value, with_unit


def result_html(result: Findings) -> str:
    """The answer in words, and the recommended setting. Rows past the first two dozen are folded away."""
    problem = result.evidence.problem
    rows = []
    for name, parameter in problem.space.parameters.items():
        settings = [result.params] if problem.start is None else [result.params, problem.start]
        values = [with_unit(result, name, _shown(setting[name])) for setting in settings]
        rows.append([name, *values, "fixed" if name in problem.space.fixed else _range_of(parameter)])
    return render(
        "result.html",
        sentences=sentences(result),
        headings=["parameter", "recommended", *(["start"] if problem.start is not None else []), "range"],
        rows=rows[:MOST_PARAMS_SHOWN],
        folded=rows[MOST_PARAMS_SHOWN:],
    )


def _shown(value: Any) -> str:
    return value if isinstance(value, str) else show_value(value)


def _range_of(parameter: Parameter) -> str:
    if isinstance(parameter, Choice):
        return ", ".join(map(_shown, parameter.choices))
    kinds = ["whole numbers"] * isinstance(parameter, Int) + ["log scale"] * parameter.log
    return ", ".join([f"{_shown(parameter.low)} to {_shown(parameter.high)}", *kinds])
