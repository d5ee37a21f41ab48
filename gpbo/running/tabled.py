"""Series in a table that a program wrote."""

import re
from typing import Any

from gpbo.capacity import MOST_DATA
from gpbo.problem.outcome import LastOfSeries, as_float

CELL_BREAK = re.compile(r"\s*[,;|\t]\s*|\s+")
NUMBER = re.compile(r'"?[-+]?(\d+[.,]?\d*|\.\d+)([eEdD][-+]?\d+)?"?')


def table_in(text: str) -> dict[str, Any] | None:
    """The columns of the table that the text ends with: a line of headings, and below it rows of numbers."""
    lines = [line for line in text.splitlines() if line.strip()]
    top = next((place for place in range(len(lines) - 1, -1, -1) if not _is_row(lines[place])), None)
    if top is None or top == len(lines) - 1:
        return None
    from gpbo.study.calibration.tables import series_in  # which most runs have no use for

    try:
        columns = series_in("\n".join([*lines[top:], ""]).encode())
    except ValueError:
        return None
    lasts = [value[-1] if isinstance(value, list) else value for value in columns.values()]
    return columns if len(lasts) > 1 and any(isinstance(last, float) for last in lasts) else None


def with_series(outcome: Any, text: str) -> Any:
    """A last line with one number is the outcome, as ever. A calibration reads the column that it ends."""
    if as_float(outcome) is None or isinstance(outcome, bool):
        return outcome
    column = []
    for line in reversed(text.splitlines()[-MOST_DATA - 1 :]):
        if not NUMBER.fullmatch(line := line.strip()) or "," in line:
            break
        column.append(float(line.strip('"').lower().replace("d", "e")))
    return LastOfSeries(column[::-1]) if len(column) > 1 and column[0] == outcome else outcome


def _is_row(line: str) -> bool:
    return any(map(NUMBER.fullmatch, CELL_BREAK.split(line.strip())))
