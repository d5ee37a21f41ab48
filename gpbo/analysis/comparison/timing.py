"""How long a study takes. With a log, the time before an interruption still counts."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np


class Stopwatch:
    """Adds up a strategy's processor time, which other load does not change."""

    def __init__(self, log: Path | None) -> None:
        self._log, self.seconds = log, float(_logged(log, 1).sum())

    @contextmanager
    def running(self) -> Iterator[None]:
        began = time.thread_time()
        yield
        lap = time.thread_time() - began
        self.seconds += lap
        _append(self._log, [lap])


class Clock:
    """`marks` pairs a number of runs with the seconds that had passed by then, the simulator's included."""

    def __init__(self, log: Path | None, runs: Callable[[], int]) -> None:
        self._log, self._runs, self.marks = log, runs, _logged(log, 2).tolist()
        # Runs that were made without a clock leave the whole time unknown.
        self._is_known = bool(self.marks) or not runs()
        self._zero = time.monotonic() - (self.marks[-1][1] if self.marks else 0.0)

    def mark(self) -> None:
        if self._is_known and (not self.marks or self._runs() > self.marks[-1][0]):
            self.marks.append([self._runs(), time.monotonic() - self._zero])
            _append(self._log, self.marks[-1])


def _logged(log: Path | None, width: int) -> np.ndarray:
    """Whole records only, as the last may have been cut off."""
    data = log.read_bytes() if log is not None and log.exists() else b""
    return np.frombuffer(data, "<f8", len(data) // (8 * width) * width).reshape(-1, width)


def _append(log: Path | None, record: list[float]) -> None:
    if log is not None:
        with log.open("ab") as file:
            file.write(np.array(record, "<f8").tobytes())
