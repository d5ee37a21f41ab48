"""What an import tells of the rows that it did not simply take as runs."""

from collections import Counter
from collections.abc import Iterable

from gpbo.storage.tables.sheet import Row, Sheet

MOST_NAMED = 6


class Account:
    """`left_out` counts rows by their reason, and `lines` names some of them. `remarks` are whole sentences."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.left_out: Counter[str] = Counter()
        self.lines: dict[str, str] = {}
        self.remarks: list[str] = []

    def remark(self, sentence: str) -> None:
        self.remarks.append(sentence)

    def leave_out(self, rows: list[Row], reason: str) -> None:
        """These rows are named too, as it took a judgement to tell them from runs."""
        if rows:
            self.left_out[reason] += len(rows)
            self.lines[reason] = self.named(rows)

    def named(self, rows: Iterable[Row]) -> str:
        return listed([self._name(*row) for row in rows])

    def heading(self, place: int) -> str:
        return f"column {self.sheet.header[place].strip()!r}"

    def _name(self, line: int, cells: list[object]) -> str:
        first = next((cell for cell in cells if cell not in ("", ...)), "")
        is_label = isinstance(first, str) and (first[:1].isalpha() or first.startswith("#"))
        label = f" ({str(first).strip()[:40]!r})" if is_label else ""
        return f"{'line' if self.sheet.title is None else 'row'} {line}{label}"


def listed(words: list[str]) -> str:
    return ", ".join(words[:MOST_NAMED]) + (f" and {len(words) - MOST_NAMED:,} more" if words[MOST_NAMED:] else "")
