"""What a study and its store hand each other, and how that is laid out in tables."""

import sqlite3
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from gpbo.problem.space import Params, Space
from gpbo.problem.trial import Trial
from gpbo.storage import codec
from gpbo.strategies.base import Incumbent, State

# A row is the params, and then the other fields of a trial (its id first) or of a queued run, in their order.
Row = tuple[Params, tuple[Any, ...]]


class Checkpoint(NamedTuple):
    """Where the search stands. `queue` is None if its `queued` runs are the last of those that are stored already."""

    step: int
    state: State
    incumbent: Incumbent | None
    early_end: tuple[int, str] | None
    queued: int
    queue: list[Row] | None


def write_trials(
    connection: sqlite3.Connection, trials: Iterable[Trial], space: Space, driven: bool, revision: int
) -> None:
    def row(trial: Trial) -> tuple[Any, ...]:
        params = trial.params
        labels = (trial.seed, trial.antithetic, trial.role, trial.step, trial.status)
        # An error may quote bytes that are no text, which SQLite would refuse.
        error = trial.error and trial.error.encode(errors="backslashreplace").decode()
        outcome = (trial.value, trial.sem, codec.dumps(trial.metrics), error)
        return (trial.id, codec.dumps(params), *labels, *outcome, is_allowed(space, params), driven, revision)

    connection.executemany(f"INSERT OR REPLACE INTO trials VALUES ({', '.join('?' * 14)})", map(row, trials))


def read_trials(connection: sqlite3.Connection, condition: str, value: int, known: int) -> list[Row]:
    """`condition` has one placeholder, and orders by id. New trials must follow the `known` ones without a gap."""
    query = "SELECT id, params, seed, antithetic, role, step, status, value, sem, metrics, error FROM trials "
    rows = []
    for number, params, seed, antithetic, *middle, metrics, error in connection.execute(query + condition, (value,)):
        if number > known:
            raise sqlite3.DatabaseError(f"trial {known} is missing")
        known += number == known
        rows.append((codec.loads(params), (number, seed, bool(antithetic), *middle, codec.loads(metrics), error)))
    return rows


def mark_allowed(connection: sqlite3.Connection, trials: Iterable[Trial], space: Space) -> None:
    """Note which trials the present constraints allow, for readers who have the file but not the constraints."""
    connection.executemany(
        "UPDATE trials SET allowed = ?1 WHERE id = ?2 AND allowed != ?1",
        ((is_allowed(space, trial.params), trial.id) for trial in trials),
    )


def write_queue(connection: sqlite3.Connection, queue: Sequence[Row]) -> None:
    connection.execute("DELETE FROM queue")
    connection.executemany(
        "INSERT INTO queue VALUES (?, ?, ?, ?, ?, ?)",
        ((position, codec.dumps(params), *labels) for position, (params, labels) in enumerate(reversed(queue))),
    )


def read_queue(connection: sqlite3.Connection) -> list[Row]:
    found = connection.execute("SELECT params, seed, antithetic, role, step FROM queue ORDER BY position DESC")
    return [(codec.loads(params), (seed, bool(antithetic), *rest)) for params, seed, antithetic, *rest in found]


def is_allowed(space: Space, params: Params) -> bool:
    """A constraint is never shown a setting out of bounds, for which it may not be defined."""
    return not space.constraints or space.admits([params])[0]
