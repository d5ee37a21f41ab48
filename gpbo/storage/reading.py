"""A study from its file alone, without the code that made it."""

import os
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from gpbo.problem import Problem
from gpbo.result import Result
from gpbo.space import Space
from gpbo.storage.database import Database
from gpbo.storage.definition import Definition
from gpbo.strategies.names import as_strategy
from gpbo.study import Study


class KnownSettings(Problem):
    """Stands in for a problem whose constraints are not at hand, and allows only settings that they have allowed."""

    constraints_unknown = True

    @cached_property
    def anchors(self) -> np.ndarray:
        (known,) = self.space.constraints
        assert isinstance(known, _Among)
        return known.points


class _Among:
    """A constraint that allows some points, and nothing else."""

    def __init__(self, space: Space, points: np.ndarray) -> None:
        self.points = points
        self._space = space
        self._known = {point.tobytes() for point in points}

    def __call__(self, params: dict[str, Any]) -> bool:
        return self._space.points(self._space.row(params)[None])[0].tobytes() in self._known


def stored_definition(path: str | os.PathLike[str]) -> Definition:
    text = Database(path).document("definition")
    if text is None:
        raise FileNotFoundError(f"there is no study in {path} yet; run it, ask for a trial or import runs first")
    return Definition.from_text(text)


def stored_study(path: str | os.PathLike[str]) -> Study:
    """The study as last defined, but for its constraints. Opening it changes nothing."""
    stored = stored_definition(path)
    names = (
        "budget",
        "seed",
        "direction",
        "objective",
        "start",
        "workers",
        "seeded",
        "antithetic",
        "controls",
        "units",
    )
    study = Study(
        stored.space, path=path, strategy=stored.strategy(), **{name: getattr(stored, name) for name in names}
    )
    assert study._store is not None
    study._store.may_redefine = False
    return study


def stored_snapshot(path: str | os.PathLike[str]) -> Study:
    """The study as it stands, cut off from its file. It never recommends what its constraints forbid."""
    study = stored_study(path)
    study._store = None
    if not stored_definition(path).constrained:
        return study
    with Database(path).transaction() as connection:
        query = "SELECT id FROM trials WHERE allowed AND id < ?"
        allowed = [number for (number,) in connection.execute(query, (len(study._record.trials),))]
    problem = study._problem
    points = study._record.runs["point"][allowed]
    points = points[np.all((points >= 0) & (points <= 1), axis=1)]
    if problem.start_point is not None:
        points = np.vstack([problem.start_point, points])
    if len(points):
        space = Space(problem.space.parameters, _Among(problem.space, points))
        space.given = problem.space.given
        study._problem = study._record.problem = KnownSettings(**{**_fields(problem), "space": space})
    elif study._record.trials:
        raise ValueError(f"there is no result yet, as no run in {path} lies within the bounds and constraints")
    return study


def stored_result(path: str | os.PathLike[str]) -> Result:
    return snapshot_result(stored_snapshot(path))


def snapshot_result(snapshot: Study) -> Result:
    result = snapshot.result()
    if snapshot._problem.space.permits(result.params):
        return result
    # The strategy recommends a setting that was never run, and nothing tells whether that is allowed.
    snapshot._strategy, snapshot._state = as_strategy("random"), {}
    note = "The constraints are not in the file, so this is the best of the settings that were run."
    modelled = snapshot.result()
    if not snapshot._problem.space.permits(modelled.params):
        raise ValueError("there is no result yet, as no run within the bounds and constraints has succeeded")
    return replace(modelled, strategy=result.strategy, notes=(*modelled.notes, note))


def _fields(problem: Problem) -> dict[str, Any]:
    return {name: getattr(problem, name) for name in problem.__dataclass_fields__}
