"""`gpbo report`."""

from contextlib import suppress
from pathlib import Path
from time import monotonic, sleep
from typing import Annotated

import typer

from gpbo.cli.by_hand import StudyArgument
from gpbo.cli.errors import plain_errors
from gpbo.cli.studyfile import database_path
from gpbo.strategies.history import OK
from gpbo.study.result import Result
from gpbo.study.stored import stored_result, stored_study

POLL_SECONDS, RELOAD_SECONDS = 1.0, 5.0
# Watching rests this many times as long as it worked, so that it takes little from the study's own runs.
REST = 2.0


def report(
    study: StudyArgument,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The page to write.", show_default="study.html for study.db")
    ] = None,
    watch: Annotated[bool, typer.Option("--watch", help="Keep the page current until the study ends.")] = False,
) -> None:
    """Write one HTML page with a study's answer, an interactive map, pictures, failures and settings."""
    from gpbo.analysis.report import write_report  # Matplotlib is slow to import

    page = output or study.with_suffix(".html")
    with plain_errors():
        database = database_path(study)
        result = _watched(database, page) if watch else stored_result(database)
        if result is None:
            raise typer.Exit(130)
        write_report(result, page)
    typer.echo(f"Wrote {page}")


def _watched(database: Path, page: Path) -> Result | None:
    """Rewrites the page as runs come in. Returns the last result, once the study has ended or on Ctrl-C."""
    from gpbo.analysis.report import write_report

    typer.echo(f"Watching {database}; Ctrl-C ends it. Open {page} once it is written.", err=True)
    result, seen, study = None, None, None
    with suppress(KeyboardInterrupt):
        while True:
            began = monotonic()
            with suppress(FileNotFoundError):  # the study has not begun
                study = study or stored_study(database)
            if study is not None and seen != (now := (len(study.trials), len(study.pending), study.status().horizon)):
                seen, result = now, _result_so_far(database) or result
                if result is not None and result.stop_reason != "unfinished":
                    break
                if result is not None:
                    write_report(result, page, RELOAD_SECONDS)
                    typer.echo(f"Wrote {page} with {result.runs} runs", err=True)
            sleep(max(POLL_SECONDS, REST * (monotonic() - began)))
    return result


def _result_so_far(database: Path) -> Result | None:
    """None until a run has succeeded. If the study ends before that, the error says why."""
    study = stored_study(database)
    status = study.status()
    has_ended = status.spent >= status.horizon and not status.pending
    return stored_result(database) if has_ended or len(study.history().with_status(OK)) else None
