"""Earlier runs from a table into a study: all of them, or none."""

import copy
import json
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gpbo.problem.parameters import Choice
from gpbo.problem.problem import Problem
from gpbo.problem.scenarios import NAME
from gpbo.problem.scoring import completed, named_params, with_scenario
from gpbo.problem.space import Space
from gpbo.storage.tables.cells import as_json
from gpbo.storage.tables.importing import Hints, read_table
from gpbo.study.engine import Engine


@dataclass(frozen=True)
class Imported:
    """`failed` and `outside` (the bounds or constraints) are among those `added`. The others were left out."""

    added: int
    failed: int
    outside: int
    known: int
    left_out: Counter[str]
    ignored_columns: list[str]
    sheet: str | None
    lines: dict[str, str]
    remarks: list[str]


def import_table(study: Engine, path: Path, hints: Hints | None = None, *, again: bool = False) -> Imported:
    """Runs that the study has already are left out, unless `again`. Repeats within the table are runs of their own."""
    table, scenarios = read_table(path, _as_tabled(study.problem), hints or Hints()), study.problem.scenarios
    if scenarios:
        table.runs[:] = [(with_scenario(study.problem, run[0]), *run[1:]) for run in table.runs]
    runs = [
        (p, completed(study.problem, p, outcome), seed, mirrored, times)
        for p, outcome, seed, mirrored, times in table.runs
    ]
    space = study.problem.space
    with study.transaction():
        finished = (trial for trial in study.trials if trial.status != "pending" and not again)
        known = Counter(_identity(named_params(trial), trial.value, trial.seed, trial.antithetic) for trial in finished)
        new = []
        for run in runs:
            params, outcome, seed, antithetic, _ = run
            if known and known[identity := _identity(params, outcome.value, seed, antithetic)] > 0:
                known[identity] -= 1
            else:
                new.append(run)
        outside = space.admits([params for params, *_ in new]).count(False)
        study.add(new)
    failed = sum(outcome.error is not None for _, outcome, *_ in new)
    counts = len(new), failed, outside, len(runs) - len(new)
    return Imported(*counts, table.left_out, table.ignored, table.sheet, table.lines, table.remarks)


def _as_tabled(problem: Problem) -> Problem:
    """A table names each run's scenario in a column, which is read as a parameter's would be."""
    if not problem.scenarios:
        return problem
    tabled = copy.copy(problem)  # a new problem would refuse a parameter of that name
    object.__setattr__(tabled, "space", Space(problem.space.parameters | {NAME: Choice(list(problem.scenarios))}))
    return tabled


def _identity(params: dict[str, Any], value: float | None, seed: int | None, antithetic: bool) -> Hashable:
    """A spreadsheet keeps 15 digits, and a table that has been through one still holds the same runs."""
    cells = (
        f"{cell:.14e}" if isinstance(cell, float) else json.dumps(as_json(cell)) for cell in (*params.values(), value)
    )
    return "\n".join(cells), seed, antithetic
