"""Which metrics the explorer holds, and the limits and the front among them."""

from typing import Any

from gpbo.analysis.explorer.model import model_contents
from gpbo.analysis.explorer.packing import packed
from gpbo.study.reading.surface import Surface, surface_of
from gpbo.study.result import Result

# Metrics that are only carried along each cost a fit, and join while the page's models stay within so many bytes.
MOST_CARRIED, MODEL_BYTES = 8, 1_200_000


def surfaces_of(result: Result, opening: str | None) -> tuple[list[Surface], list[str]]:
    """The objectives, what is limited, the `opening` metric and then others; and a remark if some are left out."""
    needed = [name for name, _ in result.evidence.problem.quantities]
    surfaces = list(dict.fromkeys(surface_of(result, name) for name in [*needed, opening]))
    carried = [name for name in result.evidence.metric_names if surface_of(result, name) not in surfaces]
    size = sum(map(_bytes_of, surfaces)) if carried else 0
    for name in carried[:MOST_CARRIED]:
        if size > MODEL_BYTES or (size := size + _bytes_of(surface_of(result, name))) > MODEL_BYTES:
            break
        surfaces.append(surface_of(result, carried.pop(0)))
    count = f"{len(carried)} more metric{'s are' if len(carried) > 1 else ' is'}"
    return surfaces, [f"{count} left out for size. plots.explore(result, metric=...) shows any one."] * bool(carried)


def goal_contents(result: Result, surfaces: list[Surface]) -> dict[str, Any]:
    goal = result.evidence.problem.goal
    names = [str(name) for name, _ in goal.objectives]
    objectives = [surfaces.index(surface_of(result, name)) for name in names] or [0]
    limits = [
        {"metric": surfaces.index(surface_of(result, limit.quantity)), "side": limit.side, "bound": limit.bound}
        | {"text": limit.text}
        for limit in goal.limits
    ]
    return {
        "objectives": objectives,
        "limits": limits,
        "confidence": goal.confidence,
        "members": len(result.front),
        "goalText": _goal_text(result, [surfaces[index] for index in objectives]),
        "bestText": surfaces[0].called,
    }


def _goal_text(result: Result, objectives: list[Surface]) -> str:
    aims = " and ".join(f"{'minimise' if surface.better > 0 else 'maximise'} {surface.name}" for surface in objectives)
    limits = " and ".join(limit.text for limit in result.evidence.problem.goal.limits)
    return f"The goal is to {aims}{f', with {limits}' * bool(limits)}."


def _bytes_of(surface: Surface) -> int:
    return len(packed(model_contents(surface.model, surface.space.categories)))
