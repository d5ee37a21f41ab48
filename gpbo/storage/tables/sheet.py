"""Finding the header and the rows of a CSV file, or of a workbook's sheet."""

import csv
import io
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from gpbo.capacity import MOST_ROWS, TABLE_BYTES
from gpbo.storage.tables.cells import unshielded
from gpbo.storage.tables.survey import letters_of

DELIMITERS = ",;\t|"
HEADER_WITHIN_LINES = 50


@dataclass(frozen=True)
class Sheet:
    """`rows` yields each row's line and its cells. A CSV file has a `delimiter`, and a workbook's sheet a `title`."""

    header: list[str]
    header_line: int
    rows: Iterator[tuple[int, list[Any]]]
    delimiter: str | None = None
    title: str | None = None

    @property
    def is_spelt(self) -> bool:
        """Whether text may stand for any value. In JSON Lines it is only text."""
        return self.delimiter is not None or self.title is not None

    def column(self, place: int) -> str:
        return str(place + 1) if self.title is None else letters_of(place)

    def where(self, line: int, place: int | None = None) -> str:
        """A row or a cell, as the user finds it."""
        row = f"line {line}" if self.title is None else f"sheet {self.title!r}, row {line}"
        if place is None:
            return row
        cell = row if self.title is None else f"sheet {self.title!r}, cell {self.column(place)}{line}"
        return f"{cell}, column {unshielded(self.header[place]).strip()!r}"


def csv_sheet(text: str, merit: Callable[[list[str]], int]) -> Sheet:
    """The header is the line, and the delimiter the one, of the highest `merit`."""
    csv.field_size_limit(TABLE_BYTES)
    stream = io.StringIO(text, newline="")
    top = list(itertools.islice(stream, HEADER_WITHIN_LINES))

    def header_at(skipped: int, delimiter: str) -> list[str]:
        above = next(csv.reader(top[max(skipped - 1, 0) : skipped], delimiter=delimiter, skipinitialspace=True), [])
        return _filled(next(csv.reader(top[skipped:], delimiter=delimiter, skipinitialspace=True)), above)

    def rank(candidate: tuple[int, str]) -> tuple[int, int]:
        return merit(cells := header_at(*candidate)), len(cells)

    skipped, delimiter = max(itertools.product(range(len(top)), DELIMITERS), key=rank)
    rows = _csv_rows(itertools.chain(top[skipped:], stream), delimiter, skipped)
    line, _ = next(rows, (1, []))
    header = header_at(skipped, delimiter)
    return Sheet(header, line, limited(_data_rows(rows, header)), delimiter)


def grid_sheet(grid: list[list[Any]], title: str, merit: Callable[[list[str]], int]) -> Sheet:
    filled = itertools.islice((row for row, cells in enumerate(grid) if any(cells)), HEADER_WITHIN_LINES)

    def header_at(row: int) -> list[str]:
        return _filled(list(map(str, grid[row])), list(map(str, grid[row - 1])) if row else [])

    top = max(filled, key=lambda row: (merit(header_at(row)), sum(map(bool, grid[row]))), default=0)
    width = max(map(len, grid))
    header = [*header_at(top), *[""] * width][:width]
    rows = ((line, cells + [""] * (width - len(cells))) for line, cells in enumerate(grid[top + 1 :], top + 2))
    return Sheet(header, top + 1, limited(_data_rows(rows, header)), title=title)


def _filled(cells: list[str], above: list[str]) -> list[str]:
    """A header may take two rows. A single cell above is a title."""
    if sum(bool(cell.strip()) for cell in above) < 2:
        return cells
    return [cell if cell.strip() else upper for cell, upper in zip(cells, above + [""] * len(cells), strict=False)]


def _csv_rows(lines: Iterator[str], delimiter: str, skipped: int) -> Iterator[tuple[int, list[str]]]:
    is_spent = False

    def watched() -> Iterator[str]:
        nonlocal is_spent
        yield from lines
        is_spent = True

    reader, line = csv.reader(watched(), delimiter=delimiter, skipinitialspace=True), skipped + 1
    try:
        for cells in reader:
            if is_spent:  # only an open quote makes the reader look past the last line for the end of a row
                raise ValueError(f"line {line}: a quote is never closed")
            yield line, cells
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {line}: {error}") from None


def _data_rows(rows: Iterator[tuple[int, list[Any]]], header: list[str]) -> Iterator[tuple[int, list[Any]]]:
    width = max((place + 1 for place, heading in enumerate(header) if heading.strip()), default=0)
    for line, cells in rows:
        is_remark = bool(cells) and str(cells[0]).startswith(("#", "```")) and all(cell == "" for cell in cells[1:])
        if is_remark or not "".join(map(str, cells)).strip(" \t\xa0\x1a") or cells == header:
            continue
        if "".join(cells[len(header) :]).strip():
            raise ValueError(
                f"line {line} has {len(cells)} cells and the header {len(header)}; quote cells that hold a delimiter"
            )
        yield line, cells + [...] * (width - len(cells))


def limited(rows: Iterator[tuple[int, Any]]) -> Iterator[tuple[int, Any]]:
    yield from itertools.islice(rows, MOST_ROWS)
    if next(rows, None) is not None:
        raise ValueError(f"it has more rows than the limit of {MOST_ROWS:,}")
