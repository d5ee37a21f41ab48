"""A sheet in Excel's XML format.

calamine lays out the whole rectangle of a sheet, and tells nothing of errors, formulas or formats. So the cells are
found here, and calamine reads the values from a copy in which they stand side by side.
"""

import io
import itertools
import posixpath
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple
from xml.etree import ElementTree
from zipfile import ZipFile

from gpbo.storage.tables.grid import UNCALCULATED, Grid, Percent

ROW_OR_CELL = re.compile(rb"<(?:\w+:)?(row|c)(?=[\s/>])([^>]*)>")
CELL_END = re.compile(rb"</(?:\w+:)?c\s*>")
ATTRIBUTE = re.compile(rb"""\s([rst])\s*=\s*["']([^"']*)""")
VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?>([^<]+)<")
FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")
LITERAL = re.compile(r'"[^"]*"|[\\_*].')  # in a number's format
BUILT_IN_PERCENT = {"9", "10"}
PACKED_WIDTH = 64


class _Cell(NamedTuple):
    row: int
    column: int
    style: bytes
    kind: bytes
    inside: bytes


def xlsx_grid(archive: ZipFile, title: str) -> Grid:
    member, grid = _member(archive, title), Grid(title)
    content, plain = archive.read(member), []
    formulas: dict[int, list[tuple[int, bytes]]] = {}
    for cell in _cells(content):
        is_formula = FORMULA.search(cell.inside)
        stored = found[1] if (is_formula or cell.kind == b"e") and (found := VALUE.search(cell.inside)) else b""
        if stored and cell.kind == b"e":
            grid.put(cell.row, cell.column, stored.decode(errors="replace"))
        elif is_formula and not stored and cell.kind not in (b"str", b"inlineStr"):
            grid.put(cell.row, cell.column, UNCALCULATED)
        else:
            plain.append(cell)
        if is_formula:
            formulas.setdefault(cell.column, []).append((cell.row, stored))
    percent = _percent_styles(archive)
    for cell, value in zip(plain, _values(archive, member, title, plain), strict=False):
        is_percent = cell.style in percent and type(value) in (int, float)
        grid.put(cell.row, cell.column, Percent(value) if is_percent else value)
    # A program that cannot calculate stores 0 for each result, and asks that the workbook be calculated on opening.
    if re.search(rb"""fullCalcOnLoad=["'](1|true)""", archive.read("xl/workbook.xml")):
        for column, results in formulas.items():
            for row, _ in results if all(stored in (b"0", b"") for _, stored in results) else ():
                grid.put(row, column, UNCALCULATED)
    for letters, top, bottom in MERGED.findall(content):
        grid.merge(int(top) - 1, int(bottom) - 1, _column(letters))
    return grid


def _cells(content: bytes) -> Iterator[_Cell]:
    """A row or a cell that does not state its place follows the one before."""
    row = column = -1
    position = 0
    while tag := ROW_OR_CELL.search(content, position):
        attributes, position = dict(ATTRIBUTE.findall(tag[2])), tag.end()
        place = attributes.get(b"r")
        if tag[1] == b"row":
            row, column = int(place) - 1 if place else row + 1, -1
            continue
        letters = place.rstrip(b"0123456789") if place else b""
        row, column = (int(place[len(letters) :]) - 1, _column(letters)) if place else (row, column + 1)
        if tag[2].endswith(b"/"):
            continue
        if not (end := CELL_END.search(content, position)):
            raise ElementTree.ParseError("a cell is never closed")
        yield _Cell(row, column, attributes.get(b"s", b"0"), attributes.get(b"t", b""), content[position : end.start()])
        position = end.end()


def calamine_sheet(book: Any, title: str) -> Any:
    """With its merged cells. python-calamine takes that as an option from 0.12 on, and means to turn it off."""
    try:
        return book.get_sheet_by_name(title, load_merged_cells=True)
    except TypeError:
        return book.get_sheet_by_name(title)


def _values(archive: ZipFile, member: str, title: str, cells: list[_Cell]) -> Iterator[Any]:
    from python_calamine import CalamineWorkbook

    with ZipFile(packed := io.BytesIO(), "w") as copy:
        for name in set(archive.namelist()) - {member}:
            if name.endswith((".xml", ".rels")) and posixpath.dirname(name) != "xl/worksheets":
                copy.writestr(name, archive.read(name))
        with copy.open(member, "w") as sheet:
            sheet.write(b"<worksheet><sheetData>")
            for first in range(0, len(cells), PACKED_WIDTH):
                sheet.write(b"<row>%b</row>" % b"".join(map(_written, cells[first : first + PACKED_WIDTH])))
            sheet.write(b"</sheetData></worksheet>")
    packed.seek(0)
    rows = calamine_sheet(CalamineWorkbook.from_filelike(packed), title).to_python(skip_empty_area=False)
    return itertools.chain.from_iterable(row + [""] * (PACKED_WIDTH - len(row)) for row in rows)


def _written(cell: _Cell) -> bytes:
    return b'<c s="%b"%b>%b</c>' % (cell.style, cell.kind and b' t="%b"' % cell.kind, cell.inside)


def _percent_styles(archive: ZipFile) -> set[bytes]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {entry.get("numFmtId"): entry.get("formatCode", "") for entry in styles.iterfind("{*}numFmts/{*}numFmt")}
    percent = BUILT_IN_PERCENT | {number for number, code in codes.items() if "%" in LITERAL.sub("", code)}
    used = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % number for number, style in used if style.get("numFmtId") in percent}


@lru_cache(maxsize=1024)
def _column(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number - 1


def _member(archive: ZipFile, sheet: str) -> str:
    listed = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    ids = {entry.get("name"): value for entry in listed for key, value in entry.items() if key.endswith("}id")}
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    return posixpath.normpath(posixpath.join("/xl", targets[ids[sheet]])).lstrip("/")
