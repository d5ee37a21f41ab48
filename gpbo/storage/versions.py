"""Which versions of the simulator made a study's runs, and setting a study aside to start anew."""

import itertools
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from gpbo.storage.database import Database, find_document, write_document
from gpbo.storage.lock import sole_runner

DOCUMENT = "simulator"
OUTCOMES = "SELECT count(*) FROM trials WHERE status = 'ok' AND role != 'added'"


class Version(NamedTuple):
    """The `settings` of the study file's [simulator], and a digest for each of its `files`."""

    settings: dict[str, str]
    files: dict[str, str]


def versions_used(database: Database) -> list[tuple[Version, int]]:
    """Each version that has given outcomes, with their number, the oldest first."""
    if (text := database.document(DOCUMENT)) is None:
        return []
    with database.transaction() as connection:
        (outcomes,) = connection.execute(OUTCOMES).fetchone()
    entries = json.loads(text)
    counts = itertools.pairwise([*(entry["after"] for entry in entries), outcomes])
    return [
        (_version_of(entry), end - start) for entry, (start, end) in zip(entries, counts, strict=True) if end > start
    ]


def note_version(database: Database, version: Version, amend: bool = False) -> None:
    """The outcomes from now on are this version's. With `amend`, so are those of the last one."""
    with sole_runner(database), database.transaction(write=True) as connection:
        entries = json.loads(find_document(connection, DOCUMENT) or "[]")
        # Outcomes from before any version was noted are most likely the first one's.
        (after,) = connection.execute(OUTCOMES).fetchone() if entries else (0,)
        if entries and (amend or entries[-1]["after"] >= after or version == _version_of(entries[-1])):
            after = entries.pop()["after"]
        write_document(connection, DOCUMENT, json.dumps([*entries, {"after": after, **version._asdict()}]))


def set_aside(database: Database) -> Path | None:
    """Rename study.db to study.old1.db, or the next that is free. None if there is no study."""
    if database.document("definition") is None:  # reading also undoes half a commit, which a kill may have left
        return None
    path = database.path
    names = (path.with_name(f"{path.stem}.old{number}{path.suffix}") for number in itertools.count(1))
    with sole_runner(database):
        kept = next(name for name in names if not os.path.lexists(name))
        path.rename(kept)
        for ending in ("-journal", "-wal", "-shm"):  # the last two if another program has set a write-ahead log
            with suppress(FileNotFoundError):
                Path(f"{path}{ending}").rename(f"{kept}{ending}")
    return kept


def _version_of(entry: dict) -> Version:
    return Version(entry["settings"], entry["files"])
