"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable

PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
# Either a decimal number or thousands, as in 1,234 and 1.234.
AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")
TIDY = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "D": "e", "d": "e"})
OTHER = {".": ",", ",": "."}


class Numbers:
    """Reads the numbers of one file, whose clear cases settle the others."""

    def __init__(self, cells: Iterable[str], delimiter: str | None, decimal: str | None) -> None:
        marks: set[str] = set()
        self._has_groups = decimal is not None
        for cell in cells if decimal is None else ():
            if ("," in cell or ("." in cell and "." not in marks)) and not AMBIGUOUS.fullmatch(cell := _tidy(cell)):
                if (grouped := GROUPED.fullmatch(cell)) and grouped[1] in OTHER:
                    marks.add(OTHER[grouped[1]])
                    self._has_groups = True
                elif grouped or PLAIN.fullmatch(cell.replace(",", ".")):
                    marks.add("," if "," in cell else ".")
        usual = {",": ".", "\t": ".", "|": ".", ";": ",", None: "."}[delimiter]
        self._is_stated = decimal is not None
        self._decimal = decimal or (usual if not marks else marks.pop() if len(marks) == 1 else None)
        if self._decimal is None and delimiter == ",":
            self._decimal, self._has_groups = ".", False

    def read(self, cell: str) -> float | int:
        """A ValueError says why not. Whole numbers stay exact."""
        if not (self._decimal == "." and PLAIN.fullmatch(cell)):
            cell = self._plain(cell)
        return int(cell) if len(cell) < 20 and cell.lstrip("+-").isdigit() else float(cell)

    def _plain(self, cell: str) -> str:
        text = _tidy(cell)
        if (ambiguous := AMBIGUOUS.fullmatch(text)) and ambiguous[1] != self._decimal:
            if self._decimal is None or not self._has_groups:
                raise ValueError(f"{cell!r} may hold decimals or thousands; give --decimal . or --decimal ,")
            return text.replace(ambiguous[1], "")
        if not ambiguous and (grouped := GROUPED.fullmatch(text)):
            text = text.replace(grouped[1], "")
        if self._is_stated and OTHER[str(self._decimal)] in text:
            raise ValueError(f"{cell!r} is no number with the decimal mark {self._decimal!r}")
        if not PLAIN.fullmatch(text := text.replace(",", ".")):
            raise ValueError(f"{cell[:60]!r} is not a number")
        return text


def _tidy(cell: str) -> str:
    return cell.translate(TIDY).strip().removeprefix("'")
