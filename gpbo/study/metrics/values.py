"""The values in which a result speaks of several metrics."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Change:
    """A metric's expected value less that at `start`, with a 95% interval."""

    value: float
    interval: tuple[float, float]


@dataclass(frozen=True)
class Metric:
    """A metric's expected value at one setting, with a 95% interval. `change` is None without a `start`."""

    value: float
    interval: tuple[float, float]
    change: Change | None = None

    def to_dict(self) -> dict[str, Any]:
        change = {} if self.change is None else {"change": _plain(self.change)}
        return _plain(self) | change


@dataclass(frozen=True)
class LimitStatus:
    """How the recommendation stands to the limit `text`, which it meets with probability `chance`.

    `metric` is the limit's key in `result.metrics`. A limit `binds` if it holds the objective back. Loosening it by
    `loosening` would then gain about `gain`, in the objective's units; both are None where that is not known.
    """

    text: str
    metric: str
    chance: float
    binds: bool = False
    loosening: float | None = None
    gain: float | None = None


@dataclass(frozen=True, eq=False)
class Member:
    """One setting of a front, which was made `runs` times and meets the limits with probability `feasible`.

    `alike` are the places in the front of the members from which the runs do not tell it apart in any objective.
    """

    params: dict[str, Any]
    metrics: Mapping[str, Metric]
    feasible: float
    runs: int
    alike: tuple[int, ...]
    is_knee: bool

    def to_dict(self) -> dict[str, Any]:
        metrics = {name: metric.to_dict() for name, metric in self.metrics.items()}
        return vars(self) | {"metrics": metrics, "alike": list(self.alike)}


@dataclass(frozen=True, eq=False)
class Ranked:
    """One design of a ranking. `value` is its expected outcome, with a 95% `interval`, from so many `runs`.

    `name` is the one that you gave it, or else its place in your list. `behind` is by how much it is worse than the
    chosen design, seed by seed where that helps. `chance_best` is the probability that it is the best of those that
    meet the limits, which it does with probability `feasible`. In `metrics`, each `change` is from the chosen design.
    """

    name: Any
    params: dict[str, Any]
    value: float
    interval: tuple[float, float]
    runs: int
    failed: int
    chance_best: float
    behind: Change
    feasible: float
    metrics: Mapping[str, Metric]

    def to_dict(self) -> dict[str, Any]:
        metrics = {name: metric.to_dict() for name, metric in self.metrics.items()}
        return vars(self) | _plain(self) | {"behind": _plain(self.behind), "metrics": metrics}


def finite_bounds(interval: tuple[float, float]) -> list[float | None]:
    """JSON has no infinity, which is the honest bound where a single run leaves the noise unknown."""
    return [float(bound) if math.isfinite(bound) else None for bound in interval]


def _plain(estimate: Metric | Change | Ranked) -> dict[str, Any]:
    return {
        "value": None if math.isnan(estimate.value) else estimate.value,
        "interval": finite_bounds(estimate.interval),
    }
