"""`gpbo import` and `gpbo export`."""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from gpbo.checks import one_of
from gpbo.cli.by_hand import StudyArgument, open_study
from gpbo.cli.errors import output_aside, plain_errors
from gpbo.cli.studyfile import database_path, is_database
from gpbo.storage.tables.exporting import write_csv, write_json_lines
from gpbo.storage.tables.importing import JSON_SUFFIXES, Hints
from gpbo.study.importing import import_table
from gpbo.study.stored import stored_study
from gpbo.system.files import write_whole

WRITERS = {"csv": write_csv, "jsonl": write_json_lines}
MOST_COLUMNS_SHOWN = 30


def import_runs(
    path: StudyArgument,
    table: Annotated[Path, typer.Argument(help="CSV, a workbook or JSON Lines: the parameters and the outcome.")],
    sheet: Annotated[
        str | None, typer.Option(help="A workbook's sheet, by name or number.", show_default="the one with the runs")
    ] = None,
    mapping: Annotated[
        list[str] | None,
        typer.Option("--map", metavar="NAME=COLUMN", help="A column of another name. Repeat for more."),
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as cp1252.", show_default="detected")] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark: . or ,", show_default="detected")] = None,
    success: Annotated[
        list[str] | None,
        typer.Option(metavar="STATUS", help="Your own status of a run that worked. Repeat for more."),
    ] = None,
    again: Annotated[bool, typer.Option("--again", help="Also add rows that equal runs the study has.")] = False,
) -> None:
    """Add earlier runs from a table: all of them, or none. They cost no budget."""
    with plain_errors(), output_aside():
        decimal = None if decimal is None else one_of("decimal mark", decimal, (".", ","))
        hints = Hints(encoding, decimal, sheet, mapping or (), success or ())
        imported = import_table(open_study(path), table, hints, again=again)
    source = "" if imported.sheet is None else f" from sheet {imported.sheet!r}"
    typer.echo(f"Imported {imported.added:,} run{'s' * (imported.added != 1)}{source}.")
    for count, remark in (
        (imported.failed, "without an outcome, kept as failed"),
        (imported.outside, "outside the bounds or constraints, and kept; new runs stay within them"),
        (imported.known, "in the study already, and left out; if they are further runs, give --again"),
    ):
        if count:
            typer.echo(f"{count:,} {remark}.")
    for reason, count in imported.left_out.items():
        lines = f": {imported.lines[reason]}" if reason in imported.lines else ""
        typer.echo(f"{count:,} {reason}, and left out{lines}.")
    for remark in imported.remarks:
        typer.echo(remark)
    if ignored := imported.ignored_columns:
        more = f" and {len(ignored) - MOST_COLUMNS_SHOWN:,} more" if len(ignored) > MOST_COLUMNS_SHOWN else ""
        typer.echo(f"Ignored columns: {', '.join(map(repr, ignored[:MOST_COLUMNS_SHOWN]))}{more}.")


def export(
    path: StudyArgument,
    table: Annotated[
        Path | None, typer.Argument(help="The file to write: .csv or .jsonl.", show_default="standard output")
    ] = None,
    kind: Annotated[
        str | None, typer.Option("--format", help="csv or jsonl.", show_default="by the file's name")
    ] = None,
) -> None:
    """Write the finished runs as a table, which gpbo import reads back."""
    with plain_errors():
        is_json = table is not None and table.suffix.lower() in JSON_SUFFIXES
        write = WRITERS[one_of("format", kind or ("jsonl" if is_json else "csv"), WRITERS)]
        study = stored_study(database_path(path))
        trials = [trial for trial in study.trials if trial.status != "pending"]
        text = io.StringIO(newline="")
        write(study.problem, trials, text)
        content = text.getvalue().encode(errors="backslashreplace")
        if table is None or str(table) == "-":
            sys.stdout.buffer.write(content)
            sys.stdout.buffer.flush()
            return
        if is_database(table) or table.suffix.lower() in (".toml", ".py", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"):
            raise ValueError(f"{table} is no name for a table, and was left untouched; end it with .csv or .jsonl")
        write_whole(table, content)
    typer.echo(f"Wrote {len(trials):,} run{'s' * (len(trials) != 1)} to {table}.")
