"""Observed data from a table or a frame, whose first columns may label the rows."""

import os
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from gpbo.capacity import TABLE_BYTES, read_at_most
from gpbo.problem.observed import POOLED, matching
from gpbo.problem.outcome import as_float
from gpbo.problem.scenarios import NAME
from gpbo.storage.tables.series import Columns, Text, read_columns

TIME = re.compile(r"t|(time|date|second|minute|hour|day|week|month|quarter|year|step|tick|period)s?", re.IGNORECASE)
ISO_DATE = re.compile(r"\d{4}-\d\d(-\d\d.*)?")


@dataclass(frozen=True)
class Table:
    """The `values` of each metric, and the `places` along an `axis` that they belong to."""

    values: dict[str, Any]
    axis: str | None = None
    places: list[Any] | None = field(default=None)


def is_table(given: Any) -> bool:
    return isinstance(given, str | os.PathLike) or (hasattr(given, "iloc") and hasattr(given, "columns"))


def tables_in(given: Any, named: Collection[str], ignored: Collection[str]) -> dict[str, Table]:
    """By scenario. The columns that are `named` elsewhere hold data, whatever they look like."""
    if not isinstance(given, str | os.PathLike):
        return _by_scenario(_of_frame(given), named, ignored)
    if not (path := Path(given).expanduser()).is_file():
        raise FileNotFoundError(f"there is no table {path} for observed; check its path")
    content = read_at_most(path, TABLE_BYTES)
    try:
        return _by_scenario(read_columns(content), named, ignored)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def series_in(content: bytes) -> dict[str, Any]:
    """The metrics in a table that a program wrote: a series for each column, or with one row a number."""
    columns = read_columns(content).cells
    lists = {name: [cell.text if isinstance(cell, Text) else cell for cell in cells] for name, cells in columns.items()}
    # A column with only a first cell is a total or the like, beside the series.
    return {name: cells if any(cell is not None for cell in cells[1:]) else cells[0] for name, cells in lists.items()}


def _of_frame(frame: Any) -> Columns:
    frame = frame.reset_index() if any(frame.index.names) else frame

    def cell(name: str, row: int, value: Any, is_gap: bool) -> float | Text | None:
        if is_gap or (number := as_float(value)) is not None:
            return None if is_gap else number
        return Text(str(value).removesuffix(" 00:00:00"), f"observed[{name!r}][{row}]", f"{value!r} is not a number")

    pairs = {str(name): zip(column, column.isna(), strict=True) for name, column in frame.items()}
    cells = {name: [cell(name, row, *pair) for row, pair in enumerate(each)] for name, each in pairs.items()}
    return Columns(cells, list(range(len(frame))))


def _by_scenario(columns: Columns, named: Collection[str], ignored: Collection[str]) -> dict[str, Table]:
    cells = {name: column for name, column in columns.cells.items() if name not in ignored}
    if (heading := matching(NAME, cells)) is None:
        return {POOLED: _table(cells, named, columns.lines)}
    names = [_label(cell) for cell in cells.pop(heading)]
    if None in names:
        raise ValueError(f"row {names.index(None) + 1} of the data names no scenario; give one in each row")
    tables = {}
    for name in dict.fromkeys(names):
        rows = [row for row, other in enumerate(names) if other == name]
        own = {heading: [column[row] for row in rows] for heading, column in cells.items()}
        tables[f"{name:g}" if isinstance(name, float) else name] = _table(own, named, list(range(len(rows))))
    return tables


def _table(cells: dict[str, list[Any]], named: Collection[str], lines: list[int]) -> Table:
    cells = {name: column for name, column in cells.items() if any(cell is not None for cell in column)}
    labels = [name for name in cells if matching(name, named) is None and _labels_rows(name, cells)]
    labels = labels[: len(cells) - 1]
    values = {name: column for name, column in cells.items() if name not in labels}
    for cell in (cell for column in values.values() for cell in column if isinstance(cell, Text)):
        raise ValueError(f"{cell.where}: {cell.reason}; the data are numbers, and an empty cell is a gap")
    if not labels:
        # With nothing else in its row, a gap is an empty line.
        is_spaced = len(lines) > 2 and len(set(np.diff(lines))) == 1
        rows = np.arange(len(lines)) if is_spaced else np.array(lines) - lines[0]
        by_row = {name: dict(zip(rows.tolist(), column, strict=True)) for name, column in values.items()}
        return Table({name: [own.get(row) for row in range(rows[-1] + 1)] for name, own in by_row.items()})
    axis = next((name for name in labels if all(isinstance(cell, float) for cell in cells[name])), labels[0])
    places = [_label(cell) for cell in cells[axis]]
    is_dated = all(isinstance(place, str) and ISO_DATE.fullmatch(place) for place in places)
    is_timed = TIME.fullmatch(axis) and all(isinstance(place, float) for place in places)
    # Published data often have the newest row first.
    is_reversed = (is_dated or is_timed) and places == sorted(places, reverse=True) != sorted(places)
    if (is_dated or is_timed) and not is_reversed and places != sorted(places):
        raise ValueError(
            f"the rows are not in the order of {axis!r}; sort them, as they are matched to a run's by order"
        )
    turn = -1 if is_reversed else 1
    return Table({name: column[::turn] for name, column in values.items()}, axis, places[::turn])


def _labels_rows(name: str, cells: dict[str, list[Any]]) -> bool:
    """Whether a column is all text, has a word for time as its heading, or comes first and counts in even steps."""
    column, is_first = cells[name], name == next(iter(cells))
    if all(cell is None or isinstance(cell, Text) for cell in column):
        return not all(cell is None or re.fullmatch(r"[-+\d.,\s]+\D{0,8}", cell.text) for cell in column) or is_first
    if not all(isinstance(cell, float) for cell in column):
        return False
    steps = np.diff(column)
    if TIME.fullmatch(name) and (is_first or np.all(steps >= 0) or np.all(steps < 0)):
        return len(column) > 1
    return is_first and len(steps) > 1 and bool(steps[0]) and np.allclose(steps, steps[0], rtol=0.01, atol=0)


def _label(cell: Any) -> Any:
    return cell.text if isinstance(cell, Text) else cell
