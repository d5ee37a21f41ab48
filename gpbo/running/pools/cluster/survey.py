"""Making a parcel: what a simulator holds shows which files it needs."""

import hashlib
import logging
import os
import time
import zlib
from pathlib import Path, PurePath
from typing import Any

from gpbo.capacity import PARCEL_BYTES
from gpbo.running.launcher import Launcher
from gpbo.running.pools.cluster.contents import LONGEST_NAME, Contents, absolute
from gpbo.running.pools.cluster.parcel import File, Parcel, split_option
from gpbo.running.pools.cluster.words import names_in
from gpbo.running.simulator import Simulator
from gpbo.running.workers.packing import Packer, is_installed


def parcel_of(simulator: Simulator) -> Parcel:
    began, survey = time.time(), _Survey()
    packed = survey.pack(simulator)
    folder, contents = Path(packed.folder), Contents(packed.import_path)
    homes = {folder} if simulator.launcher is None else set()
    for path in survey.named:
        contents.need(path, folder)
    for launcher in survey.launchers:
        homes |= _add_program(contents, launcher)
    for home in list(homes):
        contents.follow(survey.words, home)
    files = _read(contents)
    homes |= {Path(entry) for entry in packed.import_path if any(file.is_relative_to(entry) for file in files)}
    return Parcel(packed, files, frozenset(homes), frozenset(contents.folders), began)


class _Survey(Packer):
    """Notes every text in the simulator, among them the names of its modules, and keeps the absolute paths apart."""

    def __init__(self) -> None:
        super().__init__()
        self.words: set[str] = set()
        self.named: list[Path] = []
        self.launchers: list[Launcher] = []

    def persistent_id(self, thing: Any) -> int | None:
        if type(thing) is not str and not isinstance(thing, PurePath):
            return None
        if len(text := str(thing)) <= 16 * LONGEST_NAME and "\0" not in text:
            self.words.add(text)
            if os.path.isabs(split_option(text)[1]):
                self.paths.append(thing)
                return len(self.paths) - 1
        return None

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, Launcher):
            self.launchers.append(thing)
        if isinstance(thing, Simulator):
            self.named += thing.files
        return super().reducer_override(thing)


def _add_program(contents: Contents, launcher: Launcher) -> set[Path]:
    """Returns its homes. What its arguments name by an absolute path elsewhere is taken to be on every machine."""
    folder = absolute(launcher.folder)
    for path in launcher.files:
        contents.need(path, folder)
    for _, word in map(split_option, launcher.located):
        is_file = os.path.isfile(word) and not is_installed(word)
        if is_file and word.startswith(os.path.join(launcher.folder, "")):
            contents.need(Path(word), folder)
    texts = [*launcher.arguments, *(template.decode(errors="replace") for template in launcher.templates.values())]
    homes = {folder, absolute(launcher.cwd or folder)}
    for home in homes:
        contents.follow({*launcher.arguments, *names_in("\n".join(texts))}, home)
    return homes


def _read(contents: Contents) -> dict[Path, File]:
    """What is needed comes first, and small files before large ones."""
    files, room = {}, PARCEL_BYTES
    for path in sorted(contents.needed | contents.mentioned, key=lambda p: (p not in contents.needed, _size(p))):
        is_needed, trouble = path in contents.needed, f"files may take {PARCEL_BYTES // 2**20} MiB in all"
        try:
            if (status := path.stat()).st_size <= room:
                content, room = path.read_bytes(), room - status.st_size
                digest = hashlib.sha256(content).digest()
                files[path] = File(zlib.compress(content, 1), digest, status.st_mode, is_needed)
        except OSError as error:
            trouble = str(error.strerror)
        if is_needed and path not in files:
            logging.getLogger("gpbo").warning("%s is not sent (%s), so the workers must see it there.", path, trouble)
    return files


def _size(path: Path) -> int:
    return path.stat().st_size if os.path.exists(path) else 0
