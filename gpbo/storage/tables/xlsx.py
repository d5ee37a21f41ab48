"""What calamine does not tell of a sheet in Excel's XML format: how far it spans, and which cells lack a value."""

import posixpath
import re
from xml.etree import ElementTree
from zipfile import ZipFile

from gpbo.storage.tables.survey import UNCALCULATED, Cell, check_span

FILLED = re.compile(rb'<(?:\w+:)?c\s(?:[^>]*?\s)?r="([A-Z]+)(\d+)"[^>]*(?<!/)>')
VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
ERROR_OR_FORMULA = re.compile(rb'\st="e"|<(?:\w+:)?f[\s>]')
CELL_END = re.compile(rb"</(?:\w+:)?c>")


def lost_cells(archive: ZipFile, sheet: str) -> dict[Cell, str]:
    """Errors such as #DIV/0!, and formulas without a result, by their places. calamine has them as empty."""
    content = archive.read(_member(archive, sheet))
    check_span(sheet, *_span(content))
    lost = {}
    for cell in FILLED.finditer(content) if ERROR_OR_FORMULA.search(content) else ():
        end = CELL_END.search(content, cell.end())
        whole = content[cell.start() : end.start() if end else cell.end()]
        value = VALUE.search(whole)
        if value and b' t="e"' in cell[0]:
            lost[int(cell[2]) - 1, _column(cell[1]) - 1] = value[1].decode(errors="replace")
        elif not value and b' t="str"' not in cell[0] and ERROR_OR_FORMULA.search(whole):
            lost[int(cell[2]) - 1, _column(cell[1]) - 1] = UNCALCULATED
    return lost


def _span(content: bytes) -> tuple[int, int]:
    columns, last_row = set(), 0
    for cell in FILLED.finditer(content):
        columns.add(cell[1])
        last_row = max(last_row, int(cell[2]))
    return last_row, max(map(_column, columns), default=1)


def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))


def _member(archive: ZipFile, sheet: str) -> str:
    listed = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    ids = {entry.get("name"): value for entry in listed for key, value in entry.items() if key.endswith("}id")}
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    return posixpath.normpath(posixpath.join("/xl", targets[ids[sheet]])).lstrip("/")
