"""The data that a simulator is fitted to, and a run's outputs set beside them."""

import re
import reprlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gpbo.checks import suggestion
from gpbo.problem.expressions import Expression
from gpbo.problem.outcome import as_float
from gpbo.problem.quantities import MissingMetric, measure, missing, names_in

MISFIT = "misfit"  # the objective's name
POOLED = ""  # in place of a scenario, for data that all runs are compared with
# Until the runs have shown their scatter, an output without an error is given this share of its data's size.
ROUGH_SHARE = 0.1
IGNORED = re.compile(r"[\s_-]|[(\[].*[)\]]$")
OF_A_SERIES = re.compile(r"\b(max|min|sum)\(\s*(?:`([^`]+)`|(\w+))\s*\)")


def matching(name: str, names: Collection[str]) -> str | None:
    """The one of `names` that it is, or else the only one that differs in letter case, spacing or a unit alone."""
    if name in names:
        return name
    found = [other for other in names if IGNORED.sub("", other).casefold() == IGNORED.sub("", name).casefold()]
    return found[0] if len(found) == 1 else None


@dataclass(frozen=True)
class Data:
    """One metric's. A gap is None. `places` label the values, along the `axis`, where a table has given such."""

    name: str
    values: list[float | None]
    errors: list[float | None] | None
    is_series: bool
    scenario: str = POOLED
    axis: str | None = None
    places: list[Any] | None = None

    @cached_property
    def known(self) -> np.ndarray:
        """Where there is no gap."""
        return np.flatnonzero([value is not None for value in self.values])

    @property
    def label(self) -> str:
        return self.name + f" in {self.scenario}" * bool(self.scenario)

    def place(self, index: int) -> str:
        """One value, as a user would look for it."""
        if self.places is not None:
            place = self.places[index]
            return f"{self.label} at {self.axis or 'row'} {f'{place:g}' if isinstance(place, float) else place}"
        return self.name + f"[{index}]" * self.is_series + f" in {self.scenario}" * bool(self.scenario)

    def given_by(self, metrics: Mapping[str, Any]) -> np.ndarray:
        """A run's values, with NaN where it has none in a gap. Gaps at the end need no counterpart."""
        if (name := matching(self.name, metrics)) is None:
            raise MissingMetric(f"observed has {self.name!r}, but {missing(self.name, metrics)}")
        given = metrics[name]
        given = given if (is_series := isinstance(given, list | tuple)) else [given]
        if not self.known[-1] < len(given) <= len(self.values) and (is_series or as_float(given[0]) is not None):
            gave = f"{len(given)} value{'s' * (len(given) != 1)}" if is_series else "one number"
            mend = "make them equally long, with gaps where there are no data"
            raise MissingMetric(f"the run gave {gave} for {self.label}, and observed has {len(self.values)}; {mend}")
        values = np.full(len(self.values), np.nan)
        is_plain = set(map(type, given)) <= {float, bool}
        values[: len(given)] = given if is_plain else [as_float(value) for value in given]
        if len(wrong := self.known[~np.isfinite(values[self.known])]):
            shown = reprlib.repr(given[min(wrong[0], len(given) - 1)])
            raise ValueError(f"the run gave {shown} for {self.place(wrong[0])}, not a finite number")
        return values


@dataclass(frozen=True, eq=False)
class Group:
    """The data that one run is compared with, end to end and with their gaps: p values in all."""

    data: tuple[Data, ...]

    @cached_property
    def values(self) -> np.ndarray:
        return np.concatenate([np.array(each.values, dtype=float) for each in self.data])

    @cached_property
    def errors(self) -> np.ndarray:
        """NaN where none was given."""
        return np.concatenate([np.array(each.errors or [None] * len(each.values), dtype=float) for each in self.data])

    @cached_property
    def owners(self) -> np.ndarray:
        """Each value's place among the `data`."""
        return np.repeat(np.arange(len(self.data)), [len(each.values) for each in self.data])

    @cached_property
    def known(self) -> np.ndarray:
        return np.isfinite(self.values)

    @cached_property
    def rough_errors(self) -> np.ndarray:
        sizes = np.array([np.nanmax(np.abs(self.values[self.owners == owner])) for owner in range(len(self.data))])
        return np.where(np.isnan(self.errors), ROUGH_SHARE * np.where(sizes > 0, sizes, 1.0)[self.owners], self.errors)

    def outputs(self, metrics: Mapping[str, Any]) -> np.ndarray:
        return np.concatenate([each.given_by(metrics) for each in self.data])


