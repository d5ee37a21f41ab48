"""All that the explorer knows of a study, for templates/explorer/study.js."""

from dataclasses import asdict
from typing import Any

import matplotlib
import numpy as np

from gpbo.analysis.alike import distinct_to_models
from gpbo.analysis.drawing.scales import scales_at
from gpbo.analysis.drawing.section import section
from gpbo.analysis.drawing.shading import NOISE_COLOURS, UNCERTAINTY_COLOURS, outcome_colours
from gpbo.analysis.explorer.failing import failing_contents
from gpbo.analysis.explorer.goal import goal_contents, surfaces_of
from gpbo.analysis.explorer.model import model_contents
from gpbo.analysis.explorer.packing import finite
from gpbo.analysis.explorer.settings import settings_contents
from gpbo.analysis.explorer.space import named, space_contents
from gpbo.analysis.explorer.stated import stated_contents
from gpbo.analysis.focus import EVEN_SPANS, WINDOW_SLACK, WINDOW_SPANS, Ramp, outcome_ramp
from gpbo.analysis.sensitivity import default_axes, ranking
from gpbo.analysis.stated import is_noiseless, noise_remark
from gpbo.analysis.trust import cautions
from gpbo.study.reading.advice import ranges_heading, shown_ranges
from gpbo.study.reading.surface import Surface, is_walk, lacks_constraints, surface_of
from gpbo.study.result import Result

RAMP_POINTS = 30
COLOUR_STOPS = 17


def contents_of(result: Result, metric: str | None = None) -> dict[str, Any]:
    """The explorer opens on `metric`."""
    problem, objective = result.evidence.problem, surface_of(result)
    (surfaces, left_out), space = surfaces_of(result, metric), objective.space
    stated = stated_contents(result, surfaces)
    settings, remarks = settings_contents(surfaces, np.array([one["row"] for one in stated]))
    axes, good = default_axes(objective), shown_ranges(result)
    return goal_contents(result, surfaces) | {
        "subject": repr(space.free),
        "space": space_contents(objective, good or [np.empty(0)] * space.dim),
        "metrics": [_metric(result, surface, axes) for surface in surfaces],
        "opensOn": surfaces.index(surface_of(result, metric)),
        "settings": settings,
        "stated": stated,
        "failing": failing_contents(objective),
        "best": objective.row,
        "start": None if problem.start is None else space.row(problem.start),
        "goodText": good and ranges_heading(result),
        "axes": axes,
        "order": ranking(objective),
        "remarks": [*_cautions(result), *remarks, *left_out],
        "palettes": {"deviation": _stops(UNCERTAINTY_COLOURS), "noise": _stops(NOISE_COLOURS)},
        "window": {"spans": WINDOW_SPANS, "slack": WINDOW_SLACK, "evenSpans": EVEN_SPANS},
    }


def _metric(result: Result, surface: Surface, axes: list[int]) -> dict[str, Any]:
    """Its colours are set once, by the first map and the runs, so that moving a slider shows in them."""
    points = np.vstack([section(surface, scales_at(surface, axes), RAMP_POINTS).points, surface.sites])
    points = points[np.append(surface.space.domain.allows(points[:-1]), True)]
    is_exact, (distinct, indices) = is_noiseless(result, surface), distinct_to_models(surface, points)
    ramps = {
        "mean": outcome_ramp(surface, points),
        "deviation": Ramp.of_sizes(surface.predict(distinct)[1][indices]),
        "noise": Ramp.of_sizes(surface.model.noise(distinct)[indices] * (not is_exact)),
    }
    return named(surface.name, surface) | {
        "sign": surface.sign,
        "span": surface.span,
        "better": surface.better,
        "spread": max(float(np.nanmax(surface.values) - np.nanmin(surface.values)), abs(surface.centre)) or 1.0,
        "isExact": is_exact,
        "noiseRemark": noise_remark(result, surface),
        "extent": [finite(bound) for bound in surface.extent],
        "ramps": {layer: asdict(ramp) for layer, ramp in ramps.items()},
        "palette": _stops(outcome_colours(surface)),
        "model": model_contents(surface.model, surface.space.categories),
    }


def _stops(colours: str) -> np.ndarray:
    return matplotlib.colormaps[colours](np.linspace(0, 1, COLOUR_STOPS), bytes=True)[:, :3]


def _cautions(result: Result) -> list[str]:
    problem, said = result.evidence.problem, cautions(surface_of(result))
    if problem.formulas:
        said.append("Under a measure or scenarios, each run is shown by its own estimate of the whole quantity.")
    if problem.observed:
        said = ["Each run is shown by the misfit of its setting's expected outputs, with the noise taken out."]
    if is_walk(result):
        said.append("The search did not use this model, and its runs lie along one path: mind the uncertainty.")
    if problem.space.functions or lacks_constraints(problem):
        said.append("Constraints that are Python functions are not drawn. Write them as expressions to see them here.")
    return said
