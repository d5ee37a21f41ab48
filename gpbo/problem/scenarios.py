"""Scenarios: conditions that a setting has to serve, and that nobody chooses."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from gpbo.checks import finite_number, suggestion
from gpbo.problem.measures import BY_SCENARIO, Formula
from gpbo.problem.outcome import as_float
from gpbo.problem.parameters import Choice

# By its name, each one's values and its weight.
Scenarios = Mapping[str, Mapping[str, Any]]
WEIGHT, NAME = "weight", "scenario"
MOST_SCENARIOS = 200  # each is predicted at every setting that was run
EXAMPLE = "{'calm': {'demand': 10}, 'storm': {'demand': 32}}"


def checked_scenarios(given: Any, parameters: Collection[str]) -> Scenarios:
    """From a dict of dicts, or from rows, which `scenario` or `name` may name. Otherwise they are numbered from 1."""
    named = _named(given)
    if len(named) > MOST_SCENARIOS or len(named) == 1:
        mend = "give its values as fixed parameters" if len(named) == 1 else "or let the simulator draw one by its seed"
        raise ValueError(f"a study takes 2 to {MOST_SCENARIOS} scenarios, not {len(named)}; {mend}")
    if not named:
        return {}
    first = next(iter(named))
    keys = [key for key in named[first] if key != WEIGHT]
    for name, values in named.items():
        if odd := [key for key in [*keys, *values] if key != WEIGHT and (key in keys) != (key in values)]:
            has, lacks = (first, name) if odd[0] in keys else (name, first)
            raise ValueError(f"scenario {has!r} gives {odd[0]!r} and {lacks!r} does not; all need the same keys")
    if not keys:
        raise ValueError(f"the scenarios give no value that the simulator could tell them apart by, as in {EXAMPLE}")
    for key in keys:
        if not isinstance(key, str) or key in (NAME, "seed"):
            raise ValueError(f"a scenario's value cannot be called {key!r}; give it another name, as text")
    for name in (name for name in [*keys, *named, NAME] if name in parameters):
        raise ValueError(f"{name!r} is a name both in the scenarios and among the parameters; rename one")
    found = {name: {key: _value(name, key, values[key]) for key in keys} for name, values in named.items()}
    weights = {name: _weight(name, values.get(WEIGHT, 1.0)) for name, values in named.items()}
    if not any(weights.values()):
        raise ValueError("the weights of the scenarios are all 0; give at least one a weight above 0")
    return {name: values | {WEIGHT: weights[name]} for name, values in found.items()}


def check_formula(formula: Formula, scenarios: Scenarios) -> None:
    for measure in formula.measures:
        if measure.kind in BY_SCENARIO and not scenarios:
            raise ValueError(f"{formula.text}: {measure.kind} is of scenarios, and the study has none; give scenarios")
        if measure.scenario not in (None, *scenarios):
            mend = suggestion(measure.scenario, scenarios)
            raise ValueError(f"{formula.text}: there is no scenario {measure.scenario!r}; {mend}")


def values_in(scenarios: Scenarios, name: str | None) -> dict[str, Any]:
    """What the simulator is given in that scenario. Nothing if there is no such one."""
    return {key: value for key, value in scenarios.get(name or "", {}).items() if key != WEIGHT}


def keys_of(scenarios: Scenarios) -> list[str]:
    return list(values_in(scenarios, next(iter(scenarios), None)))


def as_choices(scenarios: Scenarios) -> dict[str, Choice]:
    """All that each key may hold, for checking a command as if it were a parameter."""
    values = {key: [each[key] for each in scenarios.values()] for key in keys_of(scenarios)}
    return {key: Choice(list(dict.fromkeys(map(_hashable, each)))) for key, each in values.items()}


def shares_of(scenarios: Scenarios) -> dict[str, float]:
    """They sum to 1. A study without scenarios has one, which has no name."""
    total = sum(values[WEIGHT] for values in scenarios.values())
    return {name: values[WEIGHT] / total for name, values in scenarios.items()} or {"": 1.0}


def scenario_with(scenarios: Scenarios, params: Mapping[str, Any]) -> str | None:
    """The one that a run made elsewhere was in: by its name under `scenario`, or by its values."""
    if not scenarios:
        return None
    if NAME in params:
        if str(params[NAME]) not in scenarios:
            raise ValueError(f"there is no scenario {params[NAME]!r}; {suggestion(params[NAME], scenarios)}")
        return str(params[NAME])
    for name in scenarios:
        if all(key in params and params[key] == value for key, value in values_in(scenarios, name).items()):
            return name
    raise ValueError(f"these params are in no scenario; add its values, or its name as in {NAME!r}: {name!r}")


def _hashable(value: Any) -> Any:
    return tuple(map(_hashable, value)) if isinstance(value, list) else value


def _named(given: Any) -> dict[str, dict[Any, Any]]:
    if hasattr(given, "iloc") and hasattr(given, "columns"):  # a frame, whose index may hold the names
        has_names = not {NAME, "name"} & set(given.columns) and all(isinstance(name, str) for name in given.index)
        rows = given.to_dict("records")
        given = [row | {NAME: name} for name, row in zip(given.index, rows, strict=True)] if has_names else rows
    is_listed = isinstance(given, Iterable) and not isinstance(given, Mapping | str | bytes)
    pairs = list(given.items() if isinstance(given, Mapping) else enumerate(given if is_listed else [given], 1))
    named: dict[str, dict[Any, Any]] = {}
    for name, values in pairs:
        if not isinstance(values, Mapping):
            raise TypeError(f"each scenario must be a dict of values, as in {EXAMPLE}, not {values!r}")
        values = dict(values)
        if is_listed:
            name = values.pop(NAME if NAME in values else "name", name)
        if str(name) in named or not str(name).strip():
            raise ValueError(f"each scenario needs a name of its own, and {str(name)!r} is blank or comes twice")
        named[str(name)] = values
    return named


def _value(name: str, key: str, value: Any) -> Any:
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    if isinstance(value, list | tuple):
        return [_value(name, key, item) for item in value]
    if hasattr(value, "__fspath__"):
        return str(value)
    if isinstance(value, str) or (isinstance(value, int | float) and as_float(value) is not None):
        return value
    raise ValueError(f"scenario {name!r}: {key} must be a finite number, text or a list, not {value!r}")


def _weight(name: str, given: Any) -> float:
    if (weight := finite_number(f"the weight of scenario {name!r}", given)) < 0:
        raise ValueError(f"the weight of scenario {name!r} is negative, {weight:g}; a weight is 0 or more")
    return weight