@dataclass(frozen=True)
class Observed:
    """`given` is a condition that a run has to meet to be compared with the `data`."""

    data: tuple[Data, ...]
    given: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.given, str | None):
            raise TypeError(f"given must be a condition as text, such as 'peak > 10', not {self.given!r}")
        if self.given is not None:
            Expression(self._condition)

    @cached_property
    def groups(self) -> dict[str, Group]:
        """By scenario."""
        names = dict.fromkeys(each.scenario for each in self.data)
        return {name: Group(tuple(each for each in self.data if each.scenario == name)) for name in names}

    @cached_property
    def width(self) -> int:
        return max(len(group.values) for group in self.groups.values())

    @property
    def count(self) -> int:
        return sum(len(each.known) for each in self.data)

    def group(self, scenario: str | None) -> Group:
        return self.groups.get(scenario or POOLED) or next(iter(self.groups.values()))

    def check_scenarios(self, scenarios: Mapping[str, Any]) -> None:
        if POOLED in self.groups:
            return
        for name in (name for name in self.groups if name not in scenarios):
            mend = suggestion(name, scenarios) if scenarios else "give scenarios, or the data by metric alone"
            raise ValueError(f"observed has data for {name!r}, which is no scenario; {mend}")
        for name in (name for name in scenarios if name not in self.groups):
            raise ValueError(f"observed has no data for the scenario {name!r}; give some, or leave the scenario out")

    def misfit(self, metrics: Mapping[str, Any], params: Mapping[str, Any], scenario: str | None) -> float:
        """One run's own, noise and all. A ValueError says why it has none."""
        group = self.group(scenario)
        if not self.admits(metrics, params):
            try:
                group.outputs(metrics)
            except ValueError:  # an epidemic that died out may have a short series
                return float(np.nansum((group.values / group.rough_errors) ** 2))
        with np.errstate(over="ignore"):
            misfit = float(np.sum(((group.outputs(metrics) - group.values) / group.rough_errors)[group.known] ** 2))
        if not misfit < 1e100:
            raise ValueError("the outputs lie over 1e50 errors from the data, as if the simulation had blown up")
        return misfit

    def admits(self, metrics: Mapping[str, Any], params: Mapping[str, Any]) -> bool:
        if self.given is None:
            return True
        values = dict(metrics)
        for found in OF_A_SERIES.finditer(self.given):
            if (name := found[2] or found[3]) not in metrics:
                raise MissingMetric(f"given reads {name!r}, but {missing(name, metrics)}")
            series = np.array([as_float(each) for each in np.ravel(np.array(metrics[name], object))] or [0], float)
            values[f"{found[1]} of {name}"] = float(getattr(np, found[1])(series))
        for name in names_in(self._condition, {**params, **values}):
            if isinstance(values.get(name), list | tuple):
                raise MissingMetric(f"given reads {name!r}, a series; write max({name}), min({name}) or sum({name})")
            if name not in values and name not in params:
                raise MissingMetric(f"given reads {name!r}, but {missing(name, metrics)}")
        return bool(measure(self._condition, values, params))

    def outputs(self, metrics: Mapping[str, Any], params: Mapping[str, Any], scenario: str | None) -> np.ndarray:
        """Of a run that has a `misfit`, filled up to the `width`. All are NaN unless it meets the condition."""
        row = np.full(self.width, np.nan)
        if self.admits(metrics, params):
            values = self.group(scenario).outputs(metrics)
            row[: len(values)] = values
        return row

    @cached_property
    def _condition(self) -> str:
        return OF_A_SERIES.sub(lambda found: f"`{found[1]} of {found[2] or found[3]}`", self.given or "")
