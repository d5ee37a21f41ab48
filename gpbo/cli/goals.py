"""The keys of a study file that set limits or a trade-off."""

from pathlib import Path
from typing import Any

import typer

from gpbo.cli.toml import TomlFile
from gpbo.problem.goal import PLAIN, Goal

GOAL_KEYS = ("require", "confidence", "minimize", "maximize", "worst")


def goal_options(file: TomlFile, study: dict[str, Any]) -> dict[str, Any]:
    """Takes them out of the `study` table. A key that is left out has its default, but for `require`: a stored limit
    goes only when the file says so."""
    given = {key: study.pop(key) for key in GOAL_KEYS if key in study}
    objectives = {key: given[key] for key in ("minimize", "maximize") if key in given}
    for key, value in given.items():
        with file.at("study", key):
            Goal(**({key: value} if key in ("require", "confidence") else {key: value} | objectives))
    return {key: getattr(PLAIN, key) for key in GOAL_KEYS if key != "require"} | given


def goal_in(path: Path, stored: Goal) -> Goal:
    """As a study file has it now. This reads no more of the file, and so loads no simulator."""
    file = TomlFile(path)
    return stored.changed(**goal_options(file, dict(file.table("study"))))


def say_kept_limits(goal: Goal, options: Any) -> None:
    if goal.require and options.get("require") is None:
        typer.echo(f"The study keeps its limits: {', '.join(goal.require)}. require = [] lifts them.", err=True)
