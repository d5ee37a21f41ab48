"""A study's finished runs as a table."""

import csv
import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, TextIO

from gpbo.problem.parameters import Choice
from gpbo.problem.problem import Problem
from gpbo.problem.scenarios import NAME
from gpbo.problem.trial import Trial, start_of
from gpbo.storage.tables.cells import (
    METRIC_PREFIX,
    as_json,
    choice_cells,
    field_names,
    shielded,
    time_names,
    value_cell,
)


def write_csv(problem: Problem, trials: Sequence[Trial], file: TextIO) -> None:
    parameters, names = problem.space.parameters, field_names(problem)
    choices = {name: choice_cells(p) for name, p in parameters.items() if isinstance(p, Choice)}
    metrics = list({name: None for trial in trials for name in trial.metrics})

    def param_cell(name: str, value: Any) -> str:
        if value is None and name in problem.space.order and None not in getattr(parameters[name], "choices", ()):
            return ""
        if isinstance(parameter := parameters[name], Choice):
            with suppress(ValueError):  # a choice that the space has lost since
                return choices[name][parameter.index(value)]
        return value_cell(value)

    writer, has_scenarios = csv.writer(file), any(trial.scenario is not None for trial in trials)
    outcome = [names[field] for field in ("value", "sem", "seed", "antithetic", "status", "error")]
    headings = [
        names["trial"],
        *parameters,
        *[NAME] * has_scenarios,
        *outcome,
        *(METRIC_PREFIX + name for name in metrics),
    ]
    writer.writerow(map(shielded, [*headings, *time_names([*headings, *metrics])]))
    for trial in trials:
        writer.writerow(
            [
                trial.id,
                *(param_cell(name, value) for name, value in trial.params.items() if name in parameters),
                *[shielded(trial.scenario or "")] * has_scenarios,
                *(trial.value, trial.sem, trial.seed, value_cell(trial.antithetic), trial.status),
                shielded(trial.error or ""),
                *(value_cell(trial.metrics[name]) if name in trial.metrics else "" for name in metrics),
                *_times(trial).values(),
            ]
        )


def write_json_lines(problem: Problem, trials: Sequence[Trial], file: TextIO) -> None:
    fields = ("params", "value", "sem", "seed", "antithetic", "status", "error", "metrics")
    for trial in trials:
        run = {"trial": trial.id, **{field: getattr(trial, field) for field in fields}, **_times(trial)}
        if trial.scenario is not None:
            run["params"] = trial.params | {NAME: trial.scenario}
        file.write(json.dumps(as_json(run)) + "\n")


def _times(trial: Trial) -> dict[str, Any]:
    started = start_of(trial)
    return {"started": started and started.isoformat(timespec="microseconds"), "seconds": trial.seconds}
