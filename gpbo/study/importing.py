"""Earlier runs from a table into a study: all of them, or none."""

import json
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gpbo.problem.scoring import completed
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
    table = read_table(path, study.problem, hints or Hints())
    runs = [
        (p, completed(study.problem, p, outcome), seed, mirrored, times)
        for p, outcome, seed, mirrored, times in table.runs
    ]
    space = study.problem.space
    with study.transaction():
        finished = (trial for trial in study.trials if trial.status != "pending" and not again)
        known = Counter(_identity(trial.params, trial.value, trial.seed, trial.antithetic) for trial in finished)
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


def _identity(params: dict[str, Any], value: float | None, seed: int | None, antithetic: bool) -> Hashable:
    """A spreadsheet keeps 15 digits, and a table that has been through one still holds the same runs."""
    cells = (
        f"{cell:.14e}" if isinstance(cell, float) else json.dumps(as_json(cell)) for cell in (*params.values(), value)
    )
    return "\n".join(cells), seed, antithetic
