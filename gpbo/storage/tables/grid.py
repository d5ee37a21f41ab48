"""A workbook's sheet, as the cells that hold something."""

import datetime
from dataclasses import dataclass, field
from typing import Any

from gpbo.capacity import MOST_CELLS

UNCALCULATED = "a formula that was never calculated"
CALCULATE = (
    f"it holds {UNCALCULATED}; open the workbook in a spreadsheet, "
    "recalculate it (in LibreOffice with Ctrl+Shift+F9), and save it"
)
LARGEST_EXACT = 2**53


class Percent(float):
    """A number that is shown times 100, with a per cent sign."""


class Duration(str):
    """A cell that is shown as a time. It is text too, as a choice may be 08:30."""

    seconds: float

    @classmethod
    def of(cls, seconds: float) -> "Duration":
        minutes, rest = divmod(round(abs(seconds), 6), 60)
        text = f"{'-' * (seconds < 0)}{minutes // 60:02.0f}:{minutes % 60:02.0f}"
        duration = cls(text + f":{rest:09.6f}".removesuffix(".000000") * bool(rest))
        duration.seconds = seconds
        return duration


@dataclass
class Grid:
    """`rows[row][column]` counts from 0. An error such as #DIV/0! is its text."""

    title: str
    rows: dict[int, dict[int, Any]] = field(default_factory=dict)
    _height: int = 0
    _width: int = 0

    def put(self, row: int, column: int, value: Any) -> None:
        if isinstance(value, str) and not value.strip():
            return
        if row >= self._height or column >= self._width:
            self.reach(row + 1, column + 1)
        self.rows.setdefault(row, {})[column] = _plain(value)

    def reach(self, height: int, width: int) -> None:
        """A small file can repeat one cell over a whole sheet."""
        self._height, self._width = max(self._height, height), max(self._width, width)
        if self._height * self._width > MOST_CELLS:
            raise ValueError(
                f"sheet {self.title!r} reaches to column {letters_of(self._width - 1)} and row {self._height}, which "
                f"is more than the limit of {MOST_CELLS:,} cells; delete the stray cells there"
            )

    def merge(self, top: int, bottom: int, column: int) -> None:
        """A cell that is merged downwards holds for each of its rows that has anything else."""
        if column in self.rows.get(top, ()):
            for row in range(top + 1, min(bottom + 1, self._height)):
                if row in self.rows:
                    self.rows[row][column] = self.rows[top][column]


def letters_of(column: int) -> str:
    return (letters_of(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _plain(value: Any) -> Any:
    """Text, a number or a bool. A spreadsheet has no whole numbers of its own."""
    if type(value) is float:
        return int(value) if value.is_integer() and abs(value) <= LARGEST_EXACT else value
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        return Duration.of(value.total_seconds())
    return value if isinstance(value, str | int | float) else str(value)
