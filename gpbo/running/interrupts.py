"""Ctrl-C has to arrive as KeyboardInterrupt."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def interruptible() -> Iterator[None]:
    """Merely importing dask-jobqueue makes Ctrl-C call `sys.exit()`, which would pass for success, or a failed run."""
    handler = signal.getsignal(signal.SIGINT)
    is_taken = getattr(handler, "__module__", None) == "dask_jobqueue.runner"
    if not is_taken or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
