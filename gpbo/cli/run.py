"""`gpbo run`."""

import json
from contextlib import chdir, suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from gpbo.cli.builtin import builtin_names
from gpbo.cli.cluster import dask_client
from gpbo.cli.edits import set_check_aside, start_afresh, watching_edits
from gpbo.cli.errors import NOT_FEASIBLE, output_aside, plain_errors
from gpbo.cli.goals import say_kept_limits
from gpbo.cli.studyfile import load_setup
from gpbo.running.optimize import result_of, run_study, study_of
from gpbo.running.simulator import Simulator
from gpbo.storage.tables.cells import as_json
from gpbo.study.result import Result
from gpbo.study.study import engine_of

AsJson = Annotated[bool, typer.Option("--json", help="Print the answer as one JSON object.")]


def run(
    study: Annotated[str, typer.Argument(help=f"A study file, or a built-in simulator: {', '.join(builtin_names())}.")],
    budget: Annotated[
        str | None,
        typer.Option(
            metavar="AMOUNT",
            help="Simulator runs, the runs' own time such as 2h, an amount of the study file's cost, or inf.",
            show_default="200",
        ),
    ] = None,
    strategy: Annotated[
        str | None,
        typer.Option(help="auto, random, rspsa, or a pair such as ei/ss, ucb/rs3, ts/hrms3x5.", show_default="auto"),
    ] = None,
    seed: Annotated[int | None, typer.Option(help="Decides the whole study.", show_default="0")] = None,
    workers: Annotated[int | None, typer.Option(help="Runs that go at once.", show_default="1")] = None,
    timeout: Annotated[float | None, typer.Option(help="Seconds after which a run is ended, and has failed.")] = None,
    max_time: Annotated[
        str | None, typer.Option(metavar="DURATION", help="A deadline: seconds, or such as 2h, 90min or 1:30:00.")
    ] = None,
    path: Annotated[
        Path | None, typer.Option(help="The database that keeps the runs.", show_default="study.db for study.toml")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Start anew; the runs so far go to a file beside.")] = False,
    as_json: AsJson = False,
) -> None:
    """Optimise a simulator, or continue doing so, and print the best setting. Options override the study file."""
    given = {"budget": amount_in(budget), "strategy": strategy, "seed": seed, "workers": workers, "timeout": timeout}
    given |= {"max_time": amount_in(max_time), "path": path and path.absolute()}
    with plain_errors(), output_aside():
        setup = load_setup(study)
        # A study file's workers are this machine's, and say nothing of a cluster.
        options: Any = {**setup.options, **({"workers": None} if scheduler or setup.cluster else {})}
        options |= {name: value for name, value in given.items() if value is not None}
        simulator = Simulator(setup.runnable(), options.get("files"))
        with chdir(setup.folder), dask_client(scheduler, setup.cluster, options.get("timeout")) as options["executor"]:
            if fresh:
                study_of(simulator, setup.space, setup.direction, options | {"path": None})  # a slip moves nothing
                start_afresh(options.get("path"))
                set_check_aside(options.get("path"))
            opened = study_of(simulator, setup.space, setup.direction, options)
            say_kept_limits(engine_of(opened).problem.goal, options)
            if finished := len(opened.trials) - len(opened.pending):
                typer.echo(f"Continuing {options['path'].name}, which holds {finished} finished runs.", err=True)
            try:
                with watching_edits(setup, options.get("path")):
                    run_study(opened, simulator, options, isolated=setup.is_users_python)
            except KeyboardInterrupt as error:
                kept = "The same command continues." if "path" in options else "With --path, the runs would be kept."
                notes = getattr(error, "__notes__", ()) if "path" in options else ()
                typer.echo("\n".join([f"Interrupted. {kept}", *notes]), err=True)
                raise typer.Exit(130) from None
            result = result_of(opened, options)
    print_result(result, as_json)
    if not result.meets_limits:
        raise typer.Exit(NOT_FEASIBLE)


def amount_in(text: str | None) -> Any:
    """A number if it is one. Other text is left to be read as a duration."""
    for kind in (int, float):
        with suppress(ValueError, TypeError):
            return kind(text)  # type: ignore[arg-type]
    return text


def print_result(result: Result, wants_json: bool) -> None:
    typer.echo(json.dumps(as_json(result.to_dict())) if wants_json else result)
