"""The sheet of an Excel or OpenDocument workbook that holds the runs."""

import datetime
import io
import zipfile
import zlib
from collections.abc import Callable
from typing import Any
from xml.etree.ElementTree import ParseError

from gpbo.capacity import TABLE_BYTES
from gpbo.checks import suggestion
from gpbo.storage.tables.cells import folded
from gpbo.storage.tables.ods import surveys
from gpbo.storage.tables.sheet import Sheet, grid_sheet
from gpbo.storage.tables.survey import Survey
from gpbo.storage.tables.xlsx import lost_cells

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
LARGEST_EXACT = 2**53


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP, OLD_EXCEL))


def workbook_sheets(content: bytes, name: str | None, merit: Callable[[list[str]], int]) -> list[Sheet]:
    """The sheet of this name or number, or else all that are shown and hold something."""
    import python_calamine as calamine

    try:
        archive = _checked_archive(content) if content.startswith(ZIP) else None
        # calamine reads all sheets of an OpenDocument workbook as it opens it.
        surveyed = surveys(archive) if archive and "content.xml" in archive.namelist() else {}
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet]
        shown = [sheet.name for sheet in sheets if sheet.visible == calamine.SheetVisibleEnum.Visible]
        titles = shown if name is None else [_title(name, [sheet.name for sheet in sheets])]
        grids = {title: _grid(book, title, surveyed.get(title) or _survey(archive, title)) for title in titles}
    except calamine.PasswordError:
        raise ValueError("this workbook has a password; save a copy without one") from None
    except (calamine.CalamineError, zipfile.BadZipFile, zlib.error, ParseError, KeyError, RuntimeError) as error:
        raise ValueError(f"this is no workbook, or a damaged one ({error}); save it as CSV or .xlsx") from None
    if not any(grids.values()):
        raise ValueError("it is empty" if name is None else f"sheet {titles[0]!r} is empty")
    return [grid_sheet(grid, title, merit) for title, grid in grids.items() if grid]


def _checked_archive(content: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if (size := sum(member.file_size for member in archive.infolist())) > TABLE_BYTES:
        raise ValueError(f"it unpacks to {size / 2**20:,.0f} MiB, more than the limit of {TABLE_BYTES // 2**20} MiB")
    if (damaged := archive.testzip()) is not None:  # which also holds each part to its stated size
        raise zipfile.BadZipFile(f"{damaged} cannot be unpacked")
    return archive


def _title(name: str, titles: list[str]) -> str:
    by_number = {str(number): title for number, title in enumerate(titles, 1)}
    known = {**by_number, **{folded(title): title for title in titles}, **{title: title for title in titles}}
    if (title := known.get(name) or known.get(folded(name))) is None:
        raise ValueError(f"it has no sheet {name!r}; {suggestion(name, titles)}")
    return title


def _survey(archive: zipfile.ZipFile | None, title: str) -> Survey:
    return Survey(lost_cells(archive, title) if archive and "xl/workbook.xml" in archive.namelist() else {})


def _grid(book: Any, title: str, survey: Survey) -> list[list[Any]]:
    """From cell A1 on."""
    sheet = book.get_sheet_by_name(title)
    grid = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
    for (row, column), text in survey.lost.items():
        grid += [[] for _ in range(row + 1 - len(grid))]
        grid[row] += [""] * (column + 1 - len(grid[row]))
        grid[row][column] = text
    # A cell that is merged downwards holds for each of its rows.
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or survey.merged:
        for cells in grid[top + 1 : bottom + 1]:
            if column < min(len(cells), len(grid[top])):
                cells[column] = grid[top][column]
    return grid


def _cell(value: Any) -> Any:
    """Text, a number or a bool. A spreadsheet has no whole numbers of its own, and makes a time of 08:30."""
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) <= LARGEST_EXACT else value
    if isinstance(value, datetime.time):
        return value.isoformat("auto" if value.second or value.microsecond else "minutes")
    return value if isinstance(value, str | int) else str(value)
