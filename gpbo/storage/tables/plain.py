"""A small table of values whose columns are not known beforehand, such as one of designs."""

import json
import math
import re
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import Any

from gpbo.capacity import TABLE_BYTES, read_at_most
from gpbo.storage.tables.cells import unshielded
from gpbo.storage.tables.grid import CALCULATE, UNCALCULATED, Duration, Percent
from gpbo.storage.tables.jsonlines import json_sheet
from gpbo.storage.tables.numbers import Numbers
from gpbo.storage.tables.sheet import SHEET_ERROR, Row, Sheet, csv_sheet
from gpbo.storage.tables.workbook import is_workbook, workbook_sheets
from gpbo.storage.text import decode

WORDS = {"true": True, "false": False, "null": None, "inf": math.inf, "-inf": -math.inf}
GAPS = ("nan", "na", "n/a", "<na>", "-", "?")
DIGITS = re.compile(r"[-+−–]?[\d.,'’\s]*\d[.,]?([eE][-+]?\d+)?")
LEADING_ZERO = re.compile(r"0\d+")  # as in a code, which a number would spoil
HEADING = re.compile(r"[^\W\d][^,;\t|]*")


def read_plain_table(path: Path) -> list[dict[str, Any]]:
    """A dict for each row. A cell is a number, true, false, null or text, and none may be empty."""
    if not path.is_file():
        raise FileNotFoundError(f"there is no table {path}; check its path")
    content = read_at_most(path, TABLE_BYTES)
    try:
        return _rows(sheet_of(content))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def sheet_of(content: bytes, has_spaces: bool = False) -> Sheet:
    """With `has_spaces`, spaces part the cells of a table that has no other delimiter, as programs write them."""
    return _workbook_sheet(content) if is_workbook(content) else _text_sheet(content, has_spaces)


def _workbook_sheet(content: bytes) -> Sheet:
    """The first that is shown. Its header is the first row that is filled as far as any."""
    return workbook_sheets(content, None, lambda cells: sum(bool(cell.strip()) for cell in cells))[0]


def _text_sheet(content: bytes, has_spaces: bool) -> Sheet:
    text = decode(content, ()).lstrip("\ufeff")
    if re.match(r"\s*(\[\s*)?\{", text):
        return json_sheet(text, {})
    lines = text.splitlines(keepends=True)
    top = next((place for place, line in enumerate(lines) if not _is_aside(line)), None)
    if top is None:
        raise ValueError("it is empty")
    if has_spaces and top and _is_commented_header(*lines[top - 1 : top + 1]):
        top -= 1
    # A title is one cell, while the lines below it have more.
    if not _is_aside(lines[top]) and _is_one_cell(lines[top]) and not all(map(_is_one_cell, lines[top:])):
        top = next(place for place in range(top, len(lines)) if not _is_one_cell(lines[place]))
    words = set(re.findall(r"\w+", lines[top]))
    is_in_columns = has_spaces and len(lines[-1].split()) > 1 and _is_one_cell(lines[-1]) and len(words) > 1

    def merit(cells: list[str]) -> int:
        """Only that line can be the header, and spaces part no cells."""
        is_it = set(re.findall(r"\w+", " ".join(cells))) == words
        is_spaced = len(cells) > 1 and cells == lines[top].strip().split(" ") and not is_in_columns
        return sum(bool(HEADING.fullmatch(cell.strip())) for cell in cells) + 1 if is_it and not is_spaced else 0

    return csv_sheet(text, merit)


def _is_commented_header(line: str, below: str) -> bool:
    """NumPy and gnuplot put a # before it."""
    return line.startswith("#") and bool(re.fullmatch(r"[-+\d.,;eE\s]+", below))


def _is_aside(line: str) -> bool:
    return not line.strip(" \t\r\n,;\x1a") or line.lstrip('"').startswith(("#", "```", "sep="))


def _is_one_cell(line: str) -> bool:
    return _is_aside(line) or not re.search(r"[,;\t|]", re.sub(r'"[^"]*"', "_", line).rstrip(",;\t| \r\n"))


def headings_of(sheet: Sheet, rows: list[Row]) -> dict[int, str]:
    """By their places."""
    names = [unshielded(heading).strip() for heading in sheet.header]
    for place, name in enumerate(names):
        if name and names.count(name) > 1:
            raise ValueError(f"it has the column {name!r} twice; rename one")
        if DIGITS.fullmatch(name) and sheet.is_spelt:
            raise ValueError(
                f"{sheet.where(sheet.header_line)} holds the number {name}; the first row must be headings"
            )
        # A first column without a heading holds the numbers that pandas and R give the rows.
        for line, cells in rows if place and not name else ():
            if not _is_empty(cells[place]):
                raise ValueError(f"{sheet.where(line)}: column {sheet.column(place)} has no heading; give it one")
    return {place: name for place, name in enumerate(names) if name}


def _rows(sheet: Sheet) -> list[dict[str, Any]]:
    rows = list(sheet.rows)
    places = list(names := headings_of(sheet, rows))
    texts = [(cell.strip(), place) for _, cells in rows for place in places if isinstance(cell := cells[place], str)]
    numbers = Numbers((text for text in texts if DIGITS.fullmatch(text[0])), {}, sheet.delimiter, None)
    table: list[dict[str, Any]] = []
    for line, cells in rows:
        table.append({})
        for place in places:
            try:
                table[-1][names[place]] = _value(cells[place], place, numbers, sheet.is_spelt)
            except ValueError as error:
                raise ValueError(f"{sheet.where(line, place)}: {error}") from None
    for place in places if sheet.is_spelt else ():
        _refuse_stray_text([row[names[place]] for row in table], [sheet.where(line, place) for line, _ in rows])
    return table


def _refuse_stray_text(values: list[Any], places: list[str]) -> None:
    """Among numbers, a word such as auto may be meant. A gap, or a number with a remark, is not."""
    if 2 * sum(type(value) in (int, float) for value in values) > len(values):
        for value, place in zip(values, places, strict=True):
            is_odd = isinstance(value, str) and (value.casefold() in GAPS or re.search(r"\d", value))
            if is_odd and not LEADING_ZERO.fullmatch(value):
                raise ValueError(f"{place}: {value!r} is no number, unlike the rest; give one, or null for none")


def _is_empty(cell: Any) -> bool:
    return cell is ... or (isinstance(cell, str) and not cell.strip())


def _value(cell: Any, place: int, numbers: Numbers, is_spelt: bool) -> Any:
    if _is_empty(cell):
        raise ValueError("it is empty; give a value, or null for none")
    if isinstance(cell, Percent | Duration):
        return float(cell) if isinstance(cell, Percent) else str(cell)
    if not isinstance(cell, str) or not is_spelt:
        return cell
    if (text := cell.strip()) == UNCALCULATED or SHEET_ERROR.fullmatch(text):
        raise ValueError(CALCULATE if text == UNCALCULATED else f"it holds the error {text}")
    if DIGITS.fullmatch(digits := unicodedata.normalize("NFKC", text)) and not LEADING_ZERO.fullmatch(text):
        try:
            return numbers.read(digits, place)
        except ValueError as error:
            if "thousands" in str(error):
                raise ValueError(f"{text!r} may hold decimals or thousands; write it so that it is clear") from None
    if text.startswith("["):
        with suppress(ValueError, RecursionError):
            return json.loads(text)
    return WORDS.get(text.casefold(), unshielded(text))
