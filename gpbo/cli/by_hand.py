"""`gpbo ask`, `gpbo tell` and `gpbo show`."""

import json
import math
from pathlib import Path
from typing import Annotated, Any

import typer

from gpbo.cli.edits import warn_of_edits
from gpbo.cli.errors import NOT_FEASIBLE, output_aside, plain_errors
from gpbo.cli.goals import goal_in
from gpbo.cli.run import AsJson, print_result
from gpbo.cli.studyfile import database_path, is_database, load_setup
from gpbo.cli.trying.setting import given_values
from gpbo.problem.outcome import Estimate, Failure
from gpbo.problem.scoring import cost_fault, read_run
from gpbo.problem.trial import Trial
from gpbo.running.optimize import study_of
from gpbo.running.output import parse_outcome
from gpbo.running.simulator import Simulator
from gpbo.storage.database import Database
from gpbo.storage.tables.cells import as_json
from gpbo.strategies.history import OK
from gpbo.study.engine import Engine
from gpbo.study.stored import snapshot_result, stored_definition, stored_snapshot, stored_study
from gpbo.study.study import engine_of

StudyArgument = Annotated[Path, typer.Argument(metavar="STUDY", help="A study file, or its database.")]
ENDS = {
    "target": "The target is reached",
    "exhausted": "No setting is left to try",
    "selected": "A design is chosen",
    "infeasible": "Every design is ruled out",
}


def ask(
    path: StudyArgument,
    count: Annotated[int, typer.Option("--count", "-n", min=1, help="How many trials.")] = 1,
    pending: Annotated[bool, typer.Option("--pending", help="List the trials still to be told; ask for none.")] = False,
    given: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="A value that you cannot choose. Repeat for more."),
    ] = None,
) -> None:
    """Print the next trials to run, each as a line of JSON. None are printed once the study is over."""
    with plain_errors(), output_aside():
        if pending and given:
            raise ValueError("--pending asks for no trials, so --set has nothing to apply to; give one or the other")
        study = open_study(path)
        fixed = given_values(study.problem.space, given or [])
        trials = study.pending if pending else study.ask_within(count, fixed) if fixed else study.ask(count)
        if not pending and len(trials) < count:
            reason = ENDS.get(study.status().end_reason or "", "The budget is spent")
            typer.echo(f"{reason}; {len(study.pending)} pending. gpbo show gives the answer.", err=True)
    for trial in trials:
        mirrored = {"antithetic": trial.antithetic} if study.problem.antithetic else {}
        asked = {"id": trial.id, "params": as_json(trial.params), "seed": trial.seed, **mirrored}
        typer.echo(json.dumps(asked if trial.scenario is None else asked | {"scenario": trial.scenario}))


def tell(
    path: StudyArgument,
    trial: Annotated[int, typer.Argument(help="The id that gpbo ask gave.")],
    outcome: Annotated[str | None, typer.Argument(help="A number, true or false, or a JSON object of metrics.")] = None,
    sem: Annotated[float | None, typer.Option(help="The standard error of a number.")] = None,
    failed: Annotated[str | None, typer.Option(metavar="REASON", help="The run gave no outcome.")] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Put right what the trial was told before.")] = False,
) -> None:
    """Record what a trial gave."""
    with plain_errors(), output_aside():
        returned = _outcome(outcome, sem, failed)
        study = stored_study(database_path(path))
        if isinstance(returned, dict | list):
            if not is_database(path):  # the objective may have been named or mended since the trial was asked for
                study = open_study(path)
            asked = [known.params for known in study.trials if known.id == trial]
            if asked and (error := read_run(study.problem, asked[0], returned).error):
                raise ValueError(f"{error} (if the run failed, use --failed REASON)")
        told = study.tell(trial, returned, replace)
        if fault := cost_fault(study.problem, told):
            raise ValueError(f"{fault}. Its outcome is kept; tell it again with its cost and --replace")
    typer.echo(f"Trial {told.id} " + (f"gave {told.value}." if told.error is None else f"failed: {told.error}"))


def show(path: StudyArgument, as_json: AsJson = False) -> None:
    """Print the best setting so far. This works while the study runs."""
    with plain_errors():
        snapshot = snapshot_of(path)
        trials, budget, status = snapshot.trials, snapshot.budget, snapshot.status()
        result = None
        if not len(snapshot.history().with_status(OK)):
            _print_no_result(trials, as_json)
        else:
            print_result(result := snapshot_result(snapshot), as_json)
        warn_of_edits(Database(database_path(path)))
    if not as_json and (status.spent < status.horizon or status.pending):
        spent = f"{status.spent} of {budget.runs} runs" if budget.runs else f"{status.spent} runs"
        typer.echo(f"{spent} asked for; {status.pending} pending.")
    if result is not None and not result.meets_limits:
        raise typer.Exit(NOT_FEASIBLE)


def snapshot_of(path: Path) -> Engine:
    """Under the limits that a study file has now, also if it has not been run since."""
    database = database_path(path)
    return stored_snapshot(database, None if is_database(path) else goal_in(path, stored_definition(database).goal))


def open_study(path: Path) -> Engine:
    """As its study file defines it now, or else as its database last did."""
    if is_database(path):
        if stored_definition(path).constrained:
            raise ValueError(f"{path} does not hold the study's constraints; give its study file, or use gpbo.Study")
        return stored_study(path)
    database_path(path)
    setup = load_setup(path)
    simulator = Simulator(setup.function or (lambda params, seed: None))
    return engine_of(study_of(simulator, setup.space, setup.direction, setup.options))


def _outcome(text: str | None, sem: float | None, failed: str | None) -> Any:
    if (text is None) == (failed is None):
        raise ValueError("give either the outcome, as in gpbo tell study.toml 7 41.5, or --failed REASON")
    if text is None:
        return Failure(str(failed).strip() or "no reason was given")
    try:
        returned = parse_outcome(text)
    except ValueError as error:
        raise ValueError(f"the outcome, {error}; write decimals with a point, or use --failed REASON") from None
    if sem is not None and not (isinstance(returned, float) and 0 <= sem < math.inf):
        raise ValueError("--sem takes a number of 0 or more, and goes with an outcome that is one number")
    return returned if sem is None else Estimate(returned, sem)


def _print_no_result(trials: list[Trial], wants_json: bool) -> None:
    errors = [trial.error for trial in trials if trial.error is not None]
    if wants_json:
        rest: dict[str, Any] = {"stop_reason": "unfinished", "metrics": {}, "feasible": None}
        counts = {"runs": sum(trial.status != "pending" for trial in trials), "failed": len(errors)}
        typer.echo(json.dumps({"params": None, "value": None, "interval": None, **counts, **rest}))
    else:
        typer.echo("No run has succeeded yet." + (f" {len(errors)} failed; the first: {errors[0]}" if errors else ""))
