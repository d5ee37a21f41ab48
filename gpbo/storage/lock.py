"""One process at a time runs a study's trials, since it takes the pending ones for abandoned."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gpbo.storage.database import Database


@contextmanager
def sole_runner(database: Database) -> Iterator[None]:
    """The operating system holds the lock, so it ends with the process, however that ends."""
    from filelock import FileLock, Timeout

    path = Path(f"{database.path}.lock")
    lock = FileLock(path)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise BlockingIOError(
            f"{database.name} is in use: another process is running this study; wait for it, or give it more workers"
        ) from None
    try:
        with database.keeping_journal():
            yield
    finally:
        with suppress(OSError):
            path.unlink()
        lock.release()
