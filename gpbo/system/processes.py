"""Processes and scratch folders that never outlast the study that made them."""

import json
import os
import secrets
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from gpbo.system import guard, platforms

_guard: subprocess.Popen[bytes] | None = None
_guard_lock = threading.Lock()


class Children:
    """Running processes, each the leader of a process group, which any thread may end."""

    def __init__(self) -> None:
        self._leaders: set[int] = set()
        self.is_closed = False

    def __reduce__(self) -> tuple[Any, ...]:
        return Children, ()

    def add(self, leader: int) -> None:
        _tell_guard(True, leader)
        self._leaders.add(leader)
        if self.is_closed:
            end_tree(leader)

    def end(self, leader: int) -> None:
        end_tree(leader)
        self._leaders.discard(leader)
        _tell_guard(False, leader)

    def close(self) -> None:
        """End them all, and any that is just being started."""
        self.is_closed = True
        for leader in list(self._leaders):
            self.end(leader)


def end_tree(leader: int) -> None:
    """The group holds children whose parents have gone, and the tree holds those that have left the group."""
    import psutil

    tree = []
    with suppress(psutil.Error):
        root = psutil.Process(leader)
        tree = [root, *root.children(recursive=True)]
    platforms.end_group(leader, is_alive=bool(tree))
    for process in tree:
        with suppress(psutil.Error):
            process.kill()


def has_ended(pid: int) -> bool:
    import psutil

    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def scratch_folder(within: Path | str | None = None) -> Iterator[Path]:
    # The guard hears of it before it exists, or a kill in between would leave it behind.
    parent, prefix = os.path.abspath(within or tempfile.gettempdir()), f"gpbo-{secrets.token_hex(6)}"
    _tell_guard(True, os.path.join(parent, prefix))
    with tempfile.TemporaryDirectory(prefix=prefix, dir=parent, ignore_cleanup_errors=True) as folder:
        yield Path(folder)
    _tell_guard(False, os.path.join(parent, prefix))


def _tell_guard(wanted: bool, item: int | str) -> None:
    global _guard
    with _guard_lock:
        if _guard is None or _guard.poll() is not None:
            _guard = subprocess.Popen(
                [sys.executable, "-I", "-S", guard.__file__],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                cwd=os.path.abspath(os.sep),
                **platforms.own_group(),
            )
        assert _guard.stdin is not None
        with suppress(OSError):
            _guard.stdin.write(json.dumps([wanted, item]).encode() + b"\n")


def _forget_guard() -> None:
    """A fork needs a guard of its own. If it kept the pipe to its parent's, that would never see the parent end."""
    global _guard, _guard_lock
    if _guard is not None and _guard.stdin is not None:
        _guard.stdin.close()
        _guard.poll()  # finds that it is no child of this process, and so does not warn that it still runs
    _guard, _guard_lock = None, threading.Lock()


platforms.after_fork(_forget_guard)
