"""The files that a study file's simulator is made of, and a digest of each."""

import ast
import hashlib
import os
import warnings
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from gpbo.cli.studyfile import Setup
from gpbo.running.command import Command
from gpbo.running.placeholders import fill
from gpbo.running.pools.cluster.contents import Contents, absolute
from gpbo.running.pools.cluster.parcel import split_option
from gpbo.running.pools.cluster.words import names_in

# Reading a larger file at each start would be felt, so its size and its two ends stand for it.
READ_BYTES = 32 * 2**20
OWN_SUFFIXES = (".toml", ".db", ".html")


def files_of(setup: Setup) -> tuple[set[Path], set[Path]]:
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


def digests_of(paths: Iterable[Path], folder: Path) -> dict[str, str]:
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
