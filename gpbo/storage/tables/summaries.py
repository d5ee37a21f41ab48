"""Rows that sum up others. Their numbers give them away, in any language: they are the mean, say, of those above."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from decimal import Decimal
from functools import cache
from typing import Any

import numpy as np

from gpbo.storage.tables.account import Account
from gpbo.storage.tables.cells import NO_VALUE, TRUTH, folded
from gpbo.storage.tables.headings import Headings
from gpbo.storage.tables.sheet import Row

STATISTICS: dict[str, Callable[[np.ndarray], Any]] = {
    "mean": np.mean,
    "sum": np.sum,
    "min": np.min,
    "max": np.max,
    "median": np.median,
    "deviation": np.std,
    "sample deviation": lambda values: np.std(values, ddof=min(1, len(values) - 1)),
}
# At the foot these need no fitting numbers, which may be stale or never calculated.
TOTALS = {"total", "totals", "grand total", "subtotal", "sum", "average", "avg", "mean"}
TOTAL = re.compile(r"\b((sub)?totals?|sum|average|avg|mean)\b")
HINT = re.compile(rf"{TOTAL.pattern}|\b(median|min(imum)?|max(imum)?|std?|sd|st ?dev)\b")
LARGEST_GROUP = 1000  # of runs, between two means without a label
LONGEST_FOOTER = 12
# A run without a label is taken for a mean if it would come that close in at most this share of tables.
COINCIDENCE = 0.02


class Summaries:
    """`number` reads a cell of a place, as NaN if it holds none. `required` are the places that every run fills."""

    def __init__(
        self,
        rows: list[Row],
        headings: Headings,
        numeric: Sequence[int],
        required: Collection[int],
        choices: Mapping[int, Collection[str]],
        number: Callable[[Any, int], float],
    ) -> None:
        self._rows, self._headings, self._numeric, self._choices = rows, headings, numeric, choices
        self._required, self._number = required, number
        self._settings = [place for place in numeric if place in headings.params.values()]
        self._outcomes = [place for place in numeric if place not in self._settings] or self._settings
        self._column = cache(lambda place: np.array([number(cells[place], place) for _, cells in rows], dtype=float))
        self._labels = {index: label for index in range(len(rows)) if (label := self._label(index))}
        firsts = Counter(p for _, cells in rows[:4] for p, cell in enumerate(cells) if math.isfinite(number(cell, p)))
        self._numbered = {place for place, count in firsts.items() if count >= 2}
        self._is_run = np.ones(len(rows), dtype=bool)

    @np.errstate(all="ignore")  # a sum may overflow
    def runs(self, account: Account) -> list[Row]:
        self._drop_marked()
        self._drop_subtotals()
        self._drop_footer()
        rows, runs = self._rows, np.flatnonzero(self._is_run)
        account.leave_out([rows[index] for index in np.flatnonzero(~self._is_run)], "with a total or an average")
        odd = [index for index in self._labels if self._is_run[index] and self._is_among_numbers(index)]
        if len(runs) > 2 and runs[-1] not in odd and self._chance(runs[-1], runs[:-1]) < 1:
            odd.append(runs[-1])
        if odd:
            account.remark(f"Taken as runs, though they may sum up others: {account.named(rows[i] for i in odd)}.")
        return [rows[index] for index in runs]

    def _drop_marked(self) -> None:
        """Anywhere in the table, a row that stands out and sums up those above it, or all."""
        marked = [index for index in range(len(self._rows)) if self._stands_out(index) or self._has_hint(index)]
        plain = np.setdiff1d(np.arange(len(self._rows)), marked)
        of_all = cache(lambda name, place: self._statistic(name, place, plain))
        block, after = plain[:0], 0
        for index in marked:
            block, after = np.arange(after, index) if index > after else block, index + 1
            stands_out = self._stands_out(index)
            # Runs may be named min and max, and equal the extremes of a few wins and losses.
            is_backed = stands_out or not self._is_run[index - 1]
            if not is_backed and not TOTAL.search(self._labels[index][1]):
                continue
            in_block = self._matches(index, block) if stands_out or self._varies(block) else set()
            names = in_block or self._matches(index, plain, of_all)
            self._is_run[index] = not (names if is_backed else names & {"mean", "sum"})

    def _drop_subtotals(self) -> None:
        """Means without a label, if each group of runs ends in one: groups of one size, or means beyond chance."""
        runs, found, start, total = np.flatnonzero(self._is_run), [], 0, 0.0
        sizes: set[int] = set()
        worst = 0.0
        for position, index in enumerate(runs.tolist() if self._outcomes else ()):
            value = self._number(self._rows[index][1][self._outcomes[0]], self._outcomes[0])
            if (size := position - start) > LARGEST_GROUP or (len(sizes) > 1 and worst * len(runs) > COINCIDENCE):
                return
            if size > 1 and _agrees(value, total / size) and (chance := self._chance(index, runs[start:position])) < 1:
                found.append(index)
                sizes.add(size)
                start, total, worst = position + 1, 0.0, max(worst, chance)
            else:
                total += value
        if len(found) > 1 and len(runs) - start <= 1 and (len(sizes) == 1 or worst * len(runs) <= COINCIDENCE):
            self._is_run[found] = False

    def _drop_footer(self) -> None:
        """The longest end of the table in which all rows sum up the others, and one surely does."""
        runs = np.flatnonzero(self._is_run)
        while len(runs) > 1 and self._is_titled(runs[-1]):
            self._is_run[runs[-1]], runs = False, runs[:-1]
        for start in range(max(2, len(runs) - LONGEST_FOOTER), len(runs)):
            body, footer = runs[:start], runs[start:]
            if not all(self._matches(index, body) for index in footer) or not self._varies(body):
                continue
            usual = {None, *map(self._labels.get, body)}
            is_labelled = all(self._labels.get(index) not in usual for index in footer)
            is_named = is_labelled and (any(map(self._has_hint, footer)) or not self._is_run[footer[0] :].all())
            is_varied = is_labelled and len({frozenset(self._matches(index, body)) for index in footer}) > 1
            lines = np.array([self._rows[index][0] for index in runs[: start + 1]])
            is_apart = np.flatnonzero(np.diff(lines) > 1).tolist() == [start - 1]
            if is_named or is_varied or is_apart or any(self._is_plainly_summary(index, body) for index in footer):
                self._is_run[footer] = False
                return

    def _is_titled(self, index: int) -> bool:
        """Whether a last row has a total's name, or a word where the runs have their numbers."""
        place, label = self._labels.get(index, (0, ""))
        is_total = label.rstrip(":") in TOTALS and list(self._labels.values()).count((place, label)) == 1
        follows = index > 0 and not self._is_run[index - 1] and self._stands_out(index)
        return is_total or (place not in self._headings.names and (self._is_among_numbers(index) or follows))

    def _is_plainly_summary(self, index: int, body: np.ndarray) -> bool:
        if len(body) < 3 or (chance := self._chance(index, body, ("mean", "sum")[: len(body) - 2])) == 1:
            return False
        is_new = not np.all([self._column(p)[body] == self._column(p)[index] for p in self._settings], axis=0).any()
        return chance <= COINCIDENCE or bool(self._settings and is_new and self._is_exact(index, body))

    def _chance(self, index: int, block: np.ndarray, names: Sequence[str] = ("mean",)) -> float:
        """Roughly, that a run's every number comes this close to the block's; 1 if the row is plainly a run."""
        cells = self._rows[index][1]
        if not self._matches(index, block) & set(names) or not self._varies(block):
            return 1.0
        if any(len({str(self._rows[other][1][place]) for other in [*block, index]}) > 1 for place in self._choices):
            return 1.0
        chance = 0.99
        for place in (place for place, cell in enumerate(cells) if math.isfinite(self._number(cell, place))):
            if not len(values := self._values(place, block)) or not np.ptp(values):
                continue
            value = self._column(place)[index]
            if not any(_agrees(value, STATISTICS[name](values)) for name in names):
                return 1.0  # such as a run's own number
            chance *= min(1.0, _last_place(value) / np.ptp(values))
        return chance

    def _is_exact(self, index: int, block: np.ndarray) -> bool:
        pairs = ((self._column(place)[index], self._statistic("mean", place, block)) for place in self._numeric)
        return all(math.isclose(value, mean) for value, mean in pairs if math.isfinite(value))

    def _matches(self, index: int, block: np.ndarray, known: Callable[[str, int], float] | None = None) -> set[str]:
        """The statistics of the block that all the row's outcomes and parameters agree with."""
        cells, names = self._rows[index][1], set(STATISTICS)
        places = [p for p in (*self._outcomes, *self._settings) if math.isfinite(self._number(cells[p], p))]
        if not places or places[0] not in self._outcomes or self._has_status(index):
            return set()
        statistic = known or (lambda name, place: self._statistic(name, place, block))
        for place in places:
            names = {name for name in names if _agrees(self._number(cells[place], place), statistic(name, place))}
        return names

    def _statistic(self, name: str, place: int, block: np.ndarray) -> float:
        return float(STATISTICS[name](values)) if len(values := self._values(place, block)) else math.nan

    def _values(self, place: int, block: np.ndarray) -> np.ndarray:
        values = self._column(place)[block]
        return values[np.isfinite(values)]

    def _varies(self, block: np.ndarray) -> bool:
        return any(len(values := self._values(p, block)) and values.min() < values.max() for p in self._outcomes)

    def _label(self, index: int) -> tuple[int, str] | None:
        """The place and text of a word that starts the row, and is no choice."""
        cells, place = self._rows[index][1], 0
        while (cell := cells[place]) in ("", ...) and place + 1 < len(cells):
            place += 1
        if not isinstance(cell, str) or not cell.strip()[:1].isalpha() or math.isfinite(self._number(cell, place)):
            return None
        label = folded(cell)
        is_value = label in NO_VALUE or label in TRUTH or label in self._choices.get(place, ())
        return None if is_value or self._has_status(index) else (place, label)

    def _has_status(self, index: int) -> bool:
        place = self._headings.fields["status"]
        return place is not None and self._rows[index][1][place] not in ("", ...)

    def _has_hint(self, index: int) -> bool:
        return index in self._labels and HINT.search(self._labels[index][1]) is not None

    def _stands_out(self, index: int) -> bool:
        """Whether it lacks a parameter, or has a word in the place of one or of a run's number."""
        cells = self._rows[index][1]
        if ("" in cells or ... in cells) and any(cells[place] in ("", ...) for place in self._required):
            return True
        return index in self._labels and (self._labels[index][0] in self._required or self._is_among_numbers(index))

    def _is_among_numbers(self, index: int) -> bool:
        """Whether its label stands in a column that starts with numbers, and so is not one of names."""
        return index in self._labels and self._labels[index][0] in self._numbered


def _last_place(value: float) -> float:
    return 10.0 ** min(0, int(Decimal(repr(float(value))).normalize().as_tuple().exponent))


def _agrees(written: float, exact: float) -> bool:
    """Small whole numbers are half way between others too often for that to count."""
    if not abs(written - exact) <= 0.5 + 1e-12 * abs(written):  # also where either is NaN
        return False
    reach = 0.4999 if written % 1 == 0 else 0.5001 * _last_place(written)
    return abs(written - exact) <= reach + 1e-12 * abs(written)
