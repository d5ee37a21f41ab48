"""Running a program to its end, within limits on time and output."""

import re
import subprocess
import threading
from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from gpbo.capacity import ERROR_BYTES, OUTPUT_BYTES
from gpbo.running.failure_lines import FailureLines
from gpbo.system import platforms
from gpbo.system.processes import Children, end_tree

# A child that has left both the group and the tree may hold the pipes open for ever.
DRAIN_SECONDS = 5.0


@dataclass(frozen=True)
class Finished:
    """`trouble` is None if the program ended in time, and with a status that means success."""

    trouble: str | None
    failure_line: str | None
    output: str
    errors: str


def run_program(
    arguments: Sequence[str],
    folder: Path,
    stdin: IO[bytes],
    timeout: float | None,
    children: Children,
    ok_statuses: Collection[int],
    failure_pattern: re.Pattern[str] | None,
) -> Finished:
    pipe = subprocess.PIPE
    process = subprocess.Popen(arguments, 0, stdin=stdin, stdout=pipe, stderr=pipe, cwd=folder, **platforms.own_group())
    is_late = threading.Event()

    def give_up() -> None:
        is_late.set()
        end_tree(process.pid)

    # A timer, since waiting with a time-out polls, which would slow quick programs.
    timer = threading.Timer(min(timeout or 0, threading.TIMEOUT_MAX), give_up)
    try:
        children.add(process.pid)
        assert process.stdout is not None and process.stderr is not None
        output = _Tail(process.stdout, OUTPUT_BYTES, FailureLines(failure_pattern))
        errors = _Tail(process.stderr, ERROR_BYTES, FailureLines(failure_pattern))
        if timeout is not None:
            timer.start()
        process.wait()
    finally:
        timer.cancel()
        children.end(process.pid)
        status = process.wait()
    if platforms.was_interrupted(status):
        raise KeyboardInterrupt
    trouble = None if status in ok_statuses else platforms.describe_exit(status)
    if is_late.is_set():
        trouble = f"timed out after {timeout:g} s"
    texts = output.text(), errors.text()
    return Finished(trouble, errors.lines.found or output.lines.found, *texts)


class _Tail:
    """Reads a pipe in the background, and holds its last `limit` bytes."""

    def __init__(self, pipe: IO[bytes], limit: int, lines: FailureLines) -> None:
        self._limit, self.lines = limit, lines
        self._pieces: deque[bytes] = deque()
        self._thread = threading.Thread(target=self._read, args=(pipe,), daemon=True)
        self._thread.start()

    def text(self) -> str:
        self._thread.join(DRAIN_SECONDS)
        held = b"".join(self._pieces.copy())
        if len(held) > self._limit:
            held = b"..." + held[-self._limit :]  # so that the end of a long line cannot pass for a number
        return held.decode("utf-8-sig", errors="replace")

    def _read(self, pipe: IO[bytes]) -> None:
        size = 0
        with pipe:
            while piece := pipe.read(2**16):
                self._pieces.append(piece)
                self.lines.feed(piece)
                size += len(piece)
                while size - len(self._pieces[0]) > self._limit:
                    size -= len(self._pieces.popleft())
        self.lines.feed(b"")
