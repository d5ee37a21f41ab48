"""What a study and its store hand each other, and how that is laid out in tables."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import MISSING, fields
from typing import Any, NamedTuple

from gpbo.problem.space import Params, Space
from gpbo.problem.trial import Trial
from gpbo.storage import codec
from gpbo.storage.migration import migrated_fields
from gpbo.strategies.base import Incumbent, State
from gpbo.strategies.history import ROLES, STATUSES

# A row is the params, and the other fields of a trial or of a queued run by their names.
Row = tuple[Params, dict[str, Any]]
# The fields that have a column. Any other goes into `extras` where it differs from its default.
LABELS = ("seed", "antithetic", "role", "step")
COLUMNS = ("id", *LABELS, "status", "value", "sem", "metrics", "error", "started", "seconds")
KNOWN_ROLES = (*ROLES, "canary")
NO_PACE = (0.0, None)  # the seconds used of a deadline, and the share of the funds that the queue is to leave


class Checkpoint(NamedTuple):
    """Where the search stands. `queue` is None if its `queued` runs are the last of those that are stored already."""

    step: int
    state: State
    incumbent: Incumbent | None
    early_end: tuple[int, str] | None
    queued: int
    queue: list[Row] | None
    kept: int | None = None  # if the last trials were discarded, how many are left
    pace: tuple[float, float | None] = NO_PACE


def write_trials(
    connection: sqlite3.Connection, trials: Iterable[Trial], space: Space, driven: bool, revision: int
) -> None:
    further = _further_fields()

    def row(trial: Trial) -> tuple[Any, ...]:
        params = trial.params
        labels = (trial.seed, trial.antithetic, trial.role, trial.step, trial.status)
        # An error may quote bytes that are no text, which SQLite would refuse.
        error = trial.error and trial.error.encode(errors="backslashreplace").decode()
        outcome = (trial.value, trial.sem, codec.dumps(trial.metrics), error)
        marks = (is_allowed(space, params), driven, revision)
        extras = _extras({name: getattr(trial, name) for name in further}, further)
        return (trial.id, codec.dumps(params), *labels, *outcome, *marks, trial.started, trial.seconds, extras)

    connection.executemany(f"INSERT OR REPLACE INTO trials VALUES ({', '.join('?' * 17)})", map(row, trials))


def read_trials(connection: sqlite3.Connection, condition: str, value: int, known: int) -> list[Row]:
    """`condition` has one placeholder, and orders by id. New trials must follow the `known` ones without a gap."""
    rows = []
    for params, labels in _read(connection.execute(f"SELECT * FROM trials {condition}", (value,))):
        if labels["id"] > known:
            raise sqlite3.DatabaseError(f"trial {known} is missing")
        known += labels["id"] == known
        labels["metrics"] = _object_in(labels["metrics"])
        rows.append((params, labels))
    return rows


def mark_allowed(connection: sqlite3.Connection, trials: Iterable[Trial], space: Space) -> None:
    """Note which trials the present constraints allow, for readers who have the file but not the constraints."""
    connection.executemany(
        "UPDATE trials SET allowed = ?1 WHERE id = ?2 AND allowed != ?1",
        ((is_allowed(space, trial.params), trial.id) for trial in trials),
    )


def write_queue(connection: sqlite3.Connection, queue: Sequence[Row]) -> None:
    further = _further_fields()
    connection.execute("DELETE FROM queue")
    connection.executemany(
        "INSERT INTO queue VALUES (?, ?, ?, ?, ?, ?, ?)",
        (
            (position, codec.dumps(params), *(labels[name] for name in LABELS), _extras(labels, further))
            for position, (params, labels) in enumerate(reversed(queue))
        ),
    )


def read_queue(connection: sqlite3.Connection) -> list[Row]:
    return list(_read(connection.execute("SELECT * FROM queue ORDER BY position DESC")))


def is_allowed(space: Space, params: Params) -> bool:
    """A constraint is never shown a setting out of bounds, for which it may not be defined."""
    return not space.constraints or space.admits([params])[0]


def _further_fields() -> dict[str, Any]:
    """The public fields of a trial that have no column, each with its default."""
    return {
        field.name: field.default if field.default_factory is MISSING else field.default_factory()
        for field in fields(Trial)
        if field.name not in COLUMNS and not field.name.startswith("_")
    }


def _extras(values: Mapping[str, Any], further: Mapping[str, Any]) -> str | None:
    extras = {name: values[name] for name, default in further.items() if values.get(name, default) != default}
    return codec.dumps(extras) if extras else None


def _object_in(cell: Any) -> dict[str, Any]:
    with suppress(json.JSONDecodeError, TypeError):
        if isinstance(found := codec.loads(cell), dict):
            return found
    raise sqlite3.DatabaseError("a run cannot be read")


def _read(cursor: sqlite3.Cursor) -> Iterator[Row]:
    """By the columns' names, as an earlier format lacks some."""
    names, further = [column[0] for column in cursor.description], _further_fields()
    wanted = [(name, place) for place, name in enumerate(names) if name in COLUMNS]
    params_at, extras_at = names.index("params"), names.index("extras") if "extras" in names else None
    for cells in cursor:
        labels = {name: cells[place] for name, place in wanted}
        labels["antithetic"] = bool(labels["antithetic"])
        if extras_at is None:
            labels |= migrated_fields(labels)
        elif cells[extras_at] is not None:
            extras = _object_in(cells[extras_at])
            if unknown := sorted(extras.keys() - further.keys()):
                raise codec.Unknown(*unknown)
            labels |= extras
        if labels["role"] not in KNOWN_ROLES or labels.get("status", "pending") not in STATUSES:
            raise codec.Unknown(labels["status" if labels["role"] in KNOWN_ROLES else "role"])
        yield _object_in(cells[params_at]), labels
