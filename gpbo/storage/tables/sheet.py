"""Finding the header and the rows of a CSV file, or of a workbook's sheet."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from gpbo.capacity import MOST_ROWS, TABLE_BYTES
from gpbo.storage.tables.cells import unshielded
from gpbo.storage.tables.grid import Grid, letters_of

if TYPE_CHECKING:
    from _csv import Reader

DELIMITERS = ",;\t|"
HEADER_WITHIN_LINES = 50
SHEET_ERROR = re.compile(r"#[A-Z][A-Z/0_]*[!?]|#N/A")

Row = tuple[int, list[Any]]  # a line, and its cells
Merit = Callable[[list[str]], int]


@dataclass(frozen=True)
class Sheet:
    """`rows` yields each row's line and its cells. A CSV file has a `delimiter`, and a workbook's sheet a `title`.

    `columns` says where in such a sheet each cell stands. A file `ends_abruptly` if its last line has no line end.
    """

    header: list[str]
    header_line: int
    rows: Iterator[tuple[int, list[Any]]]
    delimiter: str | None = None
    title: str | None = None
    columns: Sequence[int] = ()
    ends_abruptly: bool = False
    is_transposed: bool = False  # whether its first column looks more like a header than any row does

    @property
    def is_spelt(self) -> bool:
        """Whether text may stand for any value. In JSON Lines it is only text."""
        return self.delimiter is not None or self.title is not None

    def column(self, place: int) -> str:
        return str(place + 1) if self.title is None else letters_of(self.columns[place])

    def where(self, line: int, place: int | None = None) -> str:
        """A row or a cell, as the user finds it."""
        row = f"line {line}" if self.title is None else f"sheet {self.title!r}, row {line}"
        if place is None:
            return row
        cell = row if self.title is None else f"sheet {self.title!r}, cell {self.column(place)}{line}"
        return f"{cell}, column {unshielded(self.header[place]).strip()!r}"


def csv_sheet(text: str, merit: Merit) -> Sheet:
    """The header is the line, and the delimiter the one, of the highest `merit`."""
    csv.field_size_limit(TABLE_BYTES)
    stream = io.StringIO(text, newline="")
    top = list(itertools.islice(stream, HEADER_WITHIN_LINES))
    rank, skipped, delimiter, header = _best_header(top, merit)
    lines: Iterable[str] = itertools.chain(top[skipped:], stream)
    # A spreadsheet that expects another delimiter takes each line as one cell, and saves it in quotes.
    if (inner := _best_header(list(map(_unwrapped, top)), merit))[0] > rank:
        _, skipped, delimiter, header = inner
        lines = map(_unwrapped, itertools.chain(top[skipped:], stream))
    rows = _csv_rows(iter(lines), delimiter, skipped)
    line, _ = next(rows, (1, []))
    is_abrupt = not text.rstrip(" \x1a").endswith(("\n", "\r"))
    firsts = [cells[0] for cells in _split(top, delimiter) if cells]
    is_transposed = merit(firsts) > merit(header) or ("[run number]" in firsts and "[run number]" not in header)
    runs = limited(_data_rows(rows, header, delimiter))
    return Sheet(header, line, runs, delimiter, ends_abruptly=is_abrupt, is_transposed=is_transposed)


def _best_header(top: list[str], merit: Merit) -> tuple[int, int, str, list[str]]:
    """Its merit, the lines before it, its delimiter and its cells. Spaces part cells only where nothing else does."""

    def candidate(skipped: int, delimiter: str) -> tuple[int, int, str, list[str]]:
        above = next(_split(top[max(skipped - 1, 0) : skipped], delimiter), [])
        cells = next(_split([top[skipped].lstrip().removeprefix("#"), *top[skipped + 1 :]], delimiter), [])
        # NumPy puts a # before the header, while a # that is followed by the delimiter heads the runs' numbers.
        whole = next(_split(top[skipped:], delimiter), [])
        header = _filled(cells if merit(cells) > merit(whole) or delimiter == " " else whole, above)
        return merit(header), skipped, delimiter, header

    candidates = itertools.starmap(candidate, itertools.product(range(len(top)), DELIMITERS + " "))
    return max(candidates, key=lambda found: (found[0], found[2] != " ", len(found[3])))


def _split(lines: Iterable[str], delimiter: str) -> "Reader":
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _unwrapped(line: str) -> str:
    """A line that is one cell, as what that cell holds."""
    found = re.fullmatch(r'"([^"]*(?:""[^"]*)*)"[,;\t]*([\r\n]*)', line)
    return found[1].replace('""', '"') + found[2] if found else line


def grid_sheet(grid: Grid, merit: Merit) -> Sheet:
    """Of the columns beyond the header, only the next is kept, as it may hold a label."""
    filled, used = sorted(grid.rows), sorted({column for cells in grid.rows.values() for column in cells})

    def texts(row: int) -> list[str]:
        return [str(grid.rows.get(row, {}).get(column, "")) for column in used]

    def rank(row: int) -> tuple[int, int]:
        return merit(_filled(texts(row), texts(row - 1))), len(grid.rows[row])

    top = max(filled[:HEADER_WITHIN_LINES], key=rank)
    if len(used) == 1 and rank(top)[0] < 2:  # a CSV file that was opened with the wrong delimiter, and saved so
        lines = (str(grid.rows.get(row, {}).get(used[0], "")) + "\n" for row in range(filled[-1] + 1))
        if merit((inner := csv_sheet("".join(lines), merit)).header) > rank(top)[0]:
            return inner
    header = _filled(texts(top), texts(top - 1))
    last = max(column for column, heading in zip(used, header, strict=True) if heading)
    columns = [column for column in used if column <= last + 1]
    rows = ((row + 1, [grid.rows[row].get(column, "") for column in columns]) for row in filled if row > top)
    header = header[: len(columns)]
    is_transposed = merit([texts(row)[0] for row in filled[:HEADER_WITHIN_LINES]]) > merit(header)
    runs = limited(_data_rows(rows, header))
    return Sheet(header, top + 1, runs, None, grid.title, columns, is_transposed=is_transposed)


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

    reader, line = _split(watched(), delimiter), skipped + 1
    try:
        for cells in reader:
            if is_spent:  # only an open quote makes the reader look past the last line for the end of a row
                raise ValueError(f"line {line}: a quote is never closed")
            yield line, cells
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {line}: {error}") from None


def _data_rows(rows: Iterator[Row], header: list[str], delimiter: str | None = None) -> Iterator[Row]:
    for line, cells in rows:
        first, text = str(cells[0]) if cells else "", "".join(map(str, cells))
        is_remark = first.startswith(("#", "```")) and (first == text or delimiter == " ")
        if is_remark and not SHEET_ERROR.fullmatch(first):
            continue
        is_rule = "--" in text and not text.strip("-:+| ")  # as below the header of a Markdown table
        if not text.strip(" \t\xa0\x1a") or cells == header or is_rule:
            continue
        if "".join(cells[len(header) :]).strip():
            raise ValueError(
                f"line {line} has {len(cells)} cells and the header {len(header)}; quote cells that hold a delimiter"
            )
        yield line, cells + [...] * (len(header) - len(cells))


def limited(rows: Iterator[tuple[int, Any]]) -> Iterator[tuple[int, Any]]:
    yield from itertools.islice(rows, MOST_ROWS)
    if next(rows, None) is not None:
        raise ValueError(f"it has more rows than the limit of {MOST_ROWS:,}")
