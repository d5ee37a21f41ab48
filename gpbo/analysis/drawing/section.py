"""The surrogate on a line or a plane through the recommendation, and the runs as seen from there."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpbo.analysis.drawing.scales import Scale
from gpbo.analysis.sensitivity import shown_problem
from gpbo.strategies.history import OK
from gpbo.study.result import Result


@dataclass(frozen=True)
class Section:
    """`grids` holds each scale's values, and `points` (m, d) all their combinations in the unit cube.

    `mean`, `deviation` and `noise` have a dimension for each scale, and are NaN where a constraint forbids the setting.
    """

    scales: Sequence[Scale]
    grids: list[np.ndarray]
    points: np.ndarray
    mean: np.ndarray
    deviation: np.ndarray
    noise: np.ndarray

    @property
    def forbidden(self) -> np.ndarray:
        return np.isnan(self.mean)


def section(result: Result, scales: Sequence[Scale], count: int) -> Section:
    problem, model = shown_problem(result), result.evidence.model
    centre = problem.space.row(result.params)
    grids = [scale.grid(count, centre[scale.column]) for scale in scales]
    mesh = np.meshgrid(*grids, indexing="ij")
    rows = np.tile(centre, (mesh[0].size, 1))
    for scale, values in zip(scales, mesh, strict=True):
        rows[:, scale.column] = values.ravel()
    points = problem.space.points(rows)
    mean, deviation = model.predict(points)
    allowed = problem.space.domain.allows(points)
    layers = (possible(result, problem.sign * mean), deviation, model.noise(points))
    return Section(scales, grids, points, *(np.where(allowed, x, np.nan).reshape(mesh[0].shape) for x in layers))


def is_win_or_loss(result: Result) -> bool:
    values = result.evidence.problem.sign * result.evidence.history.runs["value"]
    return bool(np.isin(values[~np.isnan(values)], (0, 1)).all())


def possible(result: Result, outcomes: np.ndarray) -> np.ndarray:
    """Outcomes on the user's scale, held within 0 and 1 where every run was a win or a loss."""
    return np.clip(outcomes, 0, 1) if is_win_or_loss(result) else outcomes


def runs_along(result: Result, scales: Sequence[Scale], status: int = OK) -> tuple[np.ndarray, np.ndarray]:
    """The places (n, scales) and outcomes (n,) of the runs that lie within these parameters' bounds."""
    problem, runs = result.evidence.problem, result.evidence.history.with_status(status)
    columns = [scale.column for scale in scales]
    shown = runs["point"][:, columns]
    runs = runs[np.all((shown >= 0) & (shown <= 1), axis=1)]
    return problem.space.rows(runs["point"])[:, columns], problem.sign * runs["value"]


def remarks(result: Result, scales: Sequence[Scale]) -> str:
    """What a reader could not tell from the picture."""
    said = []
    if len(scales) < result.evidence.problem.space.dim:
        said.append("The other parameters are held at the recommendation.")
    if shown_problem(result) is not result.evidence.problem:
        said.append("What the constraints forbid is not marked.")
    outside = result.runs - result.failed - len(runs_along(result, scales)[0])
    if outside:
        said.append(f"Out of bounds and not shown: {outside} run{'s' * (outside > 1)}.")
    return " ".join(said)
