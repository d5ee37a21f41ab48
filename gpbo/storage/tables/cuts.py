"""Lines of a CSV file that were cut off, as by a full disk or a killed job."""

import re
from typing import Any

from gpbo.storage.tables.account import Account
from gpbo.storage.tables.headings import Headings
from gpbo.storage.tables.margins import NUMBER_LIKE
from gpbo.storage.tables.sheet import Row

DECIMAL = re.compile(r"[+-]?\d+[.,](\d*)|[+-]?\d+")


def check_whole(rows: list[Row], headings: Headings, account: Account) -> None:
    """People leave out empty cells at the end of a line. A short line was cut if the others have those cells."""
    sheet = account.sheet
    if sheet.delimiter is None or not rows:
        return
    width = max(place for place, heading in enumerate(sheet.header) if heading.strip())
    whole = [cells for _, cells in rows if cells[width] is not ...]
    short = [(line, cells.index(...)) for line, cells in rows if cells[width] is ...]
    for line, place in short if len(short) <= max(len(whole), 1) else ():
        is_last = line == rows[-1][0]
        is_kept = place == headings.fields["status"] or _is_numbers(whole, place)
        is_filled = all(str(cells[place]).strip() for cells in whole[:1000]) and (whole or sheet.ends_abruptly)
        if is_filled and (is_kept or (is_last and (sheet.ends_abruptly or len(whole) > 2))):
            raise ValueError(
                f"{sheet.where(line, place)}: the row has no such cell, and seems cut off; "
                "delete the line, or if it is whole, end it with a delimiter for each empty cell"
            )
    if sheet.ends_abruptly and width in headings.names and _has_lost_digits([cells[width] for _, cells in rows[-20:]]):
        account.remark(f"The file ends within {account.named(rows[-1:])}, whose last number may be cut off.")


def _is_numbers(rows: list[list[Any]], place: int) -> bool:
    return bool(rows) and all(NUMBER_LIKE.match(str(cells[place])) for cells in rows[:1000])


def _has_lost_digits(cells: list[Any]) -> bool:
    """Whether the last number has far fewer decimals than all those above it."""
    *above, last = (len(found[1] or "") if (found := DECIMAL.fullmatch(str(cell).strip())) else 0 for cell in cells)
    return len(above) > 2 and last + 2 <= min(above)
