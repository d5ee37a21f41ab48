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
    """`homes` are the folders that relative paths start from."""

    simulator: Packed
    files: dict[Path, File]
    homes: frozenset[Path]
    packed_at: float

    def is_at_hand(self) -> bool:
        """Whether this machine sees the study's own folders, and not none or older copies of them."""
        return all(map(os.path.isdir, self.homes)) and all(map(self._is_current, self.files))

    def unpack(self, root: Path) -> Packed:
        """Lay the files out under `root` as they lay on their own disk, and return a simulator that looks there."""
        for home in self.homes:
            _under(root, home).mkdir(parents=True, exist_ok=True)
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
        place = absolute(path)
        is_ours = place in self.files or any(place.is_relative_to(home) for home in self.homes if home.name)
        target = _under(root, place)
        is_parent = any(file.is_relative_to(place) for file in self.files) and not os.path.exists(place)
        if not (is_ours or is_parent or place in self.homes) or (os.path.exists(place) and not os.path.exists(target)):
            return original
        return type(original)(option + str(target) + (os.sep if path.endswith(os.sep) else ""))


def split_option(argument: str) -> tuple[str, str]:
    option = OPTION.match(argument)
    assert option is not None
    return option[0], argument[option.end() :]


def _under(root: Path, path: Path) -> Path:
    return root.joinpath(re.sub(r"\W", "", path.anchor), *path.parts[1:])
