"""The `gpbo` command."""

import io
import sys
from importlib import metadata
from typing import Annotated

import typer

from gpbo.cli.by_hand import ask, show, tell
from gpbo.cli.check import check
from gpbo.cli.compare import compare
from gpbo.cli.init import init
from gpbo.cli.report import report
from gpbo.cli.run import run
from gpbo.cli.tables import export, import_runs
from gpbo.cli.trying import try_once

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(init)
app.command("try")(try_once)
app.command()(run)
app.command()(show)
app.command()(check)
app.command()(ask)
app.command(context_settings={"ignore_unknown_options": True})(tell)  # so that -1.5 is an outcome
app.command("import")(import_runs)
app.command()(export)
app.command()(compare)
app.command()(report)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"gpbo {metadata.version('gpbo')}")
        raise typer.Exit


@app.callback()
def describe(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    """Find the best parameters of a noisy simulator. Try: gpbo run ackley"""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # its code page may lack the letters of a name
        sys.stdout.reconfigure(errors="backslashreplace")
    app()
