"""The sheet of an Excel or OpenDocument workbook that holds the runs."""

import io
import zipfile
import zlib
from collections.abc import Callable, Sequence
from typing import Any
from xml.etree.ElementTree import ParseError

from gpbo.capacity import TABLE_BYTES
from gpbo.checks import suggestion
from gpbo.storage.tables.cells import folded
from gpbo.storage.tables.grid import Grid
from gpbo.storage.tables.ods import ods_grids
from gpbo.storage.tables.sheet import Sheet, grid_sheet
from gpbo.storage.tables.xlsx import calamine_sheet, xlsx_grid

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
HAS_PASSWORD = "this workbook has a password; save a copy without one"


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP, OLD_EXCEL))


def workbook_sheets(content: bytes, name: str | None, merit: Callable[[list[str]], int]) -> list[Sheet]:
    """The sheet of this name or number, or else all that are shown and hold something."""
    import python_calamine as calamine

    try:
        archive = _checked_archive(content) if content.startswith(ZIP) else None
        is_open_document = archive is not None and "content.xml" in archive.namelist()
        grids = _open_document(archive, name) if archive and is_open_document else _excel(content, archive, name)
    except calamine.PasswordError:
        raise ValueError(HAS_PASSWORD) from None
    except (calamine.CalamineError, zipfile.BadZipFile, zlib.error, ParseError, KeyError, RuntimeError) as error:
        raise ValueError(f"this is no workbook, or a damaged one ({error}); save it as CSV or .xlsx") from None
    if not any(grid.rows for grid in grids):
        raise ValueError("it is empty" if name is None else f"sheet {grids[0].title!r} is empty")
    return [grid_sheet(grid, merit) for grid in grids if grid.rows]


def _open_document(archive: zipfile.ZipFile, name: str | None) -> list[Grid]:
    if any(b"encryption-data" in archive.read(part) for part in archive.namelist() if part.endswith("/manifest.xml")):
        raise ValueError(HAS_PASSWORD)
    sheets = list(ods_grids(archive))
    titles = _chosen(name, [(grid.title, is_shown) for grid, is_shown in sheets])
    return [grid for grid, _ in sheets if grid.title in titles]


def _excel(content: bytes, archive: zipfile.ZipFile | None, name: str | None) -> list[Grid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    titles = _chosen(name, [(sheet.name, sheet.visible == SheetVisibleEnum.Visible) for sheet in sheets])
    if archive is not None and "xl/workbook.xml" in archive.namelist():
        return [xlsx_grid(archive, title) for title in titles]
    return [_binary_grid(calamine_sheet(book, title), title) for title in titles]


def _checked_archive(content: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if (size := sum(member.file_size for member in archive.infolist())) > TABLE_BYTES:
        raise ValueError(f"it unpacks to {size / 2**20:,.0f} MiB, more than the limit of {TABLE_BYTES // 2**20} MiB")
    if (damaged := archive.testzip()) is not None:  # which also holds each part to its stated size
        raise zipfile.BadZipFile(f"{damaged} cannot be unpacked")
    return archive


def _chosen(name: str | None, sheets: Sequence[tuple[str, bool]]) -> list[str]:
    """`sheets` are the titles, and whether each is shown."""
    if name is None:
        return [title for title, is_shown in sheets if is_shown]
    titles = [title for title, _ in sheets]
    by_number = {str(number): title for number, title in enumerate(titles, 1)}
    known = {**by_number, **{folded(title): title for title in titles}, **{title: title for title in titles}}
    if (title := known.get(name) or known.get(folded(name))) is None:
        raise ValueError(f"it has no sheet {name!r}; {suggestion(name, titles)}")
    return [title]


def _binary_grid(sheet: Any, title: str) -> Grid:
    grid = Grid(title)
    for row, cells in enumerate(sheet.to_python(skip_empty_area=False)):
        for column, value in enumerate(cells):
            grid.put(row, column, value)
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        grid.merge(top, bottom, column)
    return grid
