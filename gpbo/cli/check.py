"""`gpbo check`."""

from contextlib import chdir
from pathlib import Path
from typing import Annotated, Any

import typer

from gpbo.cli.by_hand import snapshot_of
from gpbo.cli.cluster import dask_client
from gpbo.cli.edits import start_afresh, watching_edits
from gpbo.cli.errors import NOT_FEASIBLE, output_aside, plain_errors
from gpbo.cli.run import AsJson, print_result
from gpbo.cli.studyfile import database_path, load_setup
from gpbo.cli.trying.setting import chosen_setting, remarks
from gpbo.problem.parameters import Int, Real
from gpbo.problem.problem import Problem
from gpbo.problem.space import Params, Space
from gpbo.running.optimize import run_study
from gpbo.running.simulator import Simulator
from gpbo.study.checking import check_path, check_study
from gpbo.study.result import Result
from gpbo.study.selection.checks import CALLED, RECOMMENDED, START, YOURS
from gpbo.study.stored import snapshot_result


def check(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="The file of a study that has been run.")],
    runs: Annotated[int, typer.Option(min=2, max=1_000_000, help="Runs of each setting.")] = 50,
    given: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Add a setting that differs so from the recommendation."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Runs that go at once.", show_default="the study's")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Use no runs of an earlier check.")] = False,
    as_json: AsJson = False,
) -> None:
    """Run the recommendation, start and a setting of your own side by side, on seeds that the study never had."""
    with plain_errors(), output_aside():
        path = check_path(database_path(study).absolute())
        setup, answer = load_setup(study), snapshot_result(snapshot_of(study))
        if answer.evidence.problem.observed:
            raise ValueError("a calibration takes no check; its misfit is already measured on new seeds")
        simulator, settings = Simulator(setup.runnable(), setup.options.get("files")), _settings(answer, given or [])
        options: Any = {name: setup.options.get(name) for name in ("timeout", "workers")}
        # A study file's workers are this machine's, and say nothing of a cluster.
        options["workers"] = workers or (None if scheduler or setup.cluster else options["workers"])
        with chdir(setup.folder), dask_client(scheduler, setup.cluster, options["timeout"]) as options["executor"]:
            if fresh:
                start_afresh(path)
            opened = check_study(answer, settings, runs, path, options["workers"] or 1)
            try:
                with watching_edits(setup, path, "gpbo check"):
                    run_study(opened, simulator, options, isolated=setup.is_users_python)
            except KeyboardInterrupt:
                typer.echo("Interrupted. The same command continues.", err=True)
                raise typer.Exit(130) from None
            result = opened.result()
    print_result(result, as_json)
    if not result.meets_limits:
        raise typer.Exit(NOT_FEASIBLE)


def _opened_up(problem: Problem) -> Problem:
    """A selection's, in which a parameter whose values are numbers may have any other."""
    space = dict(problem.space.parameters)
    for name, parameter in problem.space.free.items():
        kinds = set(map(type, getattr(parameter, "choices", ())))
        if kinds <= {int, float}:
            space[name] = Real(0, 1) if float in kinds else Int(0, 1)
    return Problem(Space(space))


def _settings(answer: Result, pairs: list[str]) -> dict[str, Params]:
    problem, settings = answer.evidence.problem, {RECOMMENDED: answer.params}
    yours = chosen_setting(_opened_up(problem) if answer.ranking else problem, pairs, answer.params) if pairs else None
    for name, params in ((START, problem.start), (YOURS, yours)):
        if same := [other for other, known in settings.items() if known == params]:
            typer.echo(f"{CALLED[name].capitalize()} is the same as {CALLED[same[0]]}, and is run once.", err=True)
        elif params is not None:
            settings[name] = params
    for remark in remarks(problem, yours) if yours and not answer.ranking else ():
        typer.echo(f"{remark} It is checked all the same.", err=True)
    return settings
