"""Noticing that a study file's simulator is no longer the one that made the stored runs."""

import ast
import hashlib
import json
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import typer

from gpbo.cli.studyfile import Setup
from gpbo.running.command import Command
from gpbo.running.placeholders import fill
from gpbo.running.pools.cluster.contents import Contents, absolute, names_in
from gpbo.running.pools.cluster.parcel import split_option
from gpbo.storage.database import Database
from gpbo.storage.versions import Version, note_version, set_aside, versions_used

# Reading a larger file at each start would be felt, so its size and its two ends stand for it.
READ_BYTES = 32 * 2**20
MOST_NAMED = 8
OWN_SUFFIXES = (".toml", ".db", ".html")


@contextmanager
def watching_edits(setup: Setup, path: str | os.PathLike[str] | None) -> Iterator[None]:
    """Warn if the stored outcomes are another version's, and note which version makes those within."""
    if path is None or not setup.simulator_table:
        yield
        return
    database, (code, others) = Database(path), _files(setup)
    settings = {key: json.dumps(value, sort_keys=True, default=str) for key, value in setup.simulator_table.items()}
    before = _digests(others - {database.path}, setup.folder)
    version = Version(settings, {**before, **_digests(code, setup.folder)})
    note_version(database, version)
    warn_of_edits(database, version)
    try:
        yield
    finally:
        # A file that changes while the simulator runs is one of its outputs.
        if written := before.items() - _digests(others, setup.folder).items():
            inputs = dict(version.files.items() - written)
            with suppress(OSError):
                note_version(database, version._replace(files=inputs), amend=True)


def warn_of_edits(database: Database, present: Version | None = None) -> None:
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
        "Old and new outcomes are mixed. If they differ, gpbo run --fresh starts anew, and keeps the old runs aside.",
    ]
    typer.echo("\n".join(lines), err=True)


def start_afresh(path: str | os.PathLike[str] | None) -> None:
    if path is not None and (kept := set_aside(Database(path))) is not None:
        typer.echo(f"Starting anew. The earlier runs are kept in {kept.name}.", err=True)


def _changes(old: Version, new: Version) -> list[str]:
    """A file comes or goes only with a change to whatever names it, so the files of both are enough."""
    settings = [(key, old.settings.get(key), new.settings.get(key)) for key in {**old.settings, **new.settings}]
    changes = [f"{key} was {was or 'not set'}, and is {now or 'not set'}" for key, was, now in settings if was != now]
    return changes + [f"{name} was edited" for name, was in old.files.items() if new.files.get(name, was) != was]


def _files(setup: Setup) -> tuple[set[Path], set[Path]]:
    """Those that are surely part of the simulator, and those that it names, and so may read or write."""
    table, folder, named = setup.simulator_table, setup.folder, []
    source = str(table.get("python", "")).rpartition(":")[0]
    contents = Contents([str((folder / source).parent if source.endswith(".py") else folder)])
    for name in (*table.get("templates", {}).values(), *table.get("files", ())):
        contents.need(folder / Path(name).expanduser(), folder)
    if isinstance(setup.function, Command):
        launcher = setup.function.launcher
        arguments = [split_option(fill(argument, {"folder": str(folder)}))[1] for argument in launcher.located]
        named = [path for name in arguments if os.path.isfile(path := absolute((launcher.cwd or folder) / name))]
        for program in named[:1]:  # or the script that an interpreter is given
            contents.need(program, folder)
        contents.follow(names_in(" ".join(launcher.arguments)), launcher.cwd or folder)
    elif source.endswith(".py"):
        contents.need(folder / source, folder)
    else:
        contents.follow([source], folder)
    others = {*named, *contents.mentioned} - contents.needed
    return contents.needed, {path for path in others if not (path.suffix in OWN_SUFFIXES and _is_a_studys(path))}


def _is_a_studys(path: Path) -> bool:
    return path.with_suffix(".toml").exists() and path.with_suffix(".db").exists()


def _digests(paths: Iterable[Path], folder: Path) -> dict[str, str]:
    digests = {}
    for path in sorted(paths):
        with suppress(OSError):
            name = path.relative_to(folder) if path.is_relative_to(folder) else path
            digests[name.as_posix()] = hashlib.sha256(_substance(path)).hexdigest()[:16]
    return digests


def _substance(path: Path) -> bytes:
    """Line ends do not count, nor do the comments and the layout of Python."""
    with path.open("rb") as file:
        content = file.read(READ_BYTES)
        if (size := path.stat().st_size) > READ_BYTES:
            file.seek(-READ_BYTES, os.SEEK_END)
            return b"%d" % size + content + file.read()
    if path.suffix == ".py":
        with suppress(SyntaxError, ValueError, RecursionError), warnings.catch_warnings(action="ignore"):
            return ast.unparse(ast.parse(content)).encode(errors="backslashreplace")
    return content if b"\0" in content else content.replace(b"\r\n", b"\n")
