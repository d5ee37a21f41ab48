"""Processes and scratch folders that never outlast the study that made them."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from gpbo.running import guard

_guards: dict[int, subprocess.Popen[bytes]] = {}  # by our own process id, as a fork needs a guard of its own
_guards_lock = threading.Lock()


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
    guard.end_group(leader)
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
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="gpbo-", ignore_cleanup_errors=True) as folder:
        _tell_guard(True, folder)
        yield Path(folder)
    _tell_guard(False, folder)


def describe_exit(status: int) -> str:
    with suppress(ValueError):
        if status < 0:
            return f"was ended by {signal.Signals(-status).name}"
    return f"exited with status {status}"


def _tell_guard(wanted: bool, item: int | str) -> None:
    with _guards_lock:
        process = _guards.get(os.getpid())
        if process is None or process.poll() is not None:
            process = _guards[os.getpid()] = subprocess.Popen(
                [sys.executable, "-I", "-S", guard.__file__],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                cwd=os.path.abspath(os.sep),
                start_new_session=True,
            )
        assert process.stdin is not None
        with suppress(BrokenPipeError):
            process.stdin.write(json.dumps([wanted, item]).encode() + b"\n")
