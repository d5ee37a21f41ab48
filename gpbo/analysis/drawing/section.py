"""The surrogate on a line or a plane through the recommendation, and the runs as seen from there."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpbo.analysis.alike import distinct_to_models
from gpbo.analysis.drawing.scales import Scale
from gpbo.analysis.drawing.style import RECOMMENDATION, START, Style
from gpbo.analysis.failing import fails_at
from gpbo.problem.problem import Problem
from gpbo.strategies.history import CHEAP, OK
from gpbo.study.reading.limits import margins
from gpbo.study.reading.moves import equalities_of, moved
from gpbo.study.reading.surface import Surface, lacks_constraints


@dataclass(frozen=True)
class Section:
    """`grids` holds each scale's values, and `points` (m, d) all their combinations in the unit cube.

    `mean`, `deviation` and `noise` have a dimension for each scale, and are NaN where a constraint forbids the setting.
    `failing` is true where runs are expected to fail.
    `margin` is the least number of standard deviations by which a limit is expected to hold, or None without limits.
    """

    scales: Sequence[Scale]
    grids: list[np.ndarray]
    points: np.ndarray
    mean: np.ndarray
    deviation: np.ndarray
    noise: np.ndarray
    failing: np.ndarray
    margin: np.ndarray | None = None

    @property
    def forbidden(self) -> np.ndarray:
        return np.isnan(self.mean)


def section(surface: Surface, scales: Sequence[Scale], count: int, through: np.ndarray | None = None) -> Section:
    """`through` is a row, by default the recommendation's."""
    space, row = surface.space, surface.row if through is None else through
    grids = [scale.grid(count, row[scale.column]) for scale in scales]
    mesh = np.meshgrid(*grids, indexing="ij")
    values = np.column_stack([values.ravel() for values in mesh])
    points = space.points(moved(space, row, [scale.column for scale in scales], values))
    allowed = space.domain.allows(points)
    distinct, indices = distinct_to_models(surface, points)
    layers = (layer[indices] for layer in (*surface.predict(distinct), surface.model.noise(distinct)))
    mean, deviation, noise = (np.where(allowed, layer, np.nan).reshape(mesh[0].shape) for layer in layers)
    limited = margins(surface, distinct)[:, indices]
    margin = limited.min(axis=0).clip(-1e6, 1e6).reshape(mean.shape) if len(limited) else None
    failing = (allowed & fails_at(surface, distinct)[indices]).reshape(mean.shape)
    return Section(scales, grids, points, mean, deviation, noise, failing, margin)


def runs_along(surface: Surface, scales: Sequence[Scale], status: int = OK) -> tuple[np.ndarray, np.ndarray]:
    """The places (n, scales) and outcomes (n,) of the runs in which these parameters apply and lie within bounds."""
    runs, columns = surface.history.runs, [scale.column for scale in scales]
    ids = np.flatnonzero((runs["status"] == status) & np.isfinite(runs["point"]).all(axis=1))
    points = runs["point"][ids]
    rows = surface.space.rows(points)
    shown = np.all(((points >= 0) & (points <= 1) & ~surface.space.idle(rows))[:, columns], axis=1)
    return rows[shown][:, columns], surface.values[ids[shown]]


def start_along(problem: Problem, scales: Sequence[Scale]) -> np.ndarray | None:
    """Its place, if there is a start and these parameters apply to it."""
    if problem.start is None:
        return None
    row, columns = problem.space.row(problem.start), [scale.column for scale in scales]
    return None if problem.space.idle(row[None])[0, columns].any() else row[columns]


def start_style(surface: Surface, scales: Sequence[Scale]) -> Style:
    """Hollow if start differs in parameters that are held, as the model beneath the mark is then not start's."""
    space, start, columns = surface.space, surface.evidence.problem.start, [scale.column for scale in scales]
    assert start is not None
    row = space.row(start)[None]
    if np.allclose(space.points(moved(space, surface.row, columns, row[:, columns])), space.points(row)):
        return START
    return START | {"label": "start, off this slice", "markerfacecolor": "none"}


def remarks(surface: Surface, scales: Sequence[Scale]) -> str:
    """What a reader could not tell from the picture."""
    space, runs, said = surface.space, surface.evidence.history.runs, []
    columns = [scale.column for scale in scales]
    if len(scales) < space.dim:
        said.append(held_text(surface, "The"))
    if lacks_constraints(surface.evidence.problem):
        said.append("What the constraints forbid is not marked.")
    points = runs["point"][runs["status"] == OK]
    inside = np.isfinite(points).all(axis=1) & np.all((points[:, columns] >= 0) & (points[:, columns] <= 1), axis=1)
    if outside := np.count_nonzero(~inside):
        said.append(f"Out of bounds and not shown: {outside} run{'s' * int(outside > 1)}.")
    if cheap := len(surface.evidence.history.cheap_runs(CHEAP)):
        said.append(f"Cheap runs, not shown: {cheap}.")
    return " ".join(said)


def held_text(surface: Surface, opening: str = "In each panel, the") -> str:
    giving_way = ", or give way to keep an equality" * bool(equalities_of(surface.space))
    return f"{opening} other parameters are held at the {surface.called}{giving_way}."


def recommendation_style(surface: Surface) -> Style:
    return RECOMMENDATION | {"label": surface.called}
