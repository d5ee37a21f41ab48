"""Noticing that a study file's simulator is no longer the one that made the stored runs."""

import itertools
import json
import operator
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import typer

from gpbo.cli.fingerprints import digests_of, files_of
from gpbo.cli.studyfile import Setup
from gpbo.storage.database import Database
from gpbo.storage.versions import Version, note_version, set_aside, versions_used
from gpbo.study.checking import check_path

MOST_NAMED = 8


@contextmanager
def watching_edits(setup: Setup, path: str | os.PathLike[str] | None, command: str = "gpbo run") -> Iterator[None]:
    """Warn if the stored outcomes are another version's, and note which version makes those within."""
    if path is None or not setup.simulator_table:
        yield
        return
    database, (code, others) = Database(path), files_of(setup)
    settings = {key: json.dumps(value, sort_keys=True, default=str) for key, value in setup.simulator_table.items()}
    before = digests_of(others - {database.path}, setup.folder)
    version = Version(settings, {**before, **digests_of(code, setup.folder)})
    note_version(database, version)
    warn_of_edits(database, version, command)
    try:
        yield
    finally:
        # A file that changes while the simulator runs is one of its outputs.
        if written := before.items() - digests_of(others, setup.folder).items():
            inputs = dict(version.files.items() - written)
            with suppress(OSError):
                note_version(database, version._replace(files=inputs), amend=True)


def warn_of_edits(database: Database, present: Version | None = None, command: str = "gpbo run") -> None:
    """The present version is by default the last that ran."""
    used = versions_used(database)
    differing = [(changes, runs) for old, runs in used if (changes := _changes(old, present or used[-1][0]))]
    if not differing:
        return
    changes, runs = list({change: None for some, _ in differing for change in some}), sum(runs for _, runs in differing)
    more = [f"and {len(changes) - MOST_NAMED} more"] * (len(changes) > MOST_NAMED)
    lines = [
        f"Warning: the simulator has changed since {runs:,} of the stored runs {'was' if runs == 1 else 'were'} made:",
        *(f"  {change}" for change in [*changes[:MOST_NAMED], *more]),
        f"Old and new outcomes are mixed. If they differ, {command} --fresh starts anew, and keeps the old runs aside.",
    ]
    typer.echo("\n".join(lines), err=True)


def start_afresh(path: str | os.PathLike[str] | None) -> None:
    if path is not None and (kept := set_aside(Database(path))) is not None:
        typer.echo(f"Starting anew. The earlier runs are kept in {kept.name}.", err=True)


def set_check_aside(path: str | os.PathLike[str] | None) -> None:
    """It would pass for a check of the new study."""
    if path is not None:
        set_aside(Database(check_path(Path(path))))


def _changes(old: Version, new: Version) -> list[str]:
    """A file comes or goes only with a change to whatever names it, so the files of both are enough."""
    settings = [(key, old.settings.get(key), new.settings.get(key)) for key in {**old.settings, **new.settings}]
    changes = [_change(key, was or "not set", now or "not set") for key, was, now in settings if was != now]
    return changes + [f"{name} was edited" for name, was in old.files.items() if new.files.get(name, was) != was]


def _change(key: str, was: str, now: str) -> str:
    """Of a long list, only the items from the first to the last that differ, with their neighbours."""
    old, new = was.split(", "), now.split(", ")
    head = max(_alike(old, new) - 1, 0)
    tail = max(_alike(old[head:][::-1], new[head:][::-1]) - 1, 0)
    was, now = (
        ", ".join(["..."] * bool(head) + part[head : len(part) - tail] + ["..."] * bool(tail)) for part in (old, new)
    )
    return f"{key} was {was}, and is {now}"


def _alike(old: list[str], new: list[str]) -> int:
    """How many items they begin with in common."""
    return sum(1 for _ in itertools.takewhile(bool, map(operator.eq, old, new)))
