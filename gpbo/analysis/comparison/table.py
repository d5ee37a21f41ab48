"""A comparison as a table and in words, for a terminal, for Jupyter and for a spreadsheet."""

import csv
import math
import os
import textwrap

import numpy as np

from gpbo.analysis.comparison.judging import HYPERVOLUME
from gpbo.analysis.comparison.scores import Scores
from gpbo.analysis.comparison.standings import Standing
from gpbo.analysis.comparison.statistics import MOST_REPEATS
from gpbo.analysis.comparison.tracing import checkpoint_runs, checkpoints
from gpbo.markup import render
from gpbo.storage.tables.cells import shielded, value_cell
from gpbo.study.numbers import show_estimate

WIDTH = 100


def as_text(comparison: Scores) -> str:
    rows = _cells(comparison)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows]
    return "\n\n".join([_wrapped([_heading(comparison)]), "\n".join(lines), *map(_wrapped, _remarks(comparison))])


def as_html(comparison: Scores) -> str:
    headings, *rows = _cells(comparison)
    verdicts, notes = _remarks(comparison)
    values = {"heading": _heading(comparison), "verdicts": verdicts, "notes": notes}
    return render("comparison.html", headings=headings, rows=rows, **values)


def write_csv(comparison: Scores, path: str | os.PathLike[str]) -> None:
    rows = []
    for study in comparison.studies:
        figures = {name: figure for name, figure in study.figures().items() if name not in ("strategy", "params")}
        params = {f"params.{name}": value_cell(value) for name, value in study.params.items()}
        rows.append({"strategy": shielded(study.strategy), **figures, **params})
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def conclusion(comparison: Scores) -> str:
    """Which strategy to use, in a sentence."""
    first = [row.strategy for row in comparison.ranking if row.rank == 1]
    if len(comparison.ranking) == 1:
        return f"Only {first[0]} was run."
    if len(first) == 1:
        return f"{first[0]} ranks first."
    return f"{first[0]} has the best mean score, but shares the first rank with {', '.join(first[1:])}."


def curves_cost(comparison: Scores) -> str:
    """How to get the convergence curves, and what that takes."""
    each = len(checkpoints(comparison.budget)) * checkpoint_runs(comparison.scoring_runs or 0)
    runs = f"{len(comparison.studies) * each:,} more runs" + " for each member of a front" * (
        comparison.problem.objective == HYPERVOLUME
    )
    return f"Run the same comparison with --curves, or curves=True in Python. That takes up to {runs}."


def score_name(comparison: Scores) -> str:
    return (comparison.problem.objective or "outcome") if comparison.optimum is None else "regret"


def with_unit(comparison: Scores, name: str) -> str:
    """The name of a figure that is in the outcome's unit."""
    unit = comparison.problem.units.get(comparison.problem.objective or "outcome")
    return f"{name} ({unit})" if unit else name


def _cells(comparison: Scores) -> list[list[str]]:
    """The headings, and a row for each strategy. A column that was not measured is left out."""
    ranking, ranks = comparison.ranking, [row.rank for row in comparison.ranking]
    scores = [_score(row) for row in ranking]
    columns = [
        ["rank", *(f"{rank}{'=' * (ranks.count(rank) > 1)}" for rank in ranks)],
        ["strategy", *(row.strategy for row in ranking)],
        [with_unit(comparison, score_name(comparison)), *(value for value, _, _ in scores)],
    ]
    if comparison.repeats > 1:
        columns.append(["95% interval", *(f"{low} to {high}" for _, low, high in scores)])
        columns.append(["scatter", *(f"{row.scatter:.1%}" for row in ranking)])
    if ranking[0].within is not None:
        columns.append(["within limits", *(f"{row.within:.0%}" for row in ranking)])
    for name in ("mean_error", "noise_error", "failed", "iterations", "seconds"):
        figures = [getattr(row, name) for row in ranking]
        if None not in figures and (name != "failed" or any(figures)):
            columns.append([name.replace("_", " "), *map(_brief, figures)])
    return [list(row) for row in zip(*columns, strict=True)]


