"""Percentages and times, as numbers in the unit of their column."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from gpbo.problem.parameters import Int, Real
from gpbo.storage.tables.account import Account
from gpbo.storage.tables.grid import Duration, Percent
from gpbo.storage.tables.sheet import Row
from gpbo.storage.tables.units import same_unit

SECONDS_IN = {"ms": 1e-3, "s": 1, "min": 60, "h": 3600, "d": 86_400}
# Two parts would be hours and minutes to some, and minutes and seconds to others.
CLOCK = re.compile(r"\s*(?:(\d{1,9}) days?,? )?(\d{1,9}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)\s*")
LEAST_HUNDREDTHS = 10  # a parameter that reaches this far is hardly a share or a factor


def read_formats(rows: list[Row], units: Mapping[int, str], parameters: Mapping[int, object], account: Account) -> None:
    """Changes the cells in place. `units` has the columns of numbers."""
    for place, unit in units.items():
        times = []
        if account.sheet.title is not None and same_unit(unit, "%") and _are_shares([row[1][place] for row in rows]):
            account.remark(
                f"The numbers in {account.heading(place)} were read as they are stored, so 0.12 is 0.12%. "
                "If they are shown as 12%, import the table as .xlsx or CSV."
            )
        for _, cells in rows:
            if isinstance(cell := cells[place], Percent):
                cells[place] = _percentage(cell, unit, parameters.get(place))
            elif isinstance(cell, str) and ":" in cell and (seconds := _seconds(cell)) is not None:
                times.append((cells, seconds))
        if not times:
            continue
        known = next((name for name in SECONDS_IN if same_unit(name, unit)), None)
        # Among plain numbers, or in another unit, the format is a slip, and the stored number counts days.
        is_slip = bool(unit) or any(type(cells[place]) in (int, float) for _, cells in rows)
        if known is None and not is_slip:
            account.remark(f"The times in {account.heading(place)} were read as seconds, as it has no unit.")
        for cells, seconds in times:
            if known or not is_slip or isinstance(cells[place], Duration):
                cells[place] = seconds / SECONDS_IN[known or ("d" if is_slip else "s")]
    for _, cells in rows if account.sheet.title is not None else ():
        cells[:] = [float(c) if type(c) is Percent else str(c) if type(c) is Duration else c for c in cells]


def _are_shares(cells: list[Any]) -> bool:
    """The binary formats do not tell that a cell is shown as a percentage."""
    kinds = set(map(type, cells))
    return kinds & {float, Percent} == {float} and all(abs(c) <= 1 for c in cells if type(c) in (int, float))


def _percentage(cell: Percent, unit: str, parameter: object) -> Any:
    """As it is stored, unless the column is in per cent. Where that is open it becomes text, which is refused."""
    shown = float(Decimal(f"{cell:.15g}").scaleb(2))
    if same_unit(unit, "%"):
        return shown
    is_open = not unit and isinstance(parameter, Real | Int) and parameter.high >= max(shown, LEAST_HUNDREDTHS)
    return f"{shown:g}%" if is_open else float(cell)


def _seconds(cell: str) -> float | None:
    if isinstance(cell, Duration):
        return cell.seconds
    if not (found := CLOCK.fullmatch(cell)):
        return None
    days, hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in found.groups())
    return ((24 * days + hours) * 60 + minutes) * 60 + seconds
