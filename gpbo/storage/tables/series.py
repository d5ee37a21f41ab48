"""A table whose columns are series: observed data, or what a program wrote."""

import math
import re
from dataclasses import dataclass
from typing import Any

from gpbo.storage.tables.cells import unshielded
from gpbo.storage.tables.grid import CALCULATE, UNCALCULATED, Percent
from gpbo.storage.tables.numbers import Numbers
from gpbo.storage.tables.plain import headings_of, sheet_of
from gpbo.storage.tables.sheet import Row, Sheet
from gpbo.storage.tables.units import bare_unit, split_heading

GAPS = ("", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "none", "null", "-", "–", "—", "?", ".", "*")
SUMMARY = re.compile(r"(grand |sub)?(totals?|sums?|means?|averages?)\W*", re.IGNORECASE)


@dataclass(frozen=True)
class Text:
    """A cell that is no number: where it stands, and why it is none."""

    text: str
    where: str
    reason: str


@dataclass(frozen=True)
class Columns:
    """Each cell is a float, None for a gap, or `Text`. `lines` are those of the rows."""

    cells: dict[str, list[Any]]
    lines: list[int]


def read_columns(content: bytes) -> Columns:
    """Units, in the headings or in a row below them, are dropped, and so is a last row of totals."""
    sheet = sheet_of(content, has_spaces=True)
    rows = list(sheet.rows)
    headings = headings_of(sheet, rows)
    names = {
        place: split_heading(heading) if heading[-1] in ")]" else (heading, "") for place, heading in headings.items()
    }
    if len({name for name, _ in names.values()}) < len(names):
        names = {place: (heading, "") for place, heading in headings.items()}
    units = {place: bare_unit(unit) for place, (_, unit) in names.items()}
    if len(rows) > 1 and _is_of_units(rows[0]):
        below = rows.pop(0)[1]
        units |= {place: bare_unit(below[place]) for place in names if isinstance(below[place], str) and below[place]}
    while len(rows) > 1 and SUMMARY.fullmatch(str(rows[-1][1][0]).strip()):
        rows.pop()
    if not rows:
        raise ValueError("it has headings, and no rows")
    texts = [(cell, place) for _, cells in rows for place in names if isinstance(cell := cells[place], str)]
    numbers = Numbers(texts, units, sheet.delimiter, None)
    cells = {
        name: [_cell(sheet, row, place, numbers, units[place]) for row in rows] for place, (name, _) in names.items()
    }
    return Columns(cells, [line for line, _ in rows])


def _is_of_units(row: Row) -> bool:
    texts = [cell.strip() for cell in row[1] if isinstance(cell, str)]
    is_text = all(isinstance(cell, str) or cell is ... for cell in row[1])
    words = [text for text in texts[1:] or texts if text.casefold() not in GAPS]
    return is_text and bool(words) and not any(re.match(r"\W{0,3}\d(?!/\D)", text) for text in texts)


def _cell(sheet: Sheet, row: Row, place: int, numbers: Numbers, unit: str) -> float | Text | None:
    cell, where = row[1][place], sheet.where(row[0], place)
    if cell is ... or cell is None or (isinstance(cell, str) and unshielded(cell.strip()).casefold() in GAPS):
        return None
    if isinstance(cell, int | float):
        number = float(cell) * (100 if isinstance(cell, Percent) and unit == "%" else 1)
    elif (text := unshielded(str(cell).strip())) == UNCALCULATED:
        return Text(text, where, CALCULATE)
    else:
        try:
            number = float(numbers.read(text, place))
        except ValueError as error:
            is_unclear = "thousands" in str(error)
            reason = f"{text!r} may hold decimals or thousands; write it so that it is clear" if is_unclear else error
            return Text(text, where, str(reason))
    return None if math.isnan(number) else number if math.isfinite(number) else Text(str(cell), where, "it is infinite")
