"""A simulator with its code and files, for workers that may not see this machine's disk."""

import hashlib
import os
import re
import zlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from gpbo.running.pools.cluster.contents import absolute
from gpbo.running.workers.packing import Packed

OPTION = re.compile(r"-[^=]*=|")  # what stands before the path in "--mesh=/data/mesh.dat"


class File(NamedTuple):
    compressed: bytes
    digest: bytes
    mode: int
    is_needed: bool


@dataclass(frozen=True)
class Parcel:
    """`homes` are the folders that relative paths start from, and `folders` further ones that have to exist."""

    simulator: Packed
    files: dict[Path, File]
    homes: frozenset[Path]
    folders: frozenset[Path]
    packed_at: float

    def is_at_hand(self) -> bool:
        """Whether this machine sees the study's own folders, and not none or older copies of them."""
        return all(map(os.path.isdir, self.homes)) and all(map(self._is_current, self.files))

    def unpack(self, root: Path) -> Packed:
        """Lay the files out under `root` as they lay on their own disk, and return a simulator that looks there."""
        for folder in self.homes | self.folders:
            _under(root, folder).mkdir(parents=True, exist_ok=True)
        for path, file in self.files.items():
            (target := _under(root, path)).parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(zlib.decompress(file.compressed))
            target.chmod(file.mode)
        packed = self.simulator
        paths, import_path = ([self._moved(root, path) for path in part] for part in (packed.paths, packed.import_path))
        return replace(packed, paths=paths, import_path=import_path, folder=self._moved(root, packed.folder))

    def _is_current(self, path: Path) -> bool:
        """A change since the study began shows that the disk is shared. Local workers would see it too."""
        file = self.files[path]
        try:
            if not file.is_needed and not path.exists():
                return path.parent.stat().st_mtime >= self.packed_at
            return path.stat().st_mtime >= self.packed_at or hashlib.sha256(path.read_bytes()).digest() == file.digest
        except OSError:
            return False

    def _moved(self, root: Path, original: Any) -> Any:
        """Paths outside the study's folders stay, and so do those of files that were left behind but can be seen."""
        option, path = split_option(os.fspath(original))
        place, target = absolute(path), _under(root, absolute(path))
        is_within = any(place.is_relative_to(folder) for folder in self.homes | self.folders if folder.name)
        is_ours = is_within or place in self.files or place in self.homes
        is_copied = os.path.exists(target)
        if not (is_ours and is_copied if os.path.exists(place) else is_ours or is_copied):
            return original
        return type(original)(option + str(target) + (os.sep if path.endswith(os.sep) else ""))


def split_option(argument: str) -> tuple[str, str]:
    option = OPTION.match(argument)
    assert option is not None
    return option[0], argument[option.end() :]


def _under(root: Path, path: Path) -> Path:
    return root.joinpath(re.sub(r"\W", "", path.anchor), *path.parts[1:])
