"""Finding the header and the rows of a CSV file, of a sheet, or of JSON Lines."""

import csv
import io
import itertools
import json
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from gpbo.capacity import MOST_ROWS, TABLE_BYTES
from gpbo.storage.tables.cells import METRIC_PREFIX, unshielded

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
        if self.title is None:
            return str(place + 1)
        return (self.column(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)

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
    return Sheet(header, line, _limited(_data_rows(rows, header)), delimiter)


def grid_sheet(grid: list[list[Any]], title: str, merit: Callable[[list[str]], int]) -> Sheet:
    filled = itertools.islice((row for row, cells in enumerate(grid) if any(cells)), HEADER_WITHIN_LINES)

    def header_at(row: int) -> list[str]:
        return _filled(list(map(str, grid[row])), list(map(str, grid[row - 1])) if row else [])

    top = max(filled, key=lambda row: (merit(header_at(row)), sum(map(bool, grid[row]))), default=0)
    width = max(map(len, grid))
    header = [*header_at(top), *[""] * width][:width]
    rows = ((line, cells + [""] * (width - len(cells))) for line, cells in enumerate(grid[top + 1 :], top + 2))
    return Sheet(header, top + 1, _limited(_data_rows(rows, header)), title=title)


def _filled(cells: list[str], above: list[str]) -> list[str]:
    """A header may take two rows. A single cell above is a title."""
    if sum(bool(cell.strip()) for cell in above) < 2:
        return cells
    return [cell if cell.strip() else upper for cell, upper in zip(cells, above + [""] * len(cells), strict=False)]


def json_sheet(text: str, names: Mapping[str, str]) -> Sheet:
    """Each object is flat, like a row of a CSV file, or holds "params". `names` gives the headings of its fields."""
    records = [(line, _flat(line, found, names)) for line, found in _limited(_json_values(text))]
    header = list({key: None for _, record in records for key in record})
    rows = ((line, [record.get(key, ...) for key in header]) for line, record in records)
    return Sheet(header, records[0][0] if records else 1, rows)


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


def _json_values(text: str) -> Iterator[tuple[int, Any]]:
    """Objects may also be spread over lines, or stand in one list."""
    decoder, gap = json.JSONDecoder(), re.compile(r"[\s,\[\]\ufeff\x1a]*")
    position, counted, line = 0, 0, 1
    while (position := gap.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        line, counted = line + text.count("\n", counted, position), position
        try:
            found, position = decoder.raw_decode(text, position)
        except json.JSONDecodeError as error:
            raise ValueError(f"line {error.lineno}, column {error.colno}: this is not JSON ({error.msg})") from None
        except RecursionError:
            raise ValueError(f"line {line} is nested too deeply") from None
        yield line, found


def _flat(line: int, found: Any, names: Mapping[str, str]) -> dict[str, Any]:
    if not isinstance(found, dict):
        raise ValueError(f'line {line} holds no object; each line is one run, such as {{"speed": 250, "value": 41.7}}')
    params, metrics = found.get("params"), found.get("metrics")
    if isinstance(params, dict):
        found = {**{names.get(key, key): value for key, value in found.items() if key != "params"}, **params}
    if isinstance(metrics, dict):
        found.update({METRIC_PREFIX + name: value for name, value in metrics.items()})
    return found


def _limited(rows: Iterator[tuple[int, Any]]) -> Iterator[tuple[int, Any]]:
    yield from itertools.islice(rows, MOST_ROWS)
    if next(rows, None) is not None:
        raise ValueError(f"it has more rows than the limit of {MOST_ROWS:,}")
