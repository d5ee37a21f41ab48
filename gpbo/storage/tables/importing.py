"""Earlier runs from a table into a study: all of them, or none."""

import json
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gpbo.limits import MOST_ROWS, TABLE_BYTES, read_at_most
from gpbo.parameters import Choice
from gpbo.problem import Problem
from gpbo.storage.tables.cells import as_json, field_names, folded
from gpbo.storage.tables.columns import Columns, Run
from gpbo.storage.tables.numbers import Numbers
from gpbo.storage.tables.sheet import Sheet, csv_sheet, json_sheet
from gpbo.storage.text import decode
from gpbo.study import Study

JSON_SUFFIXES = (".jsonl", ".ndjson", ".json")


@dataclass(frozen=True)
class Imported:
    """`failed` and `outside` (the bounds or constraints) are among those `added`. The others were left out."""

    added: int
    failed: int
    outside: int
    known: int
    unfinished: int


def import_table(
    study: Study, path: Path, *, encoding: str | None = None, decimal: str | None = None, again: bool = False
) -> Imported:
    """Runs that the study has already are left out, unless `again`. Repeats within the table are runs of their own."""
    rows = read_table(path, study._problem, encoding, decimal)
    runs, space = [run for run in rows if run is not None], study._problem.space
    with study._change():
        finished = (trial for trial in study._record.trials if trial.status != "pending" and not again)
        known = Counter(_identity(trial.params, trial.value, trial.seed, trial.antithetic) for trial in finished)
        new = []
        for run in runs:
            params, outcome, seed, antithetic = run
            if known and known[identity := _identity(params, outcome.value, seed, antithetic)] > 0:
                known[identity] -= 1
            else:
                new.append(run)
        outside = sum(bool(space.outside(params)) or not space.permits(params) for params, *_ in new)
        study._add_all(new)
    failed = sum(outcome.error is not None for _, outcome, *_ in new)
    return Imported(len(new), failed, outside, len(runs) - len(new), len(rows) - len(runs))


def read_table(path: Path, problem: Problem, encoding: str | None, decimal: str | None) -> list[Run | None]:
    content = read_at_most(path, TABLE_BYTES)
    try:
        sheet = _sheet(content, path.suffix.lower(), problem, encoding)
        columns, rows = Columns(sheet, problem), list(sheet.rows)
        places = columns.numeric_places()
        texts = (cell for _, cells in rows for place in places if isinstance(cell := cells[place], str))
        numbers = Numbers(texts, sheet.delimiter, decimal)
        return [columns.run(line, cells, numbers) for line, cells in rows]
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _sheet(content: bytes, suffix: str, problem: Problem, encoding: str | None) -> Sheet:
    parameters, names = problem.space.parameters, field_names(problem)
    choices = [str(choice) for p in parameters.values() if isinstance(p, Choice) for choice in p.choices]
    # Rows may span lines, or have blank ones between them. Far past the limit, counting lines is refusal enough.
    if content.count(b"\n") > 10 * MOST_ROWS:
        raise ValueError(f"it has more rows than the limit of {MOST_ROWS:,}")
    text = decode(content, [*parameters, names["value"], *choices], encoding)
    if not text or text.isspace():
        raise ValueError("it is empty")
    if suffix in JSON_SUFFIXES or text[:1000].lstrip().startswith('{"'):
        return json_sheet(text, names)
    return csv_sheet(text, {folded(name) for name in (*parameters, names["value"], "value")})


def _identity(params: dict[str, Any], value: float | None, seed: int | None, antithetic: bool) -> Hashable:
    """A spreadsheet keeps 15 digits, and a table that has been through one still holds the same runs."""
    cells = (
        f"{cell:.14e}" if isinstance(cell, float) else json.dumps(as_json(cell)) for cell in (*params.values(), value)
    )
    return "\n".join(cells), seed, antithetic
