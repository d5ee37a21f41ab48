"""A study file's parameters and constraints."""

import re
from pathlib import Path
from typing import Any

from gpbo.checks import one_of
from gpbo.cli.loading import load_object
from gpbo.cli.toml import TomlFile, check_keys
from gpbo.problem.constraints.given import Constraint
from gpbo.problem.dependents import ParameterError
from gpbo.problem.expressions import Expression
from gpbo.problem.fidelity import Fidelity
from gpbo.problem.parameters import Choice, Derived, Entry, Int, Real, as_parameter
from gpbo.problem.space import Space

PARAMETER_KEYS = (
    "low",
    "high",
    "type",
    "log",
    "step",
    "periodic",
    "choices",
    "ordered",
    "when",
    "derived",
    "fidelity",
    "unit",
)
TYPES: dict[str, type[Real | Int]] = {"real": Real, "float": Real, "int": Int, "integer": Int}


def read_space(file: TomlFile, parameters: dict[str, Entry], constraints: list[Constraint]) -> Space:
    """Parameters first, so that each error is put down to its own line."""
    with file.at("parameters"):
        try:
            space = Space(parameters)
        except ParameterError as error:
            with file.at("parameters", error.name):
                raise error.fault from None
    with file.at("study", "constraints"):
        return Space(parameters, constraints) if constraints else space


def read_parameter(name: str, entry: Any) -> Entry:
    if not isinstance(entry, dict):
        try:
            return as_parameter(name, entry)
        except TypeError:
            raise TypeError("give { low = 0, high = 1 }, { choices = [...] } or one fixed value") from None
    if entry and "fidelity" not in entry and all(isinstance(value, dict) for value in entry.values()):
        raise ValueError(f'a name with a dot needs quotes, as in "{name}.{next(iter(entry))}"')
    check_keys(entry, PARAMETER_KEYS)
    if "fidelity" in entry:
        for key in sorted(entry.keys() - {"fidelity", "unit"}):
            raise ValueError(f"a fidelity takes no {key}; remove one or the other")
        if not (isinstance(given := entry["fidelity"], dict) or (isinstance(given, list) and len(given) == 2)):
            raise TypeError("give fidelity = [200, 20000], or levels with their costs: { coarse = 1, fine = 40 }")
        return Fidelity(given) if isinstance(given, dict) else Fidelity(*given)
    if "derived" in entry:
        for key in sorted(entry.keys() - {"derived", "unit"}):
            raise ValueError(f"a derived value takes no {key}; remove one or the other")
        return Derived(entry["derived"])
    if "choices" in entry:
        for key in sorted({"low", "high", "log", "step", "periodic"}.intersection(entry)):
            raise ValueError(f"choices take no {key}; remove one or the other")
        if not isinstance(entry["choices"], list):
            raise TypeError(f'choices must be a list, such as ["greedy", "safe"], not {entry["choices"]!r}')
        return Choice(entry["choices"], ordered=entry.get("ordered", False), when=entry.get("when"))
    if missing := [key for key in ("low", "high") if key not in entry]:
        raise ValueError(f"{missing[0]} is missing; give low and high, choices, or derived")
    if "ordered" in entry:
        raise ValueError("ordered goes with choices; a range has its order already")
    kind = TYPES[one_of("type", entry.get("type", "real"), TYPES)]
    if kind is Int and "periodic" in entry:
        raise ValueError("periodic goes with a real range; for whole numbers, give step = 1 in place of the type")
    options = {key: entry[key] for key in ("log", "step", "when", "periodic") if key in entry}
    return kind(entry["low"], entry["high"], **options)


def read_constraint(entry: Any, folder: Path) -> Constraint:
    """An expression, or a function such as "rules.py:allowed". An expression has a colon only within quotes."""
    if not isinstance(entry, str):
        raise TypeError(
            f'give an expression such as "a + b <= 1", or a function such as "rules.py:allowed", not {entry!r}'
        )
    return load_object(entry, folder) if re.fullmatch(r".+:[\w.]+|[^<>=]+\.py", entry) else Expression(entry)
