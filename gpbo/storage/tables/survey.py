"""What the formats of workbooks share: what calamine leaves out of a sheet, and how far one may reach."""

from dataclasses import dataclass, field

from gpbo.capacity import MOST_CELLS

Cell = tuple[int, int]  # row and column, from 0

UNCALCULATED = "a formula that was never calculated"


@dataclass
class Survey:
    """`lost` has errors such as #DIV/0! and formulas without a result. `merged` has first and last cells."""

    lost: dict[Cell, str] = field(default_factory=dict)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)


def letters_of(column: int) -> str:
    return (letters_of(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def check_span(sheet: str, rows: int, columns: int) -> None:
    """calamine lays out the whole rectangle, and ends the process if one stray cell makes that too large."""
    if rows * columns > MOST_CELLS:
        raise ValueError(
            f"sheet {sheet!r} reaches to column {letters_of(columns - 1)} and row {rows}, which is more than the "
            f"limit of {MOST_CELLS:,} cells; delete the stray cells there"
        )
