"""Waiting for a file that another program holds. SQLite's own wait is silent, and deaf to Ctrl-C."""

import logging
import sqlite3
import time
from collections.abc import Callable
from typing import Any

# Another gpbo holds the file for as long as its strategy takes to propose, or its import to be written.
WAIT_SECONDS = 300.0
# SQLite waits this long at a time, and Python sees Ctrl-C in between.
TURN_SECONDS = 0.1
QUIET_SECONDS = 3.0


class Waiting:
    """After one wait is given up, the next are short, or each step of the way out would wait anew."""

    def __init__(self, name: str) -> None:
        self._name, self._has_given_up = name, False

    def until_free(self, attempt: Callable[[], sqlite3.Cursor], is_commit: bool) -> sqlite3.Cursor:
        began, has_said = time.monotonic(), False
        try:
            while (cursor := unless_busy(attempt)) is None:
                waited = time.monotonic() - began
                if waited >= (min(QUIET_SECONDS / 3, WAIT_SECONDS) if self._has_given_up else WAIT_SECONDS):
                    raise BlockingIOError(f"{self._name} is in use: {_holder(is_commit)}, and has for {waited:.0f} s")
                if waited >= QUIET_SECONDS and not has_said:
                    has_said = True
                    logging.getLogger("gpbo").warning(
                        "Waiting up to %g s for %s: %s.", WAIT_SECONDS, self._name, _holder(is_commit)
                    )
        except (KeyboardInterrupt, BlockingIOError):
            self._has_given_up = True
            raise
        return cursor

    def has_written(self) -> None:
        self._has_given_up = False


class Connection(sqlite3.Connection):
    """A statement that finds the file locked has done nothing, and can be tried again."""

    waiting: Waiting

    def execute(self, sql: str, parameters: Any = (), /) -> sqlite3.Cursor:
        return self.waiting.until_free(lambda: sqlite3.Connection.execute(self, sql, parameters), sql == "COMMIT")

    def prefer_journal(self, mode: str) -> None:
        """Any mode is safe. One that another program has set, such as WAL, stays for as long as that is connected."""
        unless_busy(lambda: sqlite3.Connection.execute(self, f"PRAGMA journal_mode = {mode}"))


def unless_busy(attempt: Callable[[], sqlite3.Cursor]) -> sqlite3.Cursor | None:
    try:
        return attempt()
    except sqlite3.OperationalError as error:
        if getattr(error, "sqlite_errorcode", 0) & 0xFF != sqlite3.SQLITE_BUSY:
            raise
        return None


def _holder(is_commit: bool) -> str:
    if is_commit:
        return "another program keeps a query open on it, as a database browser or a notebook may"
    return "another program holds it for a change"
