"""A result as a table, for Jupyter and for the report."""

from gpbo.markup import render
from gpbo.problem.fidelity import Fidelity
from gpbo.problem.parameters import Choice, Derived, Entry, Int
from gpbo.problem.values import is_stepped
from gpbo.study.findings import Findings
from gpbo.study.goal_wording import front_rows
from gpbo.study.measure_wording import scenario_heading, scenario_rows
from gpbo.study.numbers import show_parameter, show_plainly
from gpbo.study.reading.advice import advice, range_texts, ranges_heading
from gpbo.study.wording import MOST_PARAMS_SHOWN, fidelity_sentences, sentences


def result_html(result: Findings) -> str:
    """The answer in words, and the recommended setting. Rows past the first two dozen are folded away."""
    problem = result.evidence.problem
    scenarios: dict = {"scenarios": scenario_rows(result), "scenario_heading": scenario_heading(result)}
    scenarios["fidelity"] = fidelity_sentences(result)
    if result.front:
        headings, *members = front_rows(result)
        return render(
            "result.html",
            sentences=sentences(result),
            headings=headings,
            rows=members,
            folded=[],
            advice=[],
            is_grid=True,
            **scenarios,
        )
    rows, good = [], range_texts(result)
    for name, parameter in problem.space.parameters.items():
        settings = [result.params] if problem.start is None else [result.params, problem.start]
        values = [show_parameter(result, setting, name, show_plainly) for setting in settings]
        values += [good.get(name, "")] * bool(good)
        is_fixed = name in problem.space.fixed and parameter is not problem.space.fidelity
        rows.append([name, *values, "fixed" if is_fixed else _range_of(parameter)])
    return render(
        "result.html",
        sentences=sentences(result),
        advice=advice(result),
        is_grid=False,
        footnote=f"* {ranges_heading(result)}." if good else "",
        headings=[
            "parameter",
            "recommended" if result.meets_limits else "nearest",
            *(["start"] if problem.start is not None else []),
            *(["about as good*"] if good else []),
            "range",
        ],
        rows=rows[:MOST_PARAMS_SHOWN],
        folded=rows[MOST_PARAMS_SHOWN:],
        **scenarios,
    )


def _range_of(parameter: Entry) -> str:
    if isinstance(parameter, Derived):
        return f"= {parameter.expression}"
    if isinstance(parameter, Fidelity):
        return f"{show_plainly(parameter.levels[0])} to {show_plainly(parameter.full)}, the fidelity"
    if isinstance(parameter, Choice):
        unnamed = len(parameter.choices) - MOST_PARAMS_SHOWN
        parts = [*map(show_plainly, parameter.choices[:MOST_PARAMS_SHOWN]), *[f"and {unnamed} more"] * (unnamed > 0)]
    else:
        kind = (
            [f"steps of {show_plainly(parameter.step)}"]
            if is_stepped(parameter)
            else ["whole numbers"] * isinstance(parameter, Int)
        )
        parts = [
            f"{show_plainly(parameter.low)} to {show_plainly(parameter.high)}",
            *kind,
            *["log scale"] * parameter.log,
        ]
    return ", ".join(parts) + (f"; when {parameter.when}" if parameter.when else "")
