"""`gpbo report`."""

from pathlib import Path
from typing import Annotated

import typer

from gpbo.cli.by_hand import StudyArgument, snapshot_of
from gpbo.cli.errors import plain_errors
from gpbo.study.stored import snapshot_result


def report(
    study: StudyArgument,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The page to write.", show_default="study.html for study.db")
    ] = None,
) -> None:
    """Write one HTML page with a study's answer, pictures, failures and settings."""
    from gpbo.analysis.report import write_report  # Matplotlib is slow to import

    with plain_errors():
        result = snapshot_result(snapshot_of(study))
        page = output or study.with_suffix(".html")
        write_report(result, study.stem, page)
    typer.echo(f"Wrote {page}")
