"""The given designs of a selection, and the space in which each of them is a setting."""

import reprlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from gpbo.checks import suggestion
from gpbo.problem.declared import Params
from gpbo.problem.parameters import Choice, Entry, plain

MOST_DESIGNS = 1000
# A table's column of this heading names the designs, and is not passed on.
NAME_COLUMNS = ("name", "design")
EXAMPLE = "[{'servers': 2}, {'servers': 3}]"


def named_designs(given: Any) -> dict[Any, Params]:
    """From a list of dicts, a dict of them or a frame. A design that has no name goes by its place, from 0."""
    if hasattr(given, "columns") and hasattr(given, "to_dict"):
        named = _of_frame(given)
    elif isinstance(given, Mapping):
        named = {plain(name): design for name, design in given.items()}
    elif isinstance(given, Iterable) and not isinstance(given, str | bytes | set | frozenset):
        named = dict(zip(range(MOST_DESIGNS + 1), given, strict=False))
    else:
        raise TypeError(f"designs must be a list such as {EXAMPLE}, a dict, a frame or a table's path, not {given!r}")
    for name, design in named.items():
        if not isinstance(design, Mapping) or not design or not all(isinstance(key, str) and key for key in design):
            raise TypeError(
                f"design {name!r} is {reprlib.repr(design)}; each must be a dict of parameters, as in {EXAMPLE}"
            )
    if not 2 <= len(named) <= MOST_DESIGNS:
        found, mend = (len(named), "") if len(named) < 2 else ("more", "; to search so many, use gpbo.minimize")
        raise ValueError(f"a selection takes 2 to {MOST_DESIGNS:,} designs, not {found}{mend}")
    first, keys = next((name, list(design)) for name, design in named.items())
    for name, design in named.items():
        for key in (key for key in design if key not in keys):
            mend = suggestion(key, keys) if len(design) == len(keys) else "give every design the same parameters"
            raise ValueError(f"design {name!r} has {key!r}, and design {first!r} has not; {mend}")
        for key in (key for key in keys if key not in design):
            raise ValueError(f"design {name!r} lacks {key!r}; give every design the same parameters, if only as None")
    named = {name: {key: plain(design[key]) for key in keys} for name, design in named.items()}
    _refuse_repeats(named)
    return named


def from_rows(rows: Sequence[Params]) -> dict[Any, Params]:
    """The rows of a table by their names, if it has a column of them beside others."""
    columns = list(rows[0]) if rows else []
    column = next((column for column in columns if str(column).casefold() in NAME_COLUMNS), None)
    if column is None or len(columns) == 1:
        return dict(enumerate(rows))
    return _by_name(
        [row[column] for row in rows], [{key: row[key] for key in columns if key != column} for row in rows]
    )


def space_of(designs: Sequence[Params]) -> dict[str, Entry]:
    """Each parameter is a choice among the values that the designs give it."""
    space: dict[str, Entry] = {}
    for key in designs[0]:
        values = [design[key] for design in designs]
        space[key] = Choice(
            [value for place, (value, first) in enumerate(zip(values, _firsts(values), strict=True)) if place == first]
        )
    return space


def _of_frame(frame: Any) -> dict[Any, Params]:
    if len(set(columns := list(frame.columns))) < len(columns):
        raise ValueError(f"the designs have the column {max(columns, key=columns.count)!r} twice; rename one")
    rows = frame.to_dicts() if hasattr(frame, "to_dicts") else frame.to_dict("records")
    index = getattr(frame, "index", None)
    if index is not None and (index.name is not None or not all(isinstance(label, int) for label in index)):
        return _by_name(list(index), rows)
    named = from_rows(rows)
    # A frame that was filtered keeps its rows' numbers, by which its user knows them.
    is_numbered = index is not None and index.is_unique and list(named) == list(range(len(rows)))
    return dict(zip(frame.index, named.values(), strict=True)) if is_numbered else named


def _by_name(names: list[Any], rows: Sequence[Params]) -> dict[Any, Params]:
    named = dict(zip(map(plain, names), rows, strict=True))
    if len(named) < len(rows):
        raise ValueError(f"two designs have the name {max(names, key=names.count)!r}; give each its own")
    return named


def _refuse_repeats(named: dict[Any, Params]) -> None:
    for name, design in named.items():
        for key, value in design.items():
            if isinstance(value, np.ndarray):
                raise TypeError(f"design {name!r} has an array for {key!r}; give a tuple in its place")
            if (isinstance(value, float) and np.isnan(value)) or type(value).__name__ in ("NAType", "NaTType"):
                raise ValueError(f"design {name!r} has no value for {key!r}, but {value}; give one, or None")
    columns = [_firsts([design[key] for design in named.values()]) for key in next(iter(named.values()))]
    seen: dict[tuple[int, ...], Any] = {}
    for name, row in zip(named, zip(*columns, strict=True), strict=True):
        if row in seen:
            raise ValueError(f"designs {seen[row]!r} and {name!r} are the same, {named[name]}; remove one")
        seen[row] = name


def _firsts(values: list[Any]) -> list[int]:
    """For each value, the place of the first that is the same choice. They need not be hashable."""
    kinds = [(isinstance(value, bool), value) for value in values]
    return [kinds.index(kind) for kind in kinds]
