"""The `gpbo` command."""

import typer

from gpbo.cli.report import report
from gpbo.cli.run import run

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(run)
app.command()(report)


@app.callback()
def describe() -> None:
    """Find the best parameters of a noisy simulator. Try: gpbo run ackley"""


def main() -> None:
    app()
