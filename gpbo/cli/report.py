"""`gpbo report`."""

from pathlib import Path
from typing import Annotated

import typer

from gpbo.cli.errors import plain_errors


def report(
    study: Annotated[Path, typer.Argument(help="A study's database, or its study file.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The page to write.", show_default="study.html for study.db")
    ] = None,
) -> None:
    """Write one HTML page with a study's answer, pictures, failures and settings."""
    from gpbo.analysis.report import write_report  # Matplotlib is slow to import
    from gpbo.storage.reading import stored_result

    with plain_errors():
        result = stored_result(study)
        page = output or study.with_suffix(".html")
        write_report(result, study.stem, page)
    typer.echo(f"Wrote {page}")
