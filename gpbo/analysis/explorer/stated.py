"""What the result itself says of some settings, for templates/explorer/figures.js."""

from typing import Any

from gpbo.analysis.explorer.packing import finite
from gpbo.analysis.stated import Stated, stated_settings, why_it_differs
from gpbo.study.numbers import is_exact, show_estimate
from gpbo.study.reading.surface import Surface
from gpbo.study.result import Result


def stated_contents(result: Result, surfaces: list[Surface]) -> list[dict[str, Any]]:
    """The recommendation, or the front's members in their order; and then start."""
    problem, space, contents = result.evidence.problem, surfaces[0].space, []
    for number, stated in enumerate(stated_settings(result)):
        is_chosen = stated.params == result.params
        contents.append(
            {
                "row": space.row(stated.params),
                "called": f"member {number}{', the knee' * is_chosen}" if result.front else f"the {surfaces[0].called}",
                "tag": f"{f'member {number}' * bool(result.front)}{' ★' * is_chosen}".strip(),
                "figures": [_figure(stated, surface) for surface in surfaces],
                "chance": stated.chance,
            }
        )
    if problem.start is not None and problem.start_point is not None:
        chance = result.evidence.chance(problem.start_point)
        start = {"row": space.row(problem.start), "called": "start", "tag": "start", "figures": [], "chance": chance}
        contents.append(start)
    return contents


def _figure(stated: Stated, surface: Surface) -> dict[str, Any] | None:
    """With the very digits that the summary prints, and what the model has in its place if that reads otherwise."""
    if (metric := stated.figure(surface)) is None:
        return None
    texts, exact = show_estimate(metric.value, metric.interval), is_exact(metric.interval)
    (mean,), _ = surface.predict(surface.space.encode(stated.params)[None])
    modelled = show_estimate(float(mean), metric.interval)[0]
    return {
        "value": metric.value,
        "low": finite(metric.interval[0]),
        "high": finite(metric.interval[1]),
        "texts": [_with_minus(text) for text in texts],
        "isExact": exact,
        "modelled": None if modelled == texts[0] else _with_minus(modelled),
        "why": why_it_differs(surface),
    }


def _with_minus(number: str) -> str:
    return number.replace("-", "−", number.startswith("-"))
