"""Texts under their titles."""

from collections.abc import Mapping
from typing import Any

import typer

from gpbo.problem.outcome import Outcome
from gpbo.study.numbers import legible, show_value

# Of a longer template or output, the two ends are shown.
MOST_LINES, LONGEST_LINE = 200, 2000


def show_outcome(outcome: Outcome, objective: str, units: Mapping[str, str]) -> None:
    lines = [f"{legible(name)} = {with_unit(value, units.get(name))}" for name, value in outcome.metrics.items()]
    if outcome.error is None:
        sem = "" if outcome.sem is None else f", with a standard error of {show_value(outcome.sem)}"
        line = f"{legible(objective)} = {with_unit(outcome.value, units.get(objective))}{sem}"
        others = [text for name, text in zip(outcome.metrics, lines, strict=True) if name != objective]
        lines = [line + " (the objective)" * bool(others), *others]
    if lines:
        show("Read", "\n".join(lines))
    if outcome.error is not None:
        show("The run failed", outcome.error)


def with_unit(value: Any, unit: str | None) -> str:
    return repr(value) if unit is None or value is None else f"{value!r} {legible(unit)}"


def show(title: str, text: str) -> None:
    lines = [line[:LONGEST_LINE] for line in text.rstrip().splitlines()] or ["(empty)"]
    if len(lines) > MOST_LINES:
        lines[MOST_LINES // 2 : -MOST_LINES // 2] = [f"... {len(lines) - MOST_LINES:,} lines ..."]
    shown = "\n".join([title, *(f"  {line}".rstrip() for line in lines)])
    typer.echo(shown.encode(errors="replace").decode())  # a template may hold bytes that are no text
