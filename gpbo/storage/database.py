"""The SQLite file: its format, its transactions, and its errors in plain words.

It uses a rollback journal and not a write-ahead log, which does not work on the network drives of clusters and keeps
the latest runs in a second file that is easily left behind.
"""

import errno
import json
import os
import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from gpbo.storage.filesystem import require_locks
from gpbo.storage.migration import MARK_LACKING
from gpbo.storage.waiting import TURN_SECONDS, Connection, Waiting
from gpbo.system import platforms

FORMAT = 3
APPLICATION = int.from_bytes(b"gpbo")
SMALLEST_DATABASE = 512

# The tables of format 1. A new study is laid out so, and then raised as an old one is.
SCHEMA = (
    # One row. `revision` counts the commits, so that a process can fetch just what others have changed.
    """CREATE TABLE study (
        identity TEXT NOT NULL, revision INTEGER NOT NULL, step INTEGER NOT NULL, early_end TEXT NOT NULL)""",
    # The definition, and the strategy's state. They are large and seldom change, and so stand apart.
    "CREATE TABLE documents (name TEXT PRIMARY KEY, content TEXT NOT NULL)",
    # `allowed`: by the constraints. `driven`: gpbo itself runs it, and so takes it up again after an interruption.
    """CREATE TABLE trials (
        id INTEGER PRIMARY KEY, params TEXT NOT NULL, seed INTEGER, antithetic INTEGER NOT NULL, role TEXT NOT NULL,
        step INTEGER NOT NULL, status TEXT NOT NULL, value REAL, sem REAL, metrics TEXT NOT NULL, error TEXT,
        allowed INTEGER NOT NULL, driven INTEGER NOT NULL, revision INTEGER NOT NULL)""",
    "CREATE INDEX trials_by_revision ON trials (revision)",
    # Runs proposed and not yet asked for. The highest position is next, so an ask deletes one row and moves none.
    """CREATE TABLE queue (
        position INTEGER PRIMARY KEY, params TEXT NOT NULL, seed INTEGER NOT NULL, antithetic INTEGER NOT NULL,
        role TEXT NOT NULL, step INTEGER NOT NULL)""",
    "CREATE TABLE leaders (step INTEGER PRIMARY KEY, leader TEXT NOT NULL)",
)
# What each later format adds. Format 2 added only keys of the definition, and further documents.
CHANGES = {
    3: (
        "ALTER TABLE trials ADD COLUMN started REAL",
        "ALTER TABLE trials ADD COLUMN seconds REAL",
        # A JSON object of whatever fields have no column, so that a new one needs no new format.
        "ALTER TABLE trials ADD COLUMN extras TEXT",
        "ALTER TABLE queue ADD COLUMN extras TEXT",
        MARK_LACKING,
    ),
}


