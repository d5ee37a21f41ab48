"""Whether a row's run finished. Only a word that is known to say so makes it a success."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from gpbo.checks import suggestion
from gpbo.storage.tables.account import Account, listed
from gpbo.storage.tables.cells import NO_VALUE, folded
from gpbo.storage.tables.grid import CALCULATE, UNCALCULATED
from gpbo.storage.tables.headings import EXIT_CODES, Headings
from gpbo.storage.tables.sheet import Row

OK, FAILED, UNKNOWN = "ok", "failed", "unknown"
SUCCESS = {"", "ok", "okay", "complete", "completed", "done", "finished", "success", "successful", "succeeded"}
SUCCESS |= {"pass", "passed", "converged", "valid", "good", "true", "yes"}
# Ours, Optuna's and Ax's. A run that was cut short has a value, which is not that of a whole run.
UNFINISHED = {"pending", "running", "waiting", "queued", "candidate", "staged", "dispatched"}
CUT_SHORT = {"pruned", "early stopped", "abandoned", "stale"}
# Any other word fails a run too. These only need no second look.
FAILURE = re.compile(r"fail|error\b|crash|time ?d? ?out|abort|kill|cancel|diverge")
NO_ERROR = NO_VALUE | SUCCESS - {"true", "yes"} | {"-", "no", "false", "no error"}


class Statuses:
    """`successes` are the user's own words for a run that worked."""

    def __init__(self, headings: Headings, successes: Sequence[str]) -> None:
        self._headings, self._place, self._is_stated = headings, headings.fields["status"], bool(successes)
        if successes and self._place is None:
            raise ValueError("--success needs a column of statuses; name it with --map status=COLUMN")
        is_code = self._place is not None and folded(headings.texts[self._place]) in EXIT_CODES
        self._successes = SUCCESS | set(map(_word, successes)) | ({"0"} if is_code else set())
        self._is_stated |= is_code

    def read(self, rows: list[Row], account: Account) -> list[tuple[str, str]]:
        """For each row OK, FAILED or UNKNOWN, or else why it is left out; and its status as written."""
        found = []
        for line, cells in rows:
            try:
                found.append(self._of(cells))
            except ValueError as error:
                raise ValueError(f"{account.sheet.where(line, self._place)}: {error}") from None
        self._account_for(rows, found, account)
        return found

    def _of(self, cells: list[Any]) -> tuple[str, str]:
        cell = "" if self._place is None or cells[self._place] in (..., None) else str(cells[self._place]).strip()
        word = _word(cell)
        if word in self._successes:
            return FAILED if not word and self._has_error(cells) else OK, cell
        if word in UNFINISHED or word in CUT_SHORT:
            return "unfinished" if word in UNFINISHED else word, cell
        if FAILURE.match(word) or word in ("false", "no") or word.startswith("#"):
            return FAILED, cell
        if cell == UNCALCULATED:
            raise ValueError(CALCULATE)
        if self._headings.is_optimisers and not self._is_stated:  # whose words are known, so this is a slip
            known = sorted({"complete", "completed", "fail", "failed"} | UNFINISHED | CUT_SHORT)
            raise ValueError(f"{cell!r} is no known state of a trial; {suggestion(cell, known)}")
        return FAILED if self._is_stated else UNKNOWN, cell

    def _account_for(self, rows: list[Row], found: list[tuple[str, str]], account: Account) -> None:
        """Refuses a table in which no status is known to mean success, though one might."""
        unknown = Counter(cell for kind, cell in found if kind == UNKNOWN)
        if unknown and self._place is not None:
            words = listed([repr(cell[:40]) for cell, _ in unknown.most_common()])
            if not any(kind == OK for kind, _ in found):
                line = next(line for (line, _), (kind, _) in zip(rows, found, strict=True) if kind == UNKNOWN)
                raise ValueError(
                    f"{account.sheet.where(line, self._place)}: no status is known to mean success; if one of {words} "
                    "does, give it with --success, and if this column holds no statuses, rename it"
                )
            account.remark(f"A status of {words} was taken as a failure; --success names one that is not.")
        taken = [row for row, (kind, _) in zip(rows, found, strict=True) if kind == OK]
        for place, heading in self._headings.spare() if self._place is None else ():
            if odd := [row for row in taken if isinstance(cell := row[1][place], str) and FAILURE.match(cell.lower())]:
                account.remark(
                    f"Taken as finished, though column {heading.strip()!r} tells of a failure: {account.named(odd)}. "
                    "--map status=COLUMN reads a column as the status."
                )

    def _has_error(self, cells: list[Any]) -> bool:
        """A column named error may also hold a metric."""
        cell = None if (place := self._headings.fields["error"]) is None else cells[place]
        return isinstance(cell, str) and cell.strip()[:1].isalpha() and cell.strip().lower() not in NO_ERROR


@lru_cache(maxsize=256)
def _word(cell: str) -> str:
    """Of TrialState.PRUNED, the last part; of 0.0, as pandas writes a code, the first."""
    return folded(re.sub(r"^[A-Za-z]+\.(?=\w+$)|(?<=\d)\.0$", "", cell.strip(' ."')))
