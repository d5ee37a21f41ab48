"""`gpbo report`."""

from contextlib import suppress
from pathlib import Path
from time import monotonic, sleep
from typing import Annotated

import typer

from gpbo.checks import suggestion
from gpbo.cli.by_hand import snapshot_of
from gpbo.cli.errors import plain_errors
from gpbo.cli.studyfile import database_path, is_database
from gpbo.cli.toml import TomlFile
from gpbo.problem.budget import Budget
from gpbo.strategies.history import OK
from gpbo.study.checking import stored_check
from gpbo.study.engine import Engine
from gpbo.study.result import Result
from gpbo.study.stored import snapshot_result, stored_study

POLL_SECONDS, RELOAD_SECONDS = 1.0, 5.0
# Watching rests this many times as long as it worked, so that it takes little from the study's own runs.
REST = 2.0
# A database that is not there may be about to be made, or be mistyped. A study file shows that its name is right.
MOST_POLLS_FOR_A_DATABASE = 30


def report(
    study: Annotated[
        Path, typer.Argument(metavar="STUDY", help="A study file, its database, or the folder of a comparison.")
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The page to write.", show_default="study.html for study.db")
    ] = None,
    watch: Annotated[bool, typer.Option("--watch", help="Keep the page current until the study ends.")] = False,
) -> None:
    """Write one HTML page: a study's answer, map, pictures, failures and settings, or a comparison's figures."""
    from gpbo.analysis.report import write_report  # Matplotlib is slow to import

    with plain_errors():
        if study.is_dir():
            page = _report_comparison(study, output, watch)
        else:
            page = output or study.with_suffix(".html")
            result = _watched(study, page) if watch else snapshot_result(snapshot_of(study))
            if result is None:
                raise typer.Exit(130)
            write_report(result, page, check=stored_check(database_path(study)))
    typer.echo(f"Wrote {page}")


def _report_comparison(folder: Path, output: Path | None, watch: bool) -> Path:
    from gpbo.analysis.comparison.folder import read_summary
    from gpbo.analysis.report.comparison import comparison_html
    from gpbo.analysis.report.page import write_page

    comparison, page = read_summary(folder), output or folder / "report.html"
    if watch:
        raise ValueError("--watch follows one study, and not a comparison; leave it out")
    write_page(page, lambda: comparison_html(comparison, folder.resolve().name))
    return page


def _watched(path: Path, page: Path) -> Result | None:
    """Rewrites the page as runs come in. Returns the last result, once the study has ended or on Ctrl-C."""
    from gpbo.analysis.report import write_report

    result, seen = None, None
    with suppress(KeyboardInterrupt):
        study = _once_begun(path)
        typer.echo(f"Watching {database_path(path)}; Ctrl-C ends it. Open {page} once it is written.", err=True)
        while True:
            began, edited = monotonic(), is_database(path) or path.stat().st_mtime_ns
            if seen != (now := (len(study.trials), len(study.pending), study.status().horizon, edited)):
                seen, snapshot = now, snapshot_of(path)
                result = _result_so_far(snapshot) or result
                has_ended = result is not None and result.stop_reason != "unfinished"
                if has_ended and not _is_budget_raised(path, snapshot):
                    typer.echo("The study has ended. To watch it go on, continue it first.", err=True)
                    break
                if result is not None:
                    write_report(result, page, RELOAD_SECONDS)
                    waiting = "; the budget has been raised, so waiting for gpbo run" * has_ended
                    typer.echo(f"Wrote {page} with {result.runs} runs{waiting}", err=True)
            sleep(max(POLL_SECONDS, REST * (monotonic() - began)))
    return result


def _once_begun(path: Path) -> Engine:
    database, polls = database_path(path), 0
    others = [other.name for other in database.parent.glob("*.db")]
    hint = f"; {suggestion(database.name, others)}" if others and is_database(path) else ""
    while True:
        with suppress(FileNotFoundError):
            return stored_study(database)
        if is_database(path) and polls == MOST_POLLS_FOR_A_DATABASE:
            raise FileNotFoundError(f"no study has begun in {database}{hint or '; check the path'}")
        if not polls:
            typer.echo(f"Waiting for a study to begin in {database}{hint}", err=True)
        polls += 1
        sleep(POLL_SECONDS)


def _is_budget_raised(path: Path, snapshot: Engine) -> bool:
    """In the study file, since the study last ran."""
    given = None if is_database(path) else TomlFile(path).table("study").get("budget")
    with suppress(ValueError, TypeError):
        budget = Budget.of(given, snapshot.problem.cost, snapshot.problem.space.fidelity is not None)
        return budget.kind == snapshot.budget.kind and (budget.amount or 0) > (snapshot.budget.amount or 0)
    return False


def _result_so_far(snapshot: Engine) -> Result | None:
    """None until a run has succeeded. If the study ends before that, the error says why."""
    status = snapshot.status()
    has_ended = status.spent >= status.horizon and not status.pending
    return snapshot_result(snapshot) if has_ended or len(snapshot.history().with_status(OK)) else None
