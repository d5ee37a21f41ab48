"""From the options `observed`, `error` and `given` to checked data."""

import math
import re
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from gpbo.capacity import MOST_DATA, at_most
from gpbo.checks import suggestion
from gpbo.problem.observed import POOLED, Data, Observed, matching
from gpbo.problem.outcome import as_float
from gpbo.problem.records import named_values
from gpbo.problem.scenarios import Scenarios, keys_of
from gpbo.study.calibration.tables import Table, is_table, tables_in

NUMBER = r"(\d+\.?\d*(?:e[-+]?\d+)?|\.\d+)"
PERCENTAGE = re.compile(rf"(?:{NUMBER}\+)?{NUMBER}%(?:\+{NUMBER})?", re.IGNORECASE)
EXAMPLE = "{'cases': [3, 8, 26], 'peak': 410}"
OTHER_GOALS = {
    "objective": "a calibration minimises the misfit",
    "minimize": "a calibration minimises the misfit",
    "maximize": "a calibration minimises the misfit",
    "require": "leave out runs with given, or settings with constraints",
    "target": "a calibration spends its budget on what the data leave open",
    "controls": "a calibration has no use for them",
    "designs": "a calibration searches a space",
}


def observed_from(observed: Any, error: Any, given: str | None, scenarios: Scenarios) -> Observed | None:
    if observed is None or isinstance(observed, Observed):
        if error is not None or given is not None:
            raise TypeError(f"{'given' if error is None else 'error'} goes with observed, as in observed={EXAMPLE}")
        return observed
    tables, data = _tables(observed, _names_in(error), keys_of(scenarios)), []
    is_by_scenario = isinstance(error, Mapping) and POOLED not in tables and any(str(key) in tables for key in error)
    for name in (name for name in error if str(name) not in tables) if is_by_scenario else ():
        raise ValueError(f"error has {name!r}, which is no scenario of observed; {suggestion(name, tables)}")
    errors = {str(name): own for name, own in error.items()} if is_by_scenario else dict.fromkeys(tables, error)
    for scenario, table in tables.items():
        data += _data_of(table, errors.get(scenario), scenario)
    known = {each.name for each in data}
    for own in errors.values():
        for name in (name for name in _by_metric(own) or () if matching(name, known) is None):
            raise ValueError(f"error has {name!r}, which is not in observed; {suggestion(name, known)}")
    at_most("observed values", sum(len(each.values) for each in data), MOST_DATA)
    return Observed(tuple(data), given)


def refuse_other_goals(options: Mapping[str, Any]) -> None:
    for name, mend in OTHER_GOALS.items():
        value = options.get(name)
        is_empty = value is None or value is ... or (isinstance(value, tuple | list | dict) and not value)
        if not is_empty and not (name == "objective" and value == "misfit"):
            raise ValueError(f"{name} does not go with observed; {mend}")
    if options.get("direction") == "maximize":
        raise ValueError("a calibration minimises the misfit; leave direction out, or call gpbo.calibrate")


def _tables(observed: Any, named: list[str], ignored: list[str]) -> dict[str, Table]:
    if is_table(observed):
        return tables_in(observed, named, ignored)
    if (values := named_values(observed)) is None:
        return {POOLED: Table({"value": observed})}
    if not values:
        raise ValueError(f"observed is empty; give the data by metric, as in {EXAMPLE}")
    if not all(isinstance(each, Mapping) or _is_file_or_frame(each) for each in values.values()):
        return {POOLED: Table(values)}
    inner = {scenario: _tables(each, named, ignored) for scenario, each in values.items()}
    for scenario in (scenario for scenario, tables in inner.items() if set(tables) != {POOLED}):
        raise ValueError(f"observed[{scenario!r}] must be the data of that one scenario, as in {EXAMPLE}")
    return {scenario: tables[POOLED] for scenario, tables in inner.items()}


def is_file_name(given: Any) -> bool:
    return isinstance(given, str) and bool(re.search(r"\.[a-zA-Z]\w*$", given))


