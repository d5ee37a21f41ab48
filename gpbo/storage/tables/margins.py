"""Rows that are no runs: the units below the header, and totals at the foot."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from gpbo.storage.tables.cells import NO_VALUE, TRUTH, folded
from gpbo.storage.tables.headings import Headings
from gpbo.storage.tables.numbers import undressed
from gpbo.storage.tables.sheet import Sheet
from gpbo.storage.tables.units import bare_unit, same_unit

Row = tuple[int, list[Any]]

LONGEST_UNIT = 24
NUMBER_LIKE = re.compile(r"[+\-−]?[.,]?\d(?!/|\^)|#")  # 1/s is a unit, and #REF! is none
SUMMARIES = {"total", "totals", "grand total", "sum", "average", "avg", "mean"}


def unit_row(
    row: Row, headings: Headings, numeric: list[int], choices: Mapping[int, Collection[str]]
) -> dict[int, str]:
    """The units by their places; empty if the row is a run. A run has at least one number, choice or status."""
    cells = {place: "" if row[1][place] is ... else row[1][place] for place in (*numeric, *choices)}
    for place, cell in cells.items():
        if not isinstance(cell, str) or len(cell) > LONGEST_UNIT or folded(cell) in TRUTH:
            return {}
        if NUMBER_LIKE.match(undressed(cell)[0]) or (cell.strip() and folded(cell) in choices.get(place, ())):
            return {}
    # A heading that is merged downwards stands here too.
    units = {place: "" if cells[place] == headings.texts[place] else cells[place] for place in numeric}
    if all(unit.strip().lower() in NO_VALUE for unit in units.values()):
        return {}
    return {place: bare_unit(unit) for place, unit in units.items()}


def column_units(
    sheet: Sheet, headings: Headings, below: Mapping[int, str], stated: Mapping[str, str], numeric: list[int]
) -> dict[int, str]:
    """The unit of each numeric column. One that is not the study's is an error, unless the user mapped that column."""
    units = {}
    for place in numeric:
        name = headings.names[place]
        own, study = below.get(place) or bare_unit(headings.units.get(place, "")), stated.get(name, "")
        if own and study and not same_unit(own, study) and not headings.is_mapped(place):
            heading = headings.texts[place].strip()
            raise ValueError(
                f"{sheet.where(sheet.header_line, place)}: the table has {own!r} and the study {study!r}; convert the "
                f"column, or if these are one unit, give --map '{name}={heading}'"
            )
        units[place] = own or study
    return units


def summary_rows(rows: list[Row], choices: Collection[int]) -> int:
    """How many of the last rows begin with a word such as Total, which no run above has in that place."""
    count = 0
    for _, cells in reversed(rows[1:]):
        place, label = next(((place, cell) for place, cell in enumerate(cells) if cell not in ("", ...)), (0, ""))
        if place in choices or not isinstance(label, str) or folded(label).rstrip(":") not in SUMMARIES:
            break
        if any(earlier[place : place + 1] == [label] for _, earlier in rows[: -count - 1]):
            break
        count += 1
    return count
