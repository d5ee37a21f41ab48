"""Turning errors into one line and an exit status."""

from collections.abc import Iterator
from contextlib import contextmanager

import typer

from gpbo.running.stopping import SimulatorError


@contextmanager
def plain_errors() -> Iterator[None]:
    """Status 2 for bad input, and 1 for a simulator that does not work."""
    try:
        yield
    except (SimulatorError, ValueError, TypeError, ImportError) as error:
        typer.echo(f"gpbo: {error}", err=True)
        raise typer.Exit(1 if isinstance(error, SimulatorError) else 2) from None
