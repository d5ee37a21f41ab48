"""`gpbo run`."""

import json
from typing import Annotated

import typer

from gpbo.cli.builtin import builtin_names, load_builtin
from gpbo.cli.errors import plain_errors
from gpbo.optimize import optimize


def run(
    simulator: Annotated[str, typer.Argument(help=f"A built-in simulator: {', '.join(builtin_names())}.")],
    budget: Annotated[int | None, typer.Option(help="Simulator runs; never exceeded.", show_default="200")] = None,
    strategy: Annotated[
        str | None,
        typer.Option(help="auto, random, or a pair such as ei/ss, ei/ms3, ucb/rs3, ts/hrms3x5.", show_default="auto"),
    ] = None,
    seed: Annotated[int, typer.Option(help="Decides the whole study.")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print the answer as one JSON object.")] = False,
) -> None:
    """Optimise a simulator, and print the best setting with its expected outcome."""
    with plain_errors():
        result = optimize(load_builtin(simulator), None, None, {"budget": budget, "strategy": strategy, "seed": seed})
    typer.echo(json.dumps(result.to_dict()) if as_json else result)
