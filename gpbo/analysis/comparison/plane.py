"""The line or plane on which a comparison's surrogates are set side by side, and the truth on it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpbo.analysis.comparison.scores import Scores
from gpbo.analysis.drawing.scales import Scale, named_scales, scales_at
from gpbo.analysis.drawing.section import Section, section
from gpbo.analysis.sensitivity import default_axes
from gpbo.study.reading.surface import Surface, surface_of
from gpbo.study.study import Study

# For a line and for a plane. The simulator's `expected` is called for each point.
POINTS = {1: 200, 2: 45}


@dataclass(frozen=True)
class Plane:
    """Along `scales`, through the row of what is `called` so."""

    scales: list[Scale]
    row: np.ndarray
    called: str

    def of(self, surface: Surface) -> Section:
        return section(surface, self.scales, POINTS[len(self.scales)], self.row)


def plane_of(comparison: Scores, names: Sequence[str]) -> Plane:
    """Through the optimum, or else the best recommendation. By default along what matters most in that study."""
    best = comparison.best_study
    surface = surface_of(best.result)
    scales = named_scales(surface.evidence.problem, names) if names else scales_at(surface, default_axes(surface))
    if comparison.optimum is None:
        return Plane(scales, surface.row, "best recommendation")
    return Plane(scales, surface.space.row(comparison.optimum), "optimum")


def true_means(comparison: Scores, plane: Plane) -> np.ndarray | None:
    """By the simulator's `expected`, if that is at hand or was worked out for this plane while it was."""
    key = tuple(scale.column for scale in plane.scales)
    if key not in comparison.truths and comparison.expected is not None:
        surface = surface_of(comparison.best_study.result)
        cut = plane.of(surface)
        means = np.full(cut.mean.shape, np.nan)
        allowed = cut.points[~cut.forbidden.ravel()]
        means[~cut.forbidden] = [comparison.expected(surface.space.decode(point)) for point in allowed]
        comparison.truths[key] = means
    return comparison.truths.get(key)


def reference_surface(comparison: Scores) -> Surface | None:
    """A model through the reference's means, which are known only at its settings."""
    reference, problem = comparison.reference, comparison.problem
    known = np.flatnonzero(np.isfinite(reference.means)).tolist()
    if not known:
        return None
    study = Study(problem.space.parameters, direction=problem.direction, strategy="random")
    for index in known:
        study.add(reference.settings[index], float(reference.means[index]))
    return surface_of(study.result())
