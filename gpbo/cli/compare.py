"""`gpbo compare`."""

import json
from contextlib import chdir
from pathlib import Path
from typing import Annotated, Any

import typer

from gpbo.checks import one_of
from gpbo.cli.builtin import builtin_names
from gpbo.cli.cluster import dask_client
from gpbo.cli.errors import output_aside, plain_errors
from gpbo.cli.run import amount_in
from gpbo.cli.studyfile import load_setup
from gpbo.study.selection.given import Designs
from gpbo.system.platforms import quoted

PICTURE_FORMATS = (".png", ".svg", ".pdf")


def compare(
    study: Annotated[str, typer.Argument(help=f"A study file, or a built-in simulator: {', '.join(builtin_names())}.")],
    strategies: Annotated[list[str], typer.Argument(help="Such as: auto ei/ss ucb/ms3 ucb/rs3 ucb/hrms3x3 random")],
    budget: Annotated[
        str | None, typer.Option(metavar="AMOUNT", help="For each study, as in gpbo run.", show_default="200")
    ] = None,
    repeats: Annotated[int, typer.Option(help="Studies for each strategy.")] = 10,
    seed: Annotated[int | None, typer.Option(help="Decides the whole comparison.", show_default="0")] = None,
    scoring_runs: Annotated[
        int | None, typer.Option(help="Fresh runs that score a recommendation.", show_default="half the budget")
    ] = None,
    reference: Annotated[
        str | None,
        typer.Option(
            metavar="N|FILE",
            help="What surrogates are held against: N settings run 20 times each (0 for none), or a CSV file.",
            show_default="half the budget",
        ),
    ] = None,
    curves: Annotated[
        bool | None,
        typer.Option(
            "--curves/--no-curves",
            help="Measure convergence curves for gpbo report.",
            show_default="if that takes no runs",
        ),
    ] = None,
    workers: Annotated[int | None, typer.Option(help="Studies that go at once.", show_default="1")] = None,
    timeout: Annotated[float | None, typer.Option(help="Seconds after which a run is ended, and has failed.")] = None,
    path: Annotated[
        Path | None, typer.Option(help="The folder that keeps the runs.", show_default="study.compare for study.toml")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    csv: Annotated[Path | None, typer.Option(help="Write a row for each study to this file.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw the comparison in this .png, .svg or .pdf file.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the comparison as one JSON object.")] = False,
) -> None:
    """Rank strategies on one simulator, by repeated studies on equal budgets. Options override the study file."""
    from gpbo.analysis.comparison.comparing import SHARED, run_comparison
    from gpbo.analysis.comparison.ranking import Comparison
    from gpbo.analysis.comparison.table import curves_cost

    given: dict[str, Any] = {
        "budget": amount_in(budget),
        "repeats": repeats,
        "seed": seed,
        "scoring_runs": scoring_runs,
    }
    given["curves"] = curves
    given |= {"workers": workers, "timeout": timeout, "path": path and path.absolute(), "reference": _read(reference)}
    with plain_errors(), output_aside():
        _check_targets(csv, plot)
        setup = load_setup(study)
        if isinstance(setup.space, Designs):
            raise ValueError(f"{study} is a selection, which has no strategies to compare; gpbo run ranks its designs")
        # The file's max_time and patience would make the budgets unequal, and its workers say nothing of a cluster.
        taken = (*SHARED, "seed", *(() if scheduler or setup.cluster else ["workers"]))
        terms: Any = {name: value for name, value in setup.options.items() if name in taken}
        terms["direction"] = setup.direction
        if database := setup.options.get("path"):
            terms["path"] = Path(database).with_suffix(".compare")
        terms |= {name: value for name, value in given.items() if value is not None}
        if curves and "path" not in terms:
            raise ValueError("--curves are kept in a folder, for gpbo report to draw; name one with --path")
        if "path" in terms and any(terms["path"].glob("*.db")):
            typer.echo(f"Continuing from the studies in {terms['path'].name} that match.", err=True)
        try:
            client = dask_client(scheduler, setup.cluster, terms.get("timeout"), keeps_progress=True)
            with chdir(setup.folder), client as terms["executor"]:
                scores = run_comparison(setup.runnable(), setup.space, strategies, terms, setup.is_users_python)
        except KeyboardInterrupt:
            kept = "The same command continues." if "path" in terms else "With --path, the runs would be kept."
            typer.echo(f"Interrupted. {kept}", err=True)
            raise typer.Exit(130) from None
    comparison = Comparison(scores)
    typer.echo(json.dumps(comparison.to_dict()) if as_json else comparison)
    if "path" in terms:
        folder = path or Path(study).with_suffix(".compare")
        untraced = f" It lacks the convergence curves. {curves_cost(scores)}" * (scores.traces is None)
        typer.echo(f"gpbo report {quoted(str(folder))} writes a page with pictures.{untraced}", err=True)
    with plain_errors():
        if csv is not None:
            comparison.to_csv(csv)
        if plot is not None:
            from gpbo.analysis.comparison.pictures import overview  # Matplotlib is slow to import

            overview(scores).savefig(plot)


def _read(reference: str | None) -> int | Path | None:
    if reference is None:
        return None
    return int(reference) if reference.removeprefix("-").isdecimal() else Path(reference).absolute()


def _check_targets(csv: Path | None, plot: Path | None) -> None:
    """Before the studies, which may take hours."""
    if plot is not None:
        one_of("picture format", plot.suffix.lower(), PICTURE_FORMATS)
    if csv is not None and csv.suffix.lower() != ".csv" and csv.is_file():
        raise ValueError(f"{csv} is no .csv file, and was left untouched; give another name")
    for target in filter(None, (csv, plot)):
        if target.is_dir() or not target.absolute().parent.is_dir():
            raise ValueError(f"{target} cannot be written; name a file in a folder that exists")