def _score(row: Standing) -> tuple[str, str, str]:
    if row.regret is None or row.regret_interval is None:
        return _estimate(row.outcome, row.interval)
    return _estimate(row.regret, row.regret_interval)


def _estimate(value: float, interval: tuple[float, float]) -> tuple[str, str, str]:
    return show_estimate(value, interval if np.isfinite(interval).all() else (value, value))


def _brief(figure: float) -> str:
    return f"{figure:.0f}" if 100 <= figure < 1e6 else f"{figure:.3g}"


def _heading(comparison: Scores) -> str:
    repeats, runs = comparison.repeats, comparison.scoring_runs
    is_lower = comparison.optimum is not None or comparison.problem.direction == "minimize"
    return (
        f"{repeats} {'study' if repeats == 1 else 'studies'} of {comparison.each_budget.show()} for each strategy, "
        f"scored by {'the expected outcome' if runs is None else f'{runs} fresh runs'}. "
        f"{'Lower' if is_lower else 'Higher'} is better."
    )


def _remarks(comparison: Scores) -> tuple[list[str], list[str]]:
    return _verdicts(comparison), _notes(comparison)


def _verdicts(comparison: Scores) -> list[str]:
    """The strategy with the best mean against each of the others."""
    best, *others = (row.strategy for row in comparison.ranking)
    if comparison.repeats == 1:
        return ["No difference is established: one repeat cannot tell a strategy from chance. Ten make a start."]
    if not others:
        return ["There is only one strategy, and so nothing to rank."]
    sentences = []
    for other in others:
        gain = comparison.gain(best, other)
        value, low, high = _estimate(gain.value, gain.interval)
        size = f"{value} ({low} to {high})" if np.isfinite(gain.interval).all() else f"{value} (too few repeats)"
        if gain.established:
            sentences.append(f"{best} is better than {other}, by {size}.")
        else:
            sentences.append(
                f"The lead of {best} over {other} is not established: {size}. {_settling(comparison, best, other)}"
            )
    return sentences


def _settling(comparison: Scores, strategy: str, over: str) -> str:
    if not comparison.gain(strategy, over).value:
        return "Their scores are equal."
    if (repeats := comparison.repeats_needed(strategy, over)) is None:
        return f"A lead this small would take over {MOST_REPEATS:,} repeats to settle."
    unit = 10 ** max(len(str(repeats)) - 2, 0)
    return f"About {math.ceil(repeats / unit) * unit:,} repeats would settle a lead of this size."


def _notes(comparison: Scores) -> list[str]:
    notes = []
    if comparison.repeats > 1:
        notes.append("Rank: 1 + the number of strategies established to be better, at 95% for all pairs together.")
        if [row.rank for row in comparison.ranking].count(1) > 1:
            notes.append("Repeats that would settle a lead: a rough guide, as its size is itself uncertain.")
        notes.append("Scatter: the recommendations' standard deviation, as a share of the parameters' ranges.")
    if comparison.ranking[0].within is not None:
        charge = "ranks below all others" if comparison.problem.goal.limits else "adds no hypervolume"
        notes.append(f"Within limits: the scoring runs show no breach. A setting that breaks a limit {charge}.")
    reference = comparison.reference
    if count := int(np.isfinite(reference.means).sum()):
        notes.append(f"Errors: the surrogate's root mean square error at {count} reference settings.")
        if reference.errors is not None and any(reference.errors):
            kinds = zip(reference.errors, ("mean", "noise"), strict=True)
            errors = " and ".join(f"{error:.2g} in the {kind}" for error, kind in kinds if error)
            notes[-1] += f" They include the reference's own, of about {errors}."
    notes.append("Seconds: the optimiser's processor time for one study, without the simulator's.")
    if short := [row.strategy for row in comparison.ranking if row.runs < (comparison.each_budget.runs or 0)]:
        notes.append(f"Ended before the budget was spent, with nothing left to try: {', '.join(short)}.")
    if failed := sum(study.scoring_failed for study in comparison.studies):
        notes.append(f"{failed} of the scoring runs failed. The scores are means of those that worked.")
    return notes


def _wrapped(sentences: list[str]) -> str:
    return "\n".join(textwrap.fill(sentence, WIDTH, subsequent_indent="  ") for sentence in sentences)
