"""Turning errors into one line and an exit status."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

import typer

from gpbo.running.stopping import SimulatorError

# The exit status of a study in which no setting is shown to meet the limits.
NOT_FEASIBLE = 3


@contextmanager
def plain_errors() -> Iterator[None]:
    """Status 2 for bad input, and 1 for a simulator or a disk that does not work."""
    try:
        yield
    except BrokenPipeError:
        raise
    except (SimulatorError, ValueError, TypeError, ImportError, OSError) as error:
        message = str(error)
        if isinstance(error, OSError) and error.strerror:
            message = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
        if isinstance(error, OSError):
            message = "\n".join([message, *getattr(error, "__notes__", ())])
        typer.echo(f"gpbo: {message}", err=True)
        is_breakdown = (isinstance(error, SimulatorError) and not isinstance(error, ValueError)) or getattr(
            error, "errno", None
        ) == errno.ENOSPC
        raise typer.Exit(1 if is_breakdown else 2) from None


@contextmanager
def output_aside() -> Iterator[None]:
    """What a simulator prints goes to standard error, also from C or a worker, and leaves the answer on its own."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
