"""Numbers as people, spreadsheets and accountants write them."""

import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from gpbo.storage.tables.units import CURRENCY, NARROW, is_currency, same_unit

PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
# Either a decimal number or thousands, as in 1,234 and 1.234.
AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")
TIDY = NARROW | str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
FORTRAN = str.maketrans("dD", "ee")
OTHER = {".": ",", ",": "."}
# A currency stands before or after the digits, and a sign or a bracket on either side of it.
MONEY = re.compile(rf"([(+-]?) *({CURRENCY}) *([^a-zA-Z]*)|([^a-zA-Z]*?) *({CURRENCY}) *([)-]?)")
WITH_UNIT = re.compile(r"(.*?\d\)?) *([^\d\s.,)].*)")
LONGEST_NUMBER = 100
# The unit of a column of numbers within ±1 that has no other. In it, 12% can only be 0.12.
SHARE = "shares"


class Numbers:
    """Reads the numbers of one file, whose clear cases settle the others. Each cell comes with its column's place."""

    def __init__(
        self, cells: Iterable[tuple[str, int]], units: Mapping[int, str], delimiter: str | None, decimal: str | None
    ) -> None:
        self._units = units
        self._currencies = {place: unit for place, unit in units.items() if is_currency(unit)}
        marks: set[str] = set()
        self._has_groups = decimal is not None
        for cell, place in cells if decimal is None else ():
            if "," not in cell and ("." not in cell or "." in marks):
                continue
            if not AMBIGUOUS.fullmatch(cell := undressed(cell.rstrip("% "), units.get(place, ""))[0]):
                if (grouped := GROUPED.fullmatch(cell)) and grouped[1] in OTHER:
                    marks.add(OTHER[grouped[1]])
                    self._has_groups = True
                elif (grouped or PLAIN.fullmatch(cell.replace(",", "."))) and ("," in cell or "." in cell):
                    marks.add("," if "," in cell else ".")
        usual = "," if delimiter == ";" else "."
        self._is_stated, self._is_guessed = decimal is not None, not (decimal or marks or delimiter == ",")
        self._decimal = decimal or (usual if not marks else marks.pop() if len(marks) == 1 else None)
        if self._decimal is None and delimiter == ",":
            self._decimal, self._has_groups = ".", False

    def read(self, cell: str, place: int) -> float | int:
        """A ValueError says why not. Whole numbers stay exact."""
        if not (self._decimal == "." and PLAIN.fullmatch(cell)):
            cell = self._plain(cell, place)
        return int(cell) if len(cell) < 20 and cell.lstrip("+-").isdigit() else float(cell)

    def read_or_nan(self, cell: Any, place: int) -> float:
        try:
            number = float(self.read(cell, place) if isinstance(cell, str) else cell)
        except (ValueError, TypeError, OverflowError):
            return math.nan
        return number if math.isfinite(number) else math.nan

    def _plain(self, cell: str, place: int) -> str:
        if self._units.get(place) == SHARE and cell.rstrip().endswith("%"):
            return str(Decimal(self._plain(cell.rstrip()[:-1], place)).scaleb(-2))
        text, currency = undressed(cell, self._units.get(place, ""))
        if currency and not same_unit(currency, known := self._currencies.setdefault(place, currency)):
            raise ValueError(f"{cell!r} is in {currency}, and the column in {known}; convert it")
        ambiguous = AMBIGUOUS.fullmatch(text)
        if ambiguous and (ambiguous[1] != self._decimal or (currency and self._is_guessed)):
            # Money is grouped far more often than it has three decimals.
            if self._decimal in (None, ambiguous[1]) or not (self._has_groups or currency):
                raise ValueError(f"{cell!r} may hold decimals or thousands; give --decimal . or --decimal ,")
            return text.replace(ambiguous[1], "")
        if not ambiguous and (grouped := GROUPED.fullmatch(text)):
            text = text.replace(grouped[1], "")
        if self._is_stated and OTHER[str(self._decimal)] in text:
            raise ValueError(f"{cell!r} is no number with the decimal mark {self._decimal!r}")
        if PLAIN.fullmatch(text := text.replace(",", ".")):
            return text
        if len(text) < LONGEST_NUMBER and (found := WITH_UNIT.fullmatch(text)) and PLAIN.fullmatch(found[1]):
            unit = self._units.get(place)
            mend = f"the column is in {unit}" if unit else "a unit that belongs there goes in the heading too"
            mend = (
                f"write it as a share, or put (%) in the heading to read it as {found[1]}" if found[2] == "%" else mend
            )
            raise ValueError(f"{cell!r} is not a number; {mend}")
        raise ValueError(f"{cell[:60]!r} is not a number")


def undressed(cell: str, unit: str = "") -> tuple[str, str]:
    """The sign and digits of a cell, without the column's `unit`, and the currency that it has."""
    text, currency = cell.translate(TIDY).strip().removeprefix("'"), ""
    if len(text) > LONGEST_NUMBER:
        return text, currency
    if money := MONEY.fullmatch(text):
        before, currency, after = money.groups()[:3] if money[2] else money.groups()[3:]
        text = (before + after).strip()
        text = "0" if text == "-" else re.sub(r"[.,]-$", "", text)  # accountants' zero, and 41,- for 41,00
    elif unit and (found := WITH_UNIT.fullmatch(text[: -len(unit)] + "\0" if text.endswith(unit) else text)):
        text = found[1] if found[2] == "\0" or same_unit(found[2], unit) else text
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    elif text.endswith("-") and text[:1].isdigit():
        text = "-" + text[:-1].strip()
    return text.translate(FORTRAN), currency
