"""A study from its file alone, without the code that made it."""

import os
from dataclasses import fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gpbo.problem.budget import Budget
from gpbo.problem.goal import Goal
from gpbo.problem.problem import Problem
from gpbo.problem.space import Space
from gpbo.storage.database import Database
from gpbo.storage.definition import Definition
from gpbo.storage.store import Store
from gpbo.strategies.names import as_strategy
from gpbo.study.engine import Engine
from gpbo.study.result import Result


class KnownSettings(Problem):
    """Stands in for a problem whose constraints are not at hand, and allows only settings that they have allowed."""

    constraints_unknown = True

    @cached_property
    def anchors(self) -> np.ndarray:
        (known,) = self.space.functions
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


def stored_study(path: str | os.PathLike[str]) -> Engine:
    """The study as last defined, but for constraints that are functions. Opening it changes nothing."""
    return _opened(path)[0]


def stored_snapshot(path: str | os.PathLike[str], goal: Goal | None = None) -> Engine:
    """The study as it stands, cut off from its file. It never recommends what its constraints forbid."""
    study, store = _opened(path, goal)
    problem, runs = study.problem, study.history().runs
    if stored_definition(path).constrained:
        points = runs["point"][sorted(number for number in store.ids_where("allowed") if number < len(runs))]
        points = points[np.all((points >= 0) & (points <= 1), axis=1)]
        if problem.start_point is not None:
            points = np.vstack([problem.start_point, points])
        if len(points):
            space = problem.space.with_functions(_Among(problem.space, points))
            problem = KnownSettings(
                space, *(getattr(problem, field.name) for field in fields(problem)[1:] if not field.kw_only)
            )
        elif len(runs):
            raise ValueError(f"there is no result yet, as no run in {path} lies within the bounds and constraints")
    study.detach(problem)
    return study


def stored_result(path: str | os.PathLike[str]) -> Result:
    return snapshot_result(stored_snapshot(path))


def snapshot_result(snapshot: Engine) -> Result:
    result = snapshot.result()
    if snapshot.problem.space.permits(result.params):
        return result
    # The strategy recommends a setting that was never run, and nothing tells whether that is allowed.
    note = "The constraints are not in the file, so this is the best of the settings that were run."
    modelled = snapshot.result(by=as_strategy("random"))
    if not snapshot.problem.space.permits(modelled.params):
        raise ValueError("there is no result yet, as no run within the bounds and constraints has succeeded")
    return replace(modelled, strategy=result.strategy, notes=(*modelled.notes, note))


def _opened(path: str | os.PathLike[str], goal: Goal | None = None) -> tuple[Engine, Store]:
    stored = stored_definition(path)
    if goal is not None and goal != stored.goal:
        stored = stored.with_goal(goal)
    titled = replace(stored, title=stored.title or Path(path).stem)
    problem = Problem(
        Space(stored.space, stored.constraints),
        *(getattr(titled, field.name) for field in fields(Problem)[1:] if not field.kw_only),
    )
    store = Store(Database(path), stored, problem.space, may_redefine=False)
    budget = Budget.of(stored.budget, problem.cost, problem.space.fidelity is not None)
    return Engine(problem, stored.strategy(), budget, stored.seed, stored.workers, store), store
