"""Trials and queued runs as rows of their tables."""

import sqlite3
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any

from gpbo.record import Queued, Record
from gpbo.space import Params, Space
from gpbo.storage import codec
from gpbo.trial import Trial

SELECT_TRIALS = "SELECT id, params, seed, antithetic, role, step, status, value, sem, metrics, error FROM trials"


def write_trials(
    connection: sqlite3.Connection, trials: Iterable[Trial], space: Space, driven: bool, revision: int
) -> None:
    def row(trial: Trial) -> tuple[Any, ...]:
        params = trial.params
        labels = (trial.seed, trial.antithetic, trial.role, trial.step, trial.status)
        # An error may quote bytes that are no text, which SQLite would refuse.
        error = trial.error and trial.error.encode(errors="backslashreplace").decode()
        outcome = (trial.value, trial.sem, codec.dumps(trial.metrics), error)
        return (trial.id, codec.dumps(params), *labels, *outcome, _is_allowed(space, params), driven, revision)

    connection.executemany(f"INSERT OR REPLACE INTO trials VALUES ({', '.join('?' * 14)})", map(row, trials))


def read_trials(rows: Sequence[Any], record: Record) -> None:
    """Bring rows of SELECT_TRIALS, in the order of their ids, into the record."""
    names = record.problem.space.names
    settings, points = record.place([codec.loads(row[1]) for row in rows])
    for row, setting, point in zip(rows, settings, points, strict=True):
        number, _, seed, antithetic, *labels_and_outcome, metrics, error = row
        role, step, status, value, sem = labels_and_outcome
        trial = Trial(
            number, names, setting, seed, bool(antithetic), role, step, status, value, sem, codec.loads(metrics), error
        )
        if number < len(record.trials):
            record.update(trial)
        elif number == len(record.trials):
            record.append(trial, point)
        else:
            raise sqlite3.DatabaseError(f"trial {len(record.trials)} is missing")


def mark_allowed(connection: sqlite3.Connection, record: Record) -> None:
    """Note which trials the present constraints allow, for readers who have the file but not the constraints."""
    space = record.problem.space
    connection.executemany(
        "UPDATE trials SET allowed = ?1 WHERE id = ?2 AND allowed != ?1",
        ((_is_allowed(space, trial.params), trial.id) for trial in record.trials),
    )


def write_queue(connection: sqlite3.Connection, queue: deque[Queued], names: Sequence[str]) -> None:
    connection.execute("DELETE FROM queue")
    connection.executemany(
        "INSERT INTO queue VALUES (?, ?, ?, ?, ?, ?)",
        (
            (position, codec.dumps(dict(zip(names, setting, strict=True))), *labels)
            for position, (setting, _, *labels) in enumerate(reversed(queue))
        ),
    )


def read_queue(connection: sqlite3.Connection, record: Record) -> deque[Queued]:
    rows = connection.execute(
        "SELECT params, seed, antithetic, role, step FROM queue ORDER BY position DESC"
    ).fetchall()
    settings, points = record.place([codec.loads(row[0]) for row in rows])
    return deque(
        Queued(setting, point, seed, bool(antithetic), role, step)
        for setting, point, (_, seed, antithetic, role, step) in zip(settings, points, rows, strict=True)
    )


def _is_allowed(space: Space, params: Params) -> bool:
    """A constraint is never shown a setting out of bounds, for which it may not be defined."""
    return not space.constraints or (not space.outside(params) and space.permits(params))
