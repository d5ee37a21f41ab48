"""How names and values are spelt in a table, so that a spreadsheet takes none for a formula and all read back."""

import json
import math
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from gpbo.problem.parameters import Choice
from gpbo.problem.problem import Problem

FIELDS = ("trial", "value", "sem", "seed", "antithetic", "status", "error")
TIMES = ("started", "seconds")  # of an export alone: in any other table, these are likelier metrics
METRIC_PREFIX = "metrics."
NO_VALUE = {"", "*", "nan", "-nan", "na", "<na>", "n/a", "#n/a", "none", "null"}
NO_VALUE |= {"inf", "+inf", "-inf", "infinity", "-infinity"}
TRUTH = {"true": True, "false": False, "yes": True, "no": False}


def shielded(text: str) -> str:
    """A leading apostrophe tells a spreadsheet that the cell is text."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "'")) or text[:1].isspace() else text


def unshielded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and shielded(cell[1:]) == cell else cell


def folded(text: str) -> str:
    """What remains of a name when letter case, spacing and its shield do not count."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().replace("_", " ").split()).lstrip("' ")


def squeezed(text: str) -> str:
    """As `folded`, and with its words run together: Start 1 is start1."""
    return folded(text).replace(" ", "").replace("-", "")


def field_names(problem: Problem) -> dict[str, str]:
    """The heading of each of `FIELDS`. It gives way to a parameter or an objective of the same name."""
    taken = {folded(name) for name in problem.space.names}
    names = {}
    for field in ("value", *(field for field in FIELDS if field != "value")):
        name = problem.objective or field if field == "value" else field
        while folded(name) in taken:
            name = f"trial.{name}"
        names[field] = name
        taken.add(folded(name))
    return names


def time_names(taken: Iterable[str]) -> list[str]:
    """The headings of `TIMES`, which give way to these names."""
    others, names = set(map(folded, taken)), list(TIMES)
    while not others.isdisjoint(map(folded, names)):
        names = [f"trial.{name}" for name in names]
    return names


def choice_cells(parameter: Choice) -> list[str]:
    """Where plain spellings would collide, as for 1 and "1", text is put in quotes."""
    cells = [shielded(choice) if isinstance(choice, str) else value_cell(choice) for choice in parameter.choices]
    return cells if len(set(cells)) == len(cells) else list(map(value_cell, parameter.choices))


def spellings(parameter: Choice) -> tuple[dict[str, Any], dict[str, list[Any]]]:
    """The choices by their cells, exactly and loosely."""
    exact = dict(zip(choice_cells(parameter), parameter.choices, strict=True))
    loose: dict[str, list[Any]] = {}
    for cell, choice in exact.items():
        loose.setdefault(folded(cell), []).append(choice)
    return {**{choice: choice for choice in parameter.choices if isinstance(choice, str)}, **exact}, loose


def value_cell(value: Any) -> str:
    """As JSON, but for text that cannot be taken for anything else."""
    if isinstance(value, str) and value.strip() and cell_value(shielded(value)) == value:
        return shielded(value)
    return (
        repr(value) if type(value) is float and math.isfinite(value) else json.dumps(as_json(value), ensure_ascii=False)
    )


def cell_value(cell: str) -> Any:
    try:
        return json.loads(cell)
    except (ValueError, RecursionError):
        return unshielded(cell)


def as_json(value: Any) -> Any:
    """JSON has no tuples, and no NaN or infinity, which become null."""
    if isinstance(value, Mapping):
        return {str(key): as_json(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return as_json(value.tolist())
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, str | int | None) else repr(value)
