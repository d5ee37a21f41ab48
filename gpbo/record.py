"""All trials of a study, kept both as users see them and as strategies read them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gpbo.history import ROLES, STATUSES, run_dtype
from gpbo.outcome import Outcome, as_float
from gpbo.problem import Problem
from gpbo.space import Params
from gpbo.trial import Trial


class Queued(NamedTuple):
    """A run that has been proposed and not yet asked for."""

    setting: Sequence[Any]
    point: np.ndarray
    seed: int
    antithetic: bool
    role: str
    step: int


class Record:
    """Appending and finishing a trial take constant time, however long the study."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.trials: list[Trial] = []
        self.pending: dict[int, Trial] = {}
        self.spent = 0
        self.changed: dict[int, Trial] | None = None  # collects what a stored study has to write
        self._runs = np.zeros(64, dtype=run_dtype(problem))
        if problem.start is not None:
            self.place([problem.start])

    @property
    def runs(self) -> np.ndarray:
        return self._runs[: len(self.trials)]

    def place(self, many_params: Sequence[Params]) -> tuple[list[Sequence[Any]], np.ndarray]:
        """The settings and points of checked params that come from a user or a file."""
        space = self.problem.space
        rows = np.array([self._row(params) for params in many_params]).reshape(-1, space.dim)
        points = space.points(rows)
        on_grid = np.all(space.rows(points) == rows, axis=1)
        settings = []
        for params, row, point, is_on_grid in zip(many_params, rows, points, on_grid, strict=True):
            if is_on_grid:
                settings.append(space.setting(row))
            else:
                settings.append(tuple(params[name] for name in space.names))
                space.given.setdefault(point.tobytes(), settings[-1])
        return settings, points

    def realise(self, proposed: np.ndarray) -> tuple[list[Sequence[Any]], np.ndarray]:
        """The settings that proposed points (m, d) stand for, and those settings' own points."""
        space = self.problem.space
        return space.settings(proposed), space.snap(proposed)

    def append(self, trial: Trial, point: np.ndarray) -> None:
        if len(self.trials) == len(self._runs):
            grown = np.zeros(2 * len(self._runs), dtype=self._runs.dtype)
            grown[: len(self._runs)] = self._runs
            self._runs = grown
        self.trials.append(trial)
        self.spent += trial.role != "added"
        self._write(trial, point)

    def update(self, trial: Trial) -> None:
        self.trials[trial.id] = trial
        self._write(trial, self._runs["point"][trial.id])

    def _row(self, params: Params) -> np.ndarray:
        try:
            return self.problem.space.row(params)
        except (ValueError, TypeError):  # a stored run, with a choice that the space has lost since
            return np.full(self.problem.space.dim, np.nan)

    def _write(self, trial: Trial, point: np.ndarray) -> None:
        if self.changed is not None:
            self.changed[trial.id] = trial
        if trial.status == "pending":
            self.pending[trial.id] = trial
        else:
            self.pending.pop(trial.id, None)
        controls = [_or_nan(as_float(trial.metrics.get(name))) - mean for name, mean in self.problem.controls.items()]
        self._runs[trial.id] = (
            point,
            self.problem.sign * _or_nan(trial.value),
            _or_nan(trial.sem),
            controls,
            -1 if trial.seed is None else trial.seed,
            trial.step,
            STATUSES.index(trial.status),
            ROLES.index(trial.role),
            trial.antithetic,
        )


def finished(trial: Trial, outcome: Outcome) -> Trial:
    status = "ok" if outcome.error is None else "failed"
    return replace(
        trial, status=status, value=outcome.value, sem=outcome.sem, metrics=outcome.metrics, error=outcome.error
    )


def _or_nan(number: float | None) -> float:
    return math.nan if number is None else number
