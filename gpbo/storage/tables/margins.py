"""Rows that are no runs: the units below the header, and notes."""

import re
from collections.abc import Collection, Mapping

from gpbo.storage.tables.account import Account
from gpbo.storage.tables.cells import NO_VALUE, TRUTH, folded
from gpbo.storage.tables.headings import Headings
from gpbo.storage.tables.numbers import undressed
from gpbo.storage.tables.sheet import SHEET_ERROR, Row, Sheet
from gpbo.storage.tables.units import bare_unit, same_unit

LONGEST_UNIT = 24
NUMBER_LIKE = re.compile(r"[+\-−]?[.,]?\d(?!/|\^)|#")  # 1/s is a unit, and #REF! is none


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


def without_notes(
    rows: list[Row], headings: Headings, choices: Mapping[int, Collection[str]], account: Account
) -> list[Row]:
    places = [place for place in headings.names if place not in (headings.fields["trial"], headings.fields["seed"])]
    notes = {row[0]: row for row in rows if _is_note(row, places, headings, choices)}
    account.leave_out(list(notes.values()), "with no setting and no outcome")
    return [row for row in rows if row[0] not in notes]


def _is_note(row: Row, places: list[int], headings: Headings, choices: Mapping[int, Collection[str]]) -> bool:
    """Whether all that it has for a setting and an outcome is errors, or one remark."""
    if "" not in row[1] and ... not in row[1] and not str(row[1][places[0]]).startswith("#"):
        return False
    filled = [(place, cell) for place in places if (cell := row[1][place]) is not ... and cell != ""]
    if not all(isinstance(cell, str) for _, cell in filled):
        return False
    if len(filled) != 1:
        return all(SHEET_ERROR.fullmatch(cell) for _, cell in filled)
    ((place, cell),) = filled
    is_value = folded(cell) in choices.get(place, ()) or place == headings.fields["status"]
    return not is_value and (bool(SHEET_ERROR.fullmatch(cell)) or not NUMBER_LIKE.match(undressed(cell)[0]))
