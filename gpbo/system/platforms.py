"""All that differs between Linux, macOS and Windows.

Each function asks for the platform when it is called, so that tests can emulate another. The guard loads this file on
its own, so it imports only the standard library.
"""

import errno
import ntpath
import os
import re
import shlex
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import PurePath
from typing import Any
from urllib.parse import quote

# Windows' own numbers, which Python defines only there.
CREATE_NEW_PROCESS_GROUP = 0x200
STATUS_CONTROL_C_EXIT = 0xC000013A

# cmd.exe acts on these, or splits an argument at them. No quoting holds, since a batch file expands its arguments
# again wherever it uses them. A backslash before a closing quote would reach it doubled.
BATCH_SYNTAX = re.compile(r'["%!^&|<>(),;=\x00-\x1f\xff]|(?<= )[^ ]*\\$')


def is_windows() -> bool:
    return sys.platform == "win32"


def own_group() -> dict[str, Any]:
    """Options of `Popen` for a process that leads a group, and that Ctrl-C at the terminal does not reach."""
    return {"creationflags": CREATE_NEW_PROCESS_GROUP} if is_windows() else {"start_new_session": True}


def leave_group() -> None:
    """The same, for this process. On Windows it stays in the console, and ignores Ctrl-C as its children then do."""
    if is_windows():
        import ctypes

        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True)  # type: ignore[attr-defined]
    else:
        os.setsid()


def after_fork(call: Callable[[], None]) -> None:
    """Have every fork of this process make the call."""
    if not is_windows():
        os.register_at_fork(after_in_child=call)


def end_group(leader: int, is_alive: bool = True) -> None:
    """Windows finds a process's children only through the process, so there is nothing to do once that has ended."""
    with suppress(OSError):
        if not is_windows():
            os.killpg(leader, signal.SIGKILL)
        elif is_alive:
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True, check=False)


def was_interrupted(status: int) -> bool:
    """Whether Ctrl-C ended a process. On Windows a program may opt back in, and Ctrl-Break reaches every group."""
    return is_windows() and status % 2**32 == STATUS_CONTROL_C_EXIT


def describe_exit(status: int) -> str:
    if is_windows():  # a crash has a status such as 0xC0000005, which is looked up in that form
        return f"exited with status {status if 0 <= status < 2**16 else f'0x{status % 2**32:08X}'}"
    with suppress(ValueError):
        if status < 0:
            return f"was ended by {signal.Signals(-status).name}"
    return f"exited with status {status}"


def check_argument(program: str, name: str, text: str) -> None:
    """Refuse a parameter's text if it would not stay text as an argument of this program."""
    file = ntpath.basename(program).rstrip(". ").lower()  # Windows drops those from the end of a name
    is_batch = file.endswith((".bat", ".cmd")) or file in ("cmd", "cmd.exe")
    if is_windows() and is_batch and (found := BATCH_SYNTAX.search(text)):
        raise ValueError(
            f"{name} = {text!r} cannot be an argument of {ntpath.basename(program)}, as cmd.exe would act on its "
            f"{found[0][-1]!r}; pass it on standard input or in a template, or start the program itself"
        )


def quoted(word: str) -> str:
    """As the user would type it at this platform's prompt."""
    if is_windows():
        return word if re.fullmatch(r"[\w.:/\\-]+", word) else f'"{word}"'
    return shlex.quote(word)


def sqlite_address(path: PurePath) -> str:
    r"""SQLite takes no host in a URI, so \\server\share becomes a path that starts with two slashes."""
    text = path.as_posix()
    if is_windows():
        text = re.sub(r"^//\?/(UNC/)?", lambda found: "//" if found[1] else "", text)
    return "file://" + quote(os.fsencode(text if text.startswith("/") else f"/{text}"), safe="/:")


def lacks_locks(folder: PurePath) -> bool:
    """Whether the file system refuses either kind of lock: SQLite takes one, and a running study the other."""
    if is_windows():  # all of its file systems have them
        return False
    import fcntl

    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            for lock in (fcntl.lockf, fcntl.flock):
                lock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
                lock(probe, fcntl.LOCK_UN)
    except OSError as error:
        return error.errno in (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)
    return False
