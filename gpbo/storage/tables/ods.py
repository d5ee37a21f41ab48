"""The sheets of an OpenDocument workbook. calamine would lay out their whole rectangles, and drop their errors."""

import itertools
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, ParseError, iterparse
from zipfile import ZipFile

from gpbo.storage.tables.grid import UNCALCULATED, Duration, Grid, Percent

TABLE, OFFICE, TEXT, STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text", "style")
)
TIME = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
SPACES = {TEXT + "s": " ", TEXT + "tab": "\t", TEXT + "line-break": "\n"}
MOST_SPACES = 1000  # in a run, whose length is given as a number


def ods_grids(archive: ZipFile) -> Iterator[tuple[Grid, bool]]:
    """Each sheet, and whether it is shown."""
    hidden, row = set(), 0
    merged: list[tuple[int, int, int]] = []
    with archive.open("content.xml") as content:
        for event, element in iterparse(content, ("start", "end")):
            if event == "start":
                if element.tag == TABLE + "table":
                    grid, row, merged = Grid(element.get(TABLE + "name", "")), 0, []
            elif element.tag == STYLE + "style" and any(part.get(TABLE + "display") == "false" for part in element):
                hidden.add(element.get(STYLE + "name"))
            elif element.tag == TABLE + "table-row":
                rows = range(row, row := row + _count(element, "number-rows-repeated"))
                merged += _put_row(grid, element, rows)
                element.clear()
            elif element.tag == TABLE + "table":
                for span in merged:
                    grid.merge(*span)
                yield grid, element.get(TABLE + "style-name") not in hidden


def _put_row(grid: Grid, cells: Element, rows: range) -> list[tuple[int, int, int]]:
    """Returns the top, bottom and column of the cells that are merged downwards."""
    column, merged = 0, []
    for cell in cells:
        columns = range(column, column := column + _count(cell, "number-columns-repeated"))
        if not str(value := _value(cell)).strip():
            continue
        grid.reach(rows.stop, columns.stop)
        for place in itertools.product(rows, columns):
            grid.put(*place, value)
        if (height := _count(cell, "number-rows-spanned")) > 1:
            merged.append((rows.start, rows.start + height - 1, columns.start))
    return merged


def _value(cell: Element) -> Any:
    match kind := cell.get(OFFICE + "value-type"):
        case "float" | "currency" | "percentage" if number := cell.get(OFFICE + "value"):
            return Percent(number) if kind == "percentage" else float(number)
        case "boolean":
            return cell.get(OFFICE + "boolean-value", "").lower() == "true"
        case "date":
            return cell.get(OFFICE + "date-value", "").replace("T", " ")
        case "time" if time := TIME.fullmatch(cell.get(OFFICE + "time-value", "")):
            parts = zip(time.groups()[1:], (86_400, 3600, 60, 1), strict=True)
            return Duration.of(sum(float(part or 0) * seconds for part, seconds in parts) * (-1 if time[1] else 1))
    # LibreOffice gives no type to a formula whose result is empty text, but it does give it a paragraph.
    if not kind and not len(cell) and cell.get(TABLE + "formula"):
        return UNCALCULATED
    return cell.get(OFFICE + "string-value") or "\n".join(map(_text, cell.iterfind(TEXT + "p")))


def _text(element: Element) -> str:
    if element.tag in SPACES:
        return SPACES[element.tag] * min(int(element.get(TEXT + "c", 1)), MOST_SPACES)
    return (element.text or "") + "".join(_text(part) + (part.tail or "") for part in element)


def _count(element: Element, attribute: str) -> int:
    if not (count := element.get(TABLE + attribute, "1")).isdecimal():
        raise ParseError(f"{attribute} is {count!r}")
    return int(count)
