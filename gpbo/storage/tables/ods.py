"""What calamine does not tell of an OpenDocument workbook: how far sheets span, lost values and merged cells."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from gpbo.storage.tables.survey import UNCALCULATED, Survey, check_span

TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
LIBREOFFICE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def surveys(archive: ZipFile) -> dict[str, Survey]:
    """By title. One cell may be repeated a million times, so a small file can still span too much."""
    found: dict[str, Survey] = {}
    title, row, width = "", 0, 0
    with archive.open("content.xml") as content:
        for event, element in iterparse(content, ("start", "end")):
            if event == "start" and element.tag == TABLE + "table":
                title, row, width = element.get(TABLE + "name", ""), 0, 0
                found[title] = Survey()
            elif event == "end" and element.tag == TABLE + "table-row":
                rows = range(row, row := row + _count(element, "number-rows-repeated"))
                for columns, cell in _filled(element):
                    check_span(title, rows.stop, width := max(width, columns.stop))
                    _note(found[title], cell, rows, columns)
                element.clear()
    return found


def _filled(row: Element) -> Iterator[tuple[range, Element]]:
    column = 0
    for cell in row:
        columns = range(column, column := column + _count(cell, "number-columns-repeated"))
        if cell.get(VALUE_TYPE) or cell.get(TABLE + "formula"):
            yield columns, cell


def _note(survey: Survey, cell: Element, rows: range, columns: range) -> None:
    if (height := _count(cell, "number-rows-spanned")) > 1:
        survey.merged.append(((rows.start, columns.start), (rows.start + height - 1, columns.start)))
    text = "".join(cell.itertext()).strip()
    # LibreOffice gives no type to a formula whose result is empty text, but it does give it a paragraph.
    is_uncalculated = not cell.get(VALUE_TYPE) and not len(cell)
    if is_uncalculated or cell.get(LIBREOFFICE_TYPE) == "error":
        survey.lost |= {(row, column): text or UNCALCULATED for row in rows for column in columns}


def _count(element: Element, attribute: str) -> int:
    return int(element.get(TABLE + attribute, 1))
