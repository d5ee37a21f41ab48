"""From the options of `select` to a space and a strategy."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gpbo.checks import positive_number
from gpbo.problem.declared import Params
from gpbo.problem.designs import from_rows, named_designs
from gpbo.problem.problem import Problem
from gpbo.storage.definition import ANEW, Definition
from gpbo.storage.tables.plain import read_plain_table
from gpbo.strategies.selection import Selection, turns_of

# With `within` and no budget, a selection ends here at the latest: a design that lies on a limit is never settled.
MOST_RUNS, MOST_RUNS_EACH, MOST_FIRST_LOOKS = 20_000, 500, 20
SEARCH_OPTIONS = {
    "space": "the designs hold every parameter",
    "start": "list that setting among the designs",
    "constraints": "leave out the designs that are not allowed",
    "strategy": "a selection has its own",
    "target": "require it as a limit",
    "patience": "a selection stops by within",
    "controls": "a selection cuts the noise by shared seeds",
    "minimize": "a selection has one objective",
    "maximize": "a selection has one objective",
}


@dataclass(frozen=True)
class Designs:
    """What a selection has in place of a space."""

    named: dict[Any, Params]
    within: float | None


def read_designs(given: Any) -> dict[Any, Params]:
    if not isinstance(given, str | os.PathLike):
        return named_designs(given)
    rows = read_plain_table(Path(given).expanduser())
    try:
        return named_designs(from_rows(rows))
    except ValueError as error:
        raise ValueError(f"{os.fspath(given)}: {error}") from None


def selection_of(designs: Any, within: float | None, budget: object) -> Selection:
    named = read_designs(designs)
    if within is None and budget is None:
        raise TypeError(
            "a selection needs within, the least difference in the objective that matters to you, or else a budget"
        )
    within = None if within is None else positive_number("within", within)
    return Selection(tuple(named.values()), tuple(named), within)


def budget_of(selection: Selection, problem: Problem, given: int | None) -> int:
    count, turns = len(selection.designs), turns_of(problem)
    if given is None:
        return max(MOST_RUNS, count * max(MOST_RUNS_EACH, MOST_FIRST_LOOKS * selection.first_runs(problem)))
    if given < (least := 2 * count * turns):
        each = "two runs each" + f" in each of {turns} scenarios" * (turns > 1)
        raise ValueError(f"{count} designs need a budget of at least {least}, {each}, not {given}")
    return given


def check_same_kind(stored: Definition, strategy: object, file: str) -> None:
    if isinstance(stored.strategy(), Selection) != isinstance(strategy, Selection):
        held = "a search, and no selection" if isinstance(strategy, Selection) else "a selection, and no search"
        raise ValueError(f"{file} holds {held}; {ANEW}")


def refuse_search_options(options: Mapping[str, Any]) -> None:
    for name, mend in SEARCH_OPTIONS.items():
        if (value := options.get(name)) is not None and value is not ... and value not in ((), [], {}):
            raise ValueError(f"{name} does not go with designs; {mend}")