def _is_file_or_frame(given: Any) -> bool:
    return is_file_name(given) if isinstance(given, str) else is_table(given)


def _by_metric(error: Any) -> dict[str, Any] | None:
    return {str(name): column for name, column in error.items()} if hasattr(error, "columns") else named_values(error)


def _names_in(error: Any) -> list[str]:
    """Of metrics, and of the columns that hold errors."""
    if isinstance(error, Mapping):
        return [name for key, each in error.items() for name in (str(key), *_names_in(each))]
    return [error] if isinstance(error, str) else []


def _data_of(table: Table, error: Any, scenario: str) -> list[Data]:
    by_metric = _by_metric(error)
    given = {
        name: error if by_metric is None else by_metric.get(matching(name, by_metric) or "") for name in table.values
    }
    columns = {name: matching(own, table.values) for name, own in given.items() if isinstance(own, str)}
    data = []
    for name in (name for name in table.values if name not in columns.values()):
        values, is_series = _numbers(table.values[name], _called("observed", name, scenario))
        if all(value is None for value in values):
            raise ValueError(f"{_called('observed', name, scenario)} has no value; give some, or leave it out")
        is_lone = len(values) == 1 or (table.axis is not None and all(value is None for value in values[1:]))
        own = Data(name, values, None, is_series, scenario, table.axis, table.places)
        own = Data(name, values[:1], None, False, scenario) if is_lone else own
        errors = table.values[column][: len(own.values)] if (column := columns.get(name)) else given[name]
        data.append(own if errors is None else replace(own, errors=_errors(own, errors)))
    if not data:
        raise ValueError(f"observed has no data{f' for {scenario!r}' * bool(scenario)}; give some, as in {EXAMPLE}")
    return data


def _errors(data: Data, given: Any) -> list[float | None]:
    called, values = _called("error", data.name, data.scenario), np.array(data.values, dtype=float)
    if isinstance(given, str):
        if (found := PERCENTAGE.fullmatch(given.replace(" ", ""))) is None:
            raise ValueError(f"{called} is {given!r}; give a number, a series, a percentage such as '10%', or a column")
        errors = float(found[2]) / 100 * np.abs(values) + float(found[1] or 0) + float(found[3] or 0)
        for index in np.flatnonzero((errors == 0) & (values == 0)).tolist():
            raise ValueError(
                f"{called} is {given}, and {data.place(index)} is 0, so its error would be 0; "
                f"add a least error, as in '{found[2]}% + 1'"
            )
    else:
        listed, is_series = _numbers(given, called)
        if is_series and not data.known[-1] < len(listed) <= len(values):
            raise ValueError(f"{called} has {len(listed)} values, and observed has {len(values)}")
        errors = np.full(len(values), np.nan)
        errors[: len(listed) if is_series else None] = np.array(listed, dtype=float)
    for index in data.known[~(errors[data.known] > 0)]:
        shown = "missing" if np.isnan(errors[index]) else f"{errors[index]:g}"
        place = data.label if np.all(errors == errors[0]) else data.place(index)
        raise ValueError(f"the error of {place} is {shown}; a standard error is above 0")
    return [None if value is None else error for value, error in zip(data.values, errors.tolist(), strict=True)]


def _numbers(given: Any, called: str) -> tuple[list[float | None], bool]:
    """With None for a gap, and whether they are a series."""
    given = given.tolist() if hasattr(given, "tolist") else given
    is_series = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping | set)
    numbers = []
    for index, value in enumerate(given if is_series else [given]):
        is_gap = value is None or (isinstance(value, float | np.floating) and math.isnan(value)) or str(value) == "<NA>"
        if (number := as_float(value)) is None and not is_gap:
            mend = "flatten it, or give each series a name" if isinstance(value, list | tuple) else "a gap is NaN"
            raise ValueError(f"{called}{f'[{index}]' * is_series} is {reprlib.repr(value)}, not a number; {mend}")
        numbers.append(number)
    return numbers, is_series


def _called(option: str, name: str, scenario: str) -> str:
    return f"{option}{f'[{scenario!r}]' * bool(scenario)}[{name!r}]"
