"""Tables with several rows for a run, as agent models write one for each tick or agent."""

import itertools
import re
from collections.abc import Callable, Hashable
from typing import Any

from gpbo.storage.tables.account import Account
from gpbo.storage.tables.cells import squeezed
from gpbo.storage.tables.headings import Headings
from gpbo.storage.tables.sheet import Row
from gpbo.storage.tables.units import split_heading

# By their cells alone, ticks cannot be told from replicates, so the headings have to.
NUMBERED = r"(id|number|num|no|nr|index|idx)?"
RUN = re.compile(rf"(run|sim|simulation|trial|episode){NUMBERED}")
REPLICATE = re.compile(rf"(rep|replicate|replication|repetition|repeat|seed|randomseed){NUMBERED}")
AGENT = re.compile(rf"(agent|who|turtle){NUMBERED}")
CLOCK = re.compile(r"(time)?step|ticks?|t|(sim)?time|epoch|generation")
CALENDAR = re.compile(r"iter(ation)?|day|week|month|year|period")  # a clock only within a numbered run

Number = Callable[[Any, int], float]


def last_rows(rows: list[Row], headings: Headings, number: Number, account: Account) -> list[Row]:
    """One row for each run: the last by its clock, or else in the table."""
    run, fields = _places(headings, RUN), headings.fields
    run = [fields["trial"], *run] if fields["trial"] is not None else run
    clocks = _places(headings, CLOCK) or (_places(headings, CALENDAR) if run else [])
    if not run and not clocks:
        return rows
    same = [*run, *_places(headings, REPLICATE), *headings.params.values(), fields["seed"], fields["antithetic"]]
    groups: dict[Hashable, list[Row]] = {}
    for row in rows:
        has_number = not run or any(row[1][place] not in ("", ..., None) for place in run)
        key = tuple(str(row[1][place]) for place in same if place is not None) if has_number else row[0]
        groups.setdefault(key, []).append(row)
    if len(groups) == len(rows):
        return rows

    def time_of(row: Row) -> float:
        time = number(row[1][clocks[0]], clocks[0]) if clocks else 0.0
        return time if time == time else -float("inf")

    runs = list(groups.values())
    if clocks and not _places(headings, AGENT):
        runs = [part for group in runs for part in _restarts(group, time_of)]
    if len(runs) == len(rows):
        return rows
    # In a designed experiment, the replicates of a setting often share its number, under a plain Run or Trial.
    is_named = any(not _word(headings.texts[place]).endswith(("run", "trial")) for place in run)
    if not (is_named or (run and _places(headings, AGENT)) or _are_traces(runs, time_of)):
        if run:
            account.remark(
                f"Rows that share a number in {account.heading(run[0])} were each taken as a run. "
                "If only the last of them is one, name that column RunId."
            )
        return rows
    last = sorted((max(reversed(run), key=time_of) for run in runs), key=lambda row: row[0])
    account.left_out["from before the last row of their run"] += len(rows) - len(last)
    column, ends = account.heading((run or clocks)[0]), list(map(time_of, last))
    account.remark(
        f"By {column}, a run has several rows, of which the last was read. If each row is a run, rename that column."
    )
    if -float("inf") < min(ends) < max(ends):
        account.remark(f"The runs end at {min(ends):g} to {max(ends):g} in {account.heading(clocks[0])}.")
    return last


def _places(headings: Headings, pattern: re.Pattern[str]) -> list[int]:
    return [place for place, text in headings.spare() if pattern.fullmatch(_word(text))]


def _word(heading: str) -> str:
    return squeezed(split_heading(heading)[0]).strip("[]#%.")


def _restarts(rows: list[Row], time_of: Callable[[Row], float]) -> list[list[Row]]:
    """A clock that returns to its first time starts another run, as in two experiments that share a file."""
    times = list(map(time_of, rows))
    starts = [index for index in range(1, len(rows)) if times[index] == times[0] < times[index - 1]]
    return [rows[start:end] for start, end in itertools.pairwise([0, *starts, len(rows)])]


def _are_traces(runs: list[list[Row]], time_of: Callable[[Row], float]) -> bool:
    """Clocks start alike and go forward in even steps. The lengths of runs, under the same heading, do neither."""
    traces = [sorted(set(map(time_of, run))) for run in runs]
    is_forward = all(time_of(a) <= time_of(b) for run in runs for a, b in itertools.pairwise(run))
    steps = {f"{later - earlier:.6g}" for trace in traces for earlier, later in itertools.pairwise(trace)}
    if len({trace[0] for trace in traces}) > 1 or not is_forward or max(map(len, traces)) < 3:
        return False
    return len(steps) == 1 or (len(traces) > 1 and min(map(len, traces)) >= 3)
