"""Keeping a study in memory and its file in step."""

import logging
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Protocol

from gpbo.problem.space import Space
from gpbo.problem.trial import Trial
from gpbo.storage import codec, rows
from gpbo.storage.database import Database, find_document, read_document, write_document
from gpbo.storage.definition import Definition
from gpbo.storage.lock import sole_runner
from gpbo.storage.migration import migrated_state
from gpbo.storage.rows import NO_PACE, Checkpoint, Row
from gpbo.strategies.base import Incumbent, State

# A long study is read in pieces of this many, so that the process which runs it never waits long for the file.
TRIALS_AT_ONCE = 5000
DISCARDED = "discarded"  # the document that holds the last revision in which trials were removed
PACE = "pace"


class Replica(Protocol):
    """The study in memory, as its store sees it."""

    trials: list[Trial]

    def clear(self) -> None: ...
    def load(self, found: Sequence[Row]) -> None: ...
    def restore(self, checkpoint: Checkpoint) -> None: ...
    def take_changes(self) -> tuple[Iterable[Trial], Checkpoint]: ...


class Store:
    """The file is the truth. Each change first takes in what other processes did, and is committed as a whole.

    Opening changes nothing. With `may_redefine`, a new budget or new bounds reach the file with the first change.
    """

    def __init__(self, database: Database, definition: Definition, space: Space, may_redefine: bool = True) -> None:
        self._database, self._definition, self._space, self._may_redefine = database, definition, space, may_redefine
        self._text = definition.to_text()
        self._lock = threading.RLock()
        self._identity: str | None = None
        # None while memory may differ from the file, as after a commit that failed or was interrupted.
        self._revision: int | None = None
        self._incumbent: Incumbent | None = None
        self._pace: tuple[float, float | None] = NO_PACE
        self._is_defined = False  # the file holds this definition
        self._is_reset = False  # the file holds a state and a queue that no longer apply
        self._has_marked = self._is_changing = self._is_driving = False
        if database.document("definition") is None:
            database.create(self._text)

    def refresh(self, replica: Replica) -> None:
        with self._lock:
            if not self._is_changing:
                with self._caught_up(replica, write=False):
                    pass

    @contextmanager
    def transaction(self, replica: Replica) -> Iterator[None]:
        """Whatever changes in the replica within is committed on leaving, or not at all."""
        with self._lock:
            if self._is_changing:
                yield
                return
            with self._caught_up(replica, write=True) as (connection, revision):
                self._revision = None
                try:
                    self._is_changing = True
                    yield
                finally:
                    self._is_changing = False
                changed, checkpoint = replica.take_changes()
                if checkpoint.kept is not None:
                    connection.execute("DELETE FROM trials WHERE id >= ?", (checkpoint.kept,))
                    write_document(connection, DISCARDED, str(revision + 1))
                self._write_definition(connection, replica.trials)
                rows.write_trials(connection, changed, self._space, self._is_driving, revision + 1)
                self._write_checkpoint(connection, revision + 1, checkpoint)
            self._revision = revision + 1
            self._is_defined, self._is_reset, self._has_marked = True, False, True

    @contextmanager
    def driving(self) -> Iterator[None]:
        """gpbo itself runs the trials that are asked for from now on, and no other process may do so meanwhile."""
        with sole_runner(self._database):
            self._is_driving = True
            yield

    def ids_where(self, condition: str) -> set[int]:
        with self._database.transaction() as connection:
            return {number for (number,) in connection.execute(f"SELECT id FROM trials WHERE {condition}")}

    def incumbents(self, steps: Iterable[int]) -> list[Incumbent]:
        """The incumbent as it stood in each of these steps, where there was one."""
        with self._database.transaction() as connection:
            return [found for step in steps if (found := _incumbent_at(connection, step)) is not None]

    @contextmanager
    def _caught_up(self, replica: Replica, write: bool) -> Iterator[tuple[sqlite3.Connection, int]]:
        is_fresh = self._revision is None
        known = self._read_all_trials(replica) if self._revision is None else self._revision
        with self._database.transaction(write) as connection:
            revision = self._stored_revision(connection)
            if is_fresh or revision != known:
                self._revision = None
                if int(find_document(connection, DISCARDED) or 0) > known:
                    replica.clear()
                    known = -1
                newer = "INDEXED BY trials_by_revision WHERE revision > ? ORDER BY id"
                replica.load(rows.read_trials(connection, newer, known, len(replica.trials)))
                replica.restore(self._read_checkpoint(connection, replica.trials))
                self._revision = revision
            yield connection, revision

    def _read_all_trials(self, replica: Replica) -> int:
        """Returns the revision from which some may be stale."""
        with self._database.transaction() as connection:
            revision = self._stored_revision(connection)
            stored = Definition.from_text(read_document(connection, "definition"))
            if connection.execute("SELECT 1 FROM trials").fetchone():
                self._definition.check_parameters(stored, self._database.name)
        replica.clear()
        while True:
            with self._database.transaction() as connection:
                known = len(replica.trials)
                piece = rows.read_trials(connection, f"WHERE id >= ? ORDER BY id LIMIT {TRIALS_AT_ONCE}", known, known)
            replica.load(piece)
            if len(piece) < TRIALS_AT_ONCE:
                return revision

    def _stored_revision(self, connection: sqlite3.Connection) -> int:
        identity, revision = connection.execute("SELECT identity, revision FROM study").fetchone()
        if self._identity not in (None, identity):
            raise ValueError(f"{self._database.name} was replaced by another study while this one was open")
        self._identity = identity
        return revision

    def _read_checkpoint(self, connection: sqlite3.Connection, trials: Sequence[Trial]) -> Checkpoint:
        text = read_document(connection, "definition")
        stored = Definition.from_text(text)
        self._definition.check_goal(stored, trials, self._database.name)
        self._is_defined = text == self._text
        step, early_end = connection.execute("SELECT step, early_end FROM study").fetchone()
        holds = self._definition.searches_like(stored)
        early_end = codec.loads(early_end)
        if early_end is not None and not (holds and self._definition.ends_like(stored, early_end[1])):
            early_end = None
        queue = rows.read_queue(connection) if holds else []
        self._is_reset = not holds or not all(rows.is_allowed(self._space, params) for params, _ in queue)
        self._incumbent = None if self._is_reset else _incumbent_at(connection, step)
        state, queue = ({}, []) if self._is_reset else (_read_state(connection), queue)
        self._pace = codec.loads(text) if (text := find_document(connection, PACE) or "") else NO_PACE
        return Checkpoint(step, state, self._incumbent, early_end, len(queue), queue, pace=self._pace)

    def _write_definition(self, connection: sqlite3.Connection, trials: Sequence[Trial]) -> None:
        if not self._is_defined and self._may_redefine:
            write_document(connection, "definition", self._text)
        if self._space.constraints and not (self._has_marked and self._is_defined):
            rows.mark_allowed(connection, trials, self._space)

    def _write_checkpoint(self, connection: sqlite3.Connection, revision: int, checkpoint: Checkpoint) -> None:
        step, state, incumbent, early_end, queued, queue, _, pace = checkpoint
        if pace != self._pace:
            write_document(connection, PACE, codec.dumps(pace))
            self._pace = pace
        connection.execute(
            "UPDATE study SET revision = ?, step = ?, early_end = ?", (revision, step, codec.dumps(early_end))
        )
        if self._is_reset:
            connection.execute("DELETE FROM leaders")
        if incumbent is not self._incumbent and incumbent is not None:
            self._incumbent, text = incumbent, codec.dumps([incumbent.point, incumbent.value])
            connection.execute("INSERT INTO leaders VALUES (?, ?)", (step - 1, text))
        if self._is_reset or queue is not None:
            write_document(connection, "state", codec.dumps(state))
            rows.write_queue(connection, queue or [])
        else:
            connection.execute("DELETE FROM queue WHERE position >= ?", (queued,))


def _read_state(connection: sqlite3.Connection) -> State:
    """A damaged one is no reason to lose the runs, from which every strategy can start."""
    try:
        state = dict(codec.loads(read_document(connection, "state")))
    except (ValueError, TypeError, KeyError) as error:
        logging.getLogger("gpbo").warning(
            "The strategy's stored state is damaged (%s); it starts from the runs.", error
        )
        return {}
    return migrated_state(state)


def _incumbent_at(connection: sqlite3.Connection, step: int) -> Incumbent | None:
    found = connection.execute("SELECT leader FROM leaders WHERE step <= ? ORDER BY step DESC LIMIT 1", (step,))
    return next((Incumbent(*codec.loads(text)) for (text,) in found.fetchall()), None)
