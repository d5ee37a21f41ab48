"""Which files a simulator needs: the user's own modules that it reaches, and the files that those mention by name."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from importlib.machinery import all_suffixes
from itertools import islice
from pathlib import Path

from gpbo.running.pools.cluster.words import words_of
from gpbo.running.workers.packing import is_installed

# A mention may be chance, as of a folder "results", so a file or folder that is merely mentioned has to be small.
MENTIONED_BYTES = 16 * 2**20
MENTIONED_FILES = 1000
LONGEST_NAME = 255
LITTER = ("__pycache__", ".git")
SUFFIXES = tuple(suffix for suffix in all_suffixes() if suffix != ".pyc")
MODULE_NAME = re.compile(r"\w+(\.\w+)*")
# Workers have these, also where this process has them from a checkout.
OWN_NAMES = ("acquisitions", "gpbo", "sampling", "simulators")
OWN_PACKAGES = [Path(__file__).parents[4] / name for name in OWN_NAMES]


class Contents:
    """`needed` files are code, or named by the user. `mentioned` ones are a guess. Each has its absolute path."""

    def __init__(self, import_path: Sequence[str]) -> None:
        self.needed: set[Path] = set()
        self.mentioned: set[Path] = set()
        self.folders: set[Path] = set()  # of either kind, and maybe empty
        self._listings: dict[Path, set[str]] = {}
        self._import_path = [Path(folder) for folder in import_path]
        self._seen: set[Path] = set()
        self._modules: set[Path] = set()
        self._unread: list[Path] = []  # a list and no recursion, as a chain of imports may be any length

    def need(self, path: Path, folder: Path) -> None:
        """A file, or all within a folder. What scripts among them mention is looked for in `folder` too."""
        self.folders |= {absolute(path)} if os.path.isdir(path) else set()
        for file in _files(absolute(path)):
            self._take(file, self.needed)
        self.follow((), folder)

    def follow(self, words: Iterable[str], folder: Path) -> None:
        """Each word may name a module, or a file in `folder`. The words in those files are followed in turn."""
        self._look_up(words, folder, beside=[])
        while self._unread:
            file = self._unread.pop()
            self._look_up(words_of(file), folder, beside=[file.parent])

    def _look_up(self, words: Iterable[str], folder: Path, beside: list[Path]) -> None:
        for word in words:
            if not 0 < len(word) <= LONGEST_NAME or "\0" in word:
                continue
            for place in {*self._import_path, *beside} if MODULE_NAME.fullmatch(word) else ():
                if self._may_hold(place, word) and (module := _module(place, word)) and module not in self._modules:
                    self._modules.add(module)
                    for file in _module_files(module):
                        self._take(file, self.needed)
            for place in {folder, *beside}:
                if self._may_hold(place, word):
                    self._guess(place, word)

    def _may_hold(self, place: Path, word: str) -> bool:
        """Most words name nothing, and asking a network drive about each would take minutes."""
        if place not in self._listings:
            self._listings[place] = set()
            with suppress(OSError):
                self._listings[place] = {_stem(name) for name in os.listdir(place)}
        return not _stem(word) or os.path.isabs(word) or _stem(word) in self._listings[place]

    def _guess(self, place: Path, word: str) -> None:
        # The start of a name that is completed at run time, as in "tables/run_{}.csv", stands for its folder.
        whole = absolute(place / word)
        path = whole if os.path.exists(whole) or not os.path.dirname(word) else whole.parent
        is_near = path.is_relative_to(place) or (not os.path.isabs(word) and os.path.isfile(path))
        if path in self._seen or not is_near or place.is_relative_to(path) or path.name.startswith("."):
            return
        self._seen.add(path)
        with suppress(OSError):
            files = list(islice(_files(path), MENTIONED_FILES + 1))
            if len(files) <= MENTIONED_FILES and sum(file.stat().st_size for file in files) <= MENTIONED_BYTES:
                self.folders |= {path} if os.path.isdir(path) else set()
                for file in files:
                    self._take(file, self.mentioned, is_read=file == path)

    def _take(self, file: Path, kind: set[Path], is_read: bool = True) -> None:
        if file in kind or is_installed(str(file)) or any(map(file.is_relative_to, OWN_PACKAGES)):
            return
        kind.add(file)
        if is_read:
            self._unread.append(file)


def absolute(path: str | Path) -> Path:
    return Path(os.path.abspath(path))


def _stem(name: str) -> str:
    return re.split(r"[./\\]", name, maxsplit=1)[0].lower()


def _files(path: Path) -> Iterator[Path]:
    if os.path.isfile(path):
        yield path
    for parent, folders, names in os.walk(path, followlinks=True):
        leads_back = Path(parent).resolve().is_relative_to  # a link to a folder above would never end
        folders[:] = [name for name in folders if name not in LITTER and not leads_back(Path(parent, name).resolve())]
        yield from (Path(parent, name) for name in names if os.path.isfile(os.path.join(parent, name)))


def _module(place: Path, name: str) -> Path | None:
    """The path, without a suffix, of the outermost module or package on the way to `name`."""
    for part in name.split("."):
        if part in OWN_NAMES and os.path.isfile(place / "gpbo" / "__init__.py"):
            return None
        place = place / part
        if os.path.isfile(place / "__init__.py") or _with_suffixes(place):
            return place
        if not os.path.isdir(place):
            return None
    return place


def _module_files(module: Path) -> list[Path]:
    """A package goes whole, as its modules may import each other in any way. One without an __init__.py may be vast."""
    if os.path.isfile(module / "__init__.py"):
        return [file for file in _files(module) if file.name.endswith(SUFFIXES)]
    return _with_suffixes(module) or list(module.glob("*.py"))


def _with_suffixes(module: Path) -> list[Path]:
    return [file for suffix in SUFFIXES if os.path.isfile(file := Path(f"{module}{suffix}"))]