class Database:
    """Each transaction has a connection of its own, so there is nothing to close, and any thread may make one."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"path must name a file, such as 'tuning.db', not {path!r}")
        self.name = os.fspath(path)
        self.path = Path(path).expanduser().resolve()
        require_locks(self.path, self.name)
        self._journal = Path(f"{self.path}-journal")
        self._journal_mode = "DELETE"
        self._waiting = Waiting(self.name)

    def document(self, name: str) -> str | None:
        """None where there is no study yet, or it has no such document."""
        if not self.path.exists():
            return None
        with self._connection("rw") as connection:
            connection.execute("BEGIN")
            content = find_document(connection, name) if self._holds_study(connection) else None
            try:
                json.loads(content or "null")
            except (ValueError, TypeError):
                raise sqlite3.DatabaseError(f"its {name} cannot be read") from None
            return content

    def create(self, definition: str) -> None:
        """Lay out a new study, unless another process has just done so."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self._connection("rwc") as connection:
            connection.execute("BEGIN IMMEDIATE")
            if self._holds_study(connection):
                return
            for statement in (*SCHEMA, f"PRAGMA application_id = {APPLICATION}"):
                connection.execute(statement)
            _raise_format(connection)
            connection.execute("INSERT INTO study VALUES (?, 0, 0, 'null')", (uuid.uuid4().hex,))
            write_document(connection, "definition", definition)
            write_document(connection, "state", "{}")
            connection.execute("COMMIT")

    @contextmanager
    def transaction(self, write: bool = False) -> Iterator[sqlite3.Connection]:
        """All of it is committed, or none. An earlier format is raised with the first write, and never by reading."""
        with self._connection("rw") as connection:
            if write:
                connection.prefer_journal(self._journal_mode)
            connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            if not self._holds_study(connection):
                raise ValueError(f"{self.name} has been emptied while the study was open")
            if write and _format(connection) < FORMAT:
                _raise_format(connection)
            yield connection
            connection.execute("COMMIT")
        if write:
            self._waiting.has_written()

    @contextmanager
    def keeping_journal(self) -> Iterator[None]:
        """For many commits in a row: reusing the journal is as safe, and several times as fast as making it anew."""
        self._journal_mode = "PERSIST"
        try:
            yield
        finally:
            self._journal_mode = "DELETE"
            with suppress(OSError, ValueError), self._connection("rw") as connection:
                connection.prefer_journal("PERSIST")
                connection.prefer_journal("DELETE")  # removes the journal, unless another is writing

    @contextmanager
    def _connection(self, mode: str) -> Iterator[Connection]:
        # SQLite would take a very short file for an empty database, and write over it.
        is_short = self.path.is_file() and 0 < self.path.stat().st_size < SMALLEST_DATABASE
        if self.path.is_dir() or (is_short and not self._journal.exists()):
            raise self._no_study()
        try:
            address = f"{platforms.sqlite_address(self.path)}?mode={mode}"
            opened = sqlite3.connect(address, timeout=TURN_SECONDS, isolation_level=None, factory=Connection, uri=True)
            with closing(opened) as connection:
                connection.waiting = self._waiting
                yield connection
        except sqlite3.Error as error:
            raise self._plain(error) from None

    def _holds_study(self, connection: sqlite3.Connection) -> bool:
        """False for an empty file, which is what an interrupted first commit leaves."""
        (application,) = connection.execute("PRAGMA application_id").fetchone()
        version = _format(connection)
        if application != APPLICATION:
            if application or version or connection.execute("SELECT 1 FROM sqlite_master").fetchone():
                raise self._no_study()
            return False
        if version > FORMAT:
            raise ValueError(
                f"{self.name} has the newer format {version}, and this gpbo reads up to {FORMAT}; upgrade gpbo"
            )
        self._check_length(connection)
        return True

    def _check_length(self, connection: sqlite3.Connection) -> None:
        """SQLite misses only whole pages. It fills the rest of one with zeros, and reads those as data."""
        size, (page,) = self.path.stat().st_size, connection.execute("PRAGMA page_size").fetchone()
        if size % page and size < page * connection.execute("PRAGMA page_count").fetchone()[0]:
            raise sqlite3.DatabaseError("its end is missing, as after a copy that was cut off")

    def _no_study(self) -> ValueError:
        return ValueError(f"{self.name} is not a gpbo study, and was left untouched; give another path")

    def _plain(self, error: sqlite3.Error) -> Exception:
        match getattr(error, "sqlite_errorcode", 0) & 0xFF:
            case sqlite3.SQLITE_NOTADB:
                return self._no_study()
            case sqlite3.SQLITE_BUSY:
                return BlockingIOError(f"{self.name} is in use by another program")
            case sqlite3.SQLITE_FULL | sqlite3.SQLITE_IOERR:
                return OSError(
                    errno.ENOSPC,
                    f"{self.name} could not be written ({error}); the disk may be full. "
                    "Earlier runs are safe: make room, and continue",
                )
            case sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_READONLY | sqlite3.SQLITE_PERM:
                return OSError(f"{self.name}: {error}; check that it is there, and that you may write to its folder")
        return ValueError(f"{self.name} is damaged ({error}), and was left untouched")


def _format(connection: sqlite3.Connection) -> int:
    return connection.execute("PRAGMA user_version").fetchone()[0]


def _raise_format(connection: sqlite3.Connection) -> None:
    for version in range(_format(connection) + 1, FORMAT + 1):
        for statement in CHANGES.get(version, ()):
            connection.execute(statement)
    connection.execute(f"PRAGMA user_version = {FORMAT}")


def find_document(connection: sqlite3.Connection, name: str) -> str | None:
    found = connection.execute("SELECT content FROM documents WHERE name = ?", (name,)).fetchone()
    return None if found is None else found[0]


def read_document(connection: sqlite3.Connection, name: str) -> str:
    """One of those that every study has."""
    if (content := find_document(connection, name)) is None:
        raise sqlite3.DatabaseError(f"its {name} is missing")
    return content


def write_document(connection: sqlite3.Connection, name: str, content: str) -> None:
    connection.execute("INSERT OR REPLACE INTO documents VALUES (?, ?)", (name, content))
