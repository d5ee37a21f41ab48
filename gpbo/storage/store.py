"""Keeping a study in memory and its file in step."""

import sqlite3
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from gpbo.record import Queued, Record
from gpbo.storage import codec, rows
from gpbo.storage.database import Database, read_document, write_document
from gpbo.storage.definition import Definition
from gpbo.strategies.base import Leader, State
from gpbo.trial import Trial

if TYPE_CHECKING:
    from gpbo.study import Study

TRIALS_AT_ONCE = 5000

_Progress = tuple[int, Leader | None, deque[Queued]]  # a study's step, leader and queue


class Store:
    """The file is the truth. Each change first takes in what other processes did, and is committed as a whole.

    Opening changes nothing. A new budget or new bounds reach the file with the first ask, tell or add.
    """

    def __init__(self, study: "Study", database: Database) -> None:
        self.database = database
        self._study = study
        self._definition = Definition.of(study._problem, study._strategy, study._budget, study._seed, study._workers)
        self._text = self._definition.to_text()
        self._lock = threading.RLock()
        self._identity: str | None = None
        # None while memory may differ from the file, as after a commit that failed or was interrupted.
        self._revision: int | None = None
        self._is_defined = False  # the file holds this definition
        self._is_reset = False  # the file holds a state and a queue that no longer apply
        self._has_marked = False
        self._is_changing = False
        self._is_driving = False
        self.may_redefine = True
        if database.document("definition") is None:
            database.create(self._text)
        self.refresh()

    def refresh(self) -> None:
        with self._lock, self._caught_up(write=False):
            pass

    @contextmanager
    def change(self) -> Iterator[None]:
        """Whatever the study does within is committed on leaving, or not at all."""
        study = self._study
        with self._lock:
            if self._is_changing:
                yield
                return
            with self._caught_up(write=True) as (connection, revision):
                before = (study._step, study._leader, study._queue)
                self._revision = None
                try:
                    self._is_changing = True
                    changed = study._record.changed = {}
                    yield
                finally:
                    self._is_changing, study._record.changed = False, None
                self._write_definition(connection)
                rows.write_trials(connection, changed.values(), study._problem.space, self._is_driving, revision + 1)
                self._write_progress(connection, revision + 1, before)
            self._revision = revision + 1
            self._is_defined, self._is_reset, self._has_marked = True, False, True

    def begin_driving(self) -> list[Trial]:
        """From now on, gpbo runs what is asked for here. Returns the pending trials that it was running before."""
        self._is_driving = True
        with self._lock, self._caught_up(write=False) as (connection, _):
            is_driven = "SELECT driven FROM trials WHERE id = ?"
            pending = sorted(self._study._record.pending.items())
            return [trial for number, trial in pending if connection.execute(is_driven, (number,)).fetchone()[0]]

    def leaders(self, steps: Iterable[int]) -> list[Leader]:
        """The leader as it stood in each of these steps, where there was one."""
        with self.database.transaction() as connection:
            return [leader for step in steps if (leader := _leader_at(connection, step)) is not None]

    @contextmanager
    def _caught_up(self, write: bool) -> Iterator[tuple[sqlite3.Connection, int]]:
        known, is_fresh = self._revision, self._revision is None
        if known is None:
            known = self._read_all_trials()
        with self.database.transaction(write) as connection:
            revision = self._stored_revision(connection)
            if is_fresh or revision != known:
                self._revision = None
                query = f"{rows.SELECT_TRIALS} INDEXED BY trials_by_revision WHERE revision > ? ORDER BY id"
                rows.read_trials(connection.execute(query, (known,)).fetchall(), self._study._record)
                self._read_progress(connection)
                self._revision = revision
            yield connection, revision

    def _read_all_trials(self) -> int:
        """In pieces, so that a running study is not held up. Returns the revision from which some may be stale."""
        with self.database.transaction() as connection:
            revision = self._stored_revision(connection)
            stored = Definition.from_text(read_document(connection, "definition"))
            if connection.execute("SELECT 1 FROM trials").fetchone():
                self._definition.check_parameters(stored, self.database.name)
        record = self._study._record = Record(self._study._problem)
        while True:
            with self.database.transaction() as connection:
                query = f"{rows.SELECT_TRIALS} WHERE id >= ? ORDER BY id LIMIT {TRIALS_AT_ONCE}"
                piece = connection.execute(query, (len(record.trials),)).fetchall()
                rows.read_trials(piece, record)
            if len(piece) < TRIALS_AT_ONCE:
                return revision

    def _stored_revision(self, connection: sqlite3.Connection) -> int:
        identity, revision = connection.execute("SELECT identity, revision FROM study").fetchone()
        if self._identity not in (None, identity):
            raise ValueError(f"{self.database.name} was replaced by another study while this one was open")
        self._identity = identity
        return revision

    def _read_progress(self, connection: sqlite3.Connection) -> None:
        study, text = self._study, read_document(connection, "definition")
        stored = Definition.from_text(text)
        self._definition.check_goal(stored, study._record.trials, self.database.name)
        self._is_defined = text == self._text
        study._step, early_end = connection.execute("SELECT step, early_end FROM study").fetchone()
        holds = self._definition.searches_like(stored)
        study._past_end = codec.loads(early_end) if holds and stored.budget == study._budget else None
        if holds:
            study._queue = rows.read_queue(connection, study._record)
            holds = study._queue_is_allowed()
        if holds:
            study._state, study._state_is_from_file = _read_state(connection), True
            study._leader = _leader_at(connection, study._step)
        else:
            study._queue, study._state, study._leader = deque(), {}, None
        self._is_reset = not holds

    def _write_definition(self, connection: sqlite3.Connection) -> None:
        if not self._is_defined and self.may_redefine:
            write_document(connection, "definition", self._text)
        if self._definition.constrained and not (self._has_marked and self._is_defined):
            rows.mark_allowed(connection, self._study._record)

    def _write_progress(self, connection: sqlite3.Connection, revision: int, before: _Progress) -> None:
        study, (step, leader, queue) = self._study, before
        early_end = codec.dumps(study._early_end or study._past_end)
        connection.execute("UPDATE study SET revision = ?, step = ?, early_end = ?", (revision, study._step, early_end))
        if self._is_reset:
            connection.execute("DELETE FROM leaders")
        if study._leader is not leader and study._leader is not None:
            leading = [study._leader.point, study._leader.value]
            connection.execute("INSERT INTO leaders VALUES (?, ?)", (study._step - 1, codec.dumps(leading)))
        if self._is_reset or study._step != step or study._queue is not queue:
            write_document(connection, "state", codec.dumps(study._state))
            rows.write_queue(connection, study._queue, study._problem.space.names)
        else:
            connection.execute("DELETE FROM queue WHERE position >= ?", (len(study._queue),))


def _read_state(connection: sqlite3.Connection) -> State:
    try:
        state = codec.loads(read_document(connection, "state"))
    except (ValueError, TypeError, KeyError):
        return {}
    return state if isinstance(state, dict) else {}


def _leader_at(connection: sqlite3.Connection, step: int) -> Leader | None:
    found = connection.execute("SELECT leader FROM leaders WHERE step <= ? ORDER BY step DESC LIMIT 1", (step,))
    return next((Leader(*codec.loads(leader)) for (leader,) in found.fetchall()), None)
