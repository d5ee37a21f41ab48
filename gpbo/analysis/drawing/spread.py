"""How single runs scatter at `start` and at the recommendation, with the measures of the goal marked."""

import numpy as np
from matplotlib.axes import Axes

from gpbo.analysis.drawing.canvas import Grid, Place, canvas
from gpbo.analysis.drawing.labels import literal
from gpbo.analysis.drawing.scales import check_result
from gpbo.analysis.drawing.style import BLUE, GREY, LIMIT, MARK, nth_line
from gpbo.problem.expressions import quoted
from gpbo.problem.measures import Formula, Measure, formula_of
from gpbo.problem.problem import UNNAMED
from gpbo.problem.scoring import readings_of
from gpbo.strategies.history import OK, at
from gpbo.study.metrics.estimating import Estimate, estimate_at
from gpbo.study.reading.surface import surface_of
from gpbo.study.result import Result
from gpbo.study.scenarios import label_of

MOST_MARKED = 4
GOLDEN = (np.sqrt(5) - 1) / 2  # its multiples keep neighbouring dots apart


def spread(result: Result, *, metric: str | None = None, ax: Place = None) -> Axes:
    """The single runs at `start` and at the recommendation, and the measures with their intervals. Returns the axes.

    It shows the first metric that the goal measures, and marks its mean and each measure that the goal has of it.
    `metric` may be another, or a measure such as "quantile(wait, 0.99)", which is then marked too.
    """
    evidence = check_result(result).evidence
    problem, runs = evidence.problem, evidence.history.runs
    reading, marked = _marked(result, metric)
    values, name = readings_of(problem, [reading], evidence.trials)[:, 0], label_of(evidence, reading)
    settings = {surface_of(result).called: problem.space.encode(result.params)}
    if problem.start_point is not None and result.params != problem.start:
        settings = {"start": problem.start_point, **settings}
    sheet = canvas(ax, Grid((7.5, 1.9 + (0.75 + 0.17 * len(marked)) * len(settings))))
    (panel,), labels = sheet.axes, []
    for row, (called, point) in enumerate(settings.items()):
        own = np.sort(values[at(runs, point) & (runs["status"] == OK) & np.isfinite(values)])
        heights = row - 0.38 + 0.3 * (np.arange(1, len(own) + 1) * GOLDEN % 1)
        panel.plot(own, heights, ".", color=GREY, ms=8, alpha=0.6, markeredgewidth=0, label="single runs")
        labels.append(f"{called}\n{len(own)} run{'s' * (len(own) != 1)}")
        for number, (text, quantity) in enumerate(marked.items()):
            value, interval = _estimate(result, quantity, point, is_answer=row == len(settings) - 1)
            style, height = nth_line(number), row + 0.04 + 0.36 * (number + 0.5) / len(marked)
            panel.plot(interval, [height] * 2, color=style["color"], linewidth=2)
            mark = {"marker": style["marker"], "color": style["color"], "ms": 7, "label": literal(text, 60)}
            panel.plot([value], [height], **MARK | mark)
    for limit in problem.goal.limits:
        if limit.quantity in marked.values():
            panel.axvline(limit.bound, **LIMIT | {"label": literal(limit.text, 60)})
    unit = f" ({problem.units[name]})" if problem.units.get(name) else ""
    panel.set_yticks(range(len(settings)), labels)
    panel.set(title="Single runs, and measures with 95% intervals", xlabel=literal(name + unit, 60))
    panel.set_ylim(len(settings) - 0.5, -0.5)
    panel.hlines(np.arange(len(settings) - 1) + 0.5, 0, 1, BLUE, transform=panel.get_yaxis_transform(), alpha=0.15)
    sheet.finish()
    return panel


def _estimate(result: Result, quantity: str | None, point: np.ndarray, is_answer: bool) -> Estimate:
    """A figure that the result states stands as it is."""
    if is_answer and result.evidence.of(quantity) is result.evidence:
        return result.value, result.interval
    if is_answer and quantity is not None and quantity in result.metrics:
        return result.metrics[quantity].value, result.metrics[quantity].interval
    return estimate_at(result.evidence.of(quantity), point)


def _marked(result: Result, metric: str | None) -> tuple[str, dict[str, str | None]]:
    """The reading to show, and the quantity to estimate under each label. A spread is no place on the axis."""
    evidence = result.evidence
    formulas = list(evidence.problem.formulas.values())
    if metric is not None:
        evidence.of(metric)  # says what is wrong with it
        formulas.insert(0, (metric not in evidence.metric_names and formula_of(metric)) or Formula.mean_of(metric))
    measures = [measure for formula in formulas for measure in formula.measures]
    first = measures if metric is not None else sorted(measures, key=lambda measure: measure.kind == "mean")
    reading = first[0].reading if first else evidence.problem.objective or UNNAMED
    name = label_of(evidence, reading)
    written = quoted(name) if name in evidence.metric_names or reading == UNNAMED else name
    marked: dict[str, str | None] = {"mean": reading or None}
    for measure in (measure for measure in measures if measure.reading == reading and measure.kind != "mean"):
        # The goal's own text finds the figure that the result states.
        own = [formula.text for formula in formulas if formula.tree.kind == "name" and formula.measures == (measure,)]
        text = _text_of(measure, written)
        marked[text] = own[-1] if own else text
    return reading, dict(list(marked.items())[: 1 + MOST_MARKED])


def _text_of(measure: Measure, reading: str) -> str:
    if measure.kind == "std":
        return f"mean({reading}) + std({reading})"
    if measure.kind == "under":
        return f"under({measure.scenario!r}, {reading})"
    return f"{measure.kind}({reading}{f', {measure.level:g}' * (measure.kind not in ('highest', 'lowest'))})"
