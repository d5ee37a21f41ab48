"""What a simulator returns, read into one form."""

import math
import re
import reprlib
import traceback
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from gpbo.checks import suggestion
from gpbo.problem.records import named_values


@dataclass(frozen=True)
class Estimate:
    """An outcome that comes with its own standard error, such as the mean of many games."""

    mean: float
    sem: float | None


class LastOfSeries(float):
    """The last of a column of numbers that a program wrote. A calibration takes the whole `series`."""

    series: list[float]

    def __new__(cls, series: list[float]) -> "LastOfSeries":
        number = super().__new__(cls, series[-1])
        number.series = series
        return number

    def __getnewargs__(self) -> tuple[Any]:
        return (self.series,)


@dataclass(frozen=True)
class Failure:
    """A run that gave no outcome. Plain text, so that it can cross from a worker process."""

    reason: str

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        """The error in one line, followed by its traceback if it has one."""
        summary = f"{type(error).__name__}: {error}"
        if error.__traceback__ is None:
            return cls(summary)
        return cls(summary + "\n" + "".join(traceback.format_exception(error)).rstrip())


@dataclass(frozen=True)
class Outcome:
    """`value` is None exactly where `error` says why. A run that `lacks_metric` has failed for want of a name."""

    value: float | None = None
    sem: float | None = None
    metrics: dict[str, Any] = field(default_factory=dict)
    error: str | None = None
    lacks_metric: bool = False


def read_outcome(returned: Any, objective: str | None) -> Outcome:
    if isinstance(returned, BaseException):
        returned = Failure.of(returned)
    if isinstance(returned, Failure):
        return Outcome(error=returned.reason)
    metrics = {}
    if not (objective and re.search(r"\b(mean|sem)\b(?!\s*\()", objective)):  # or else the user reads them as metrics
        returned = _as_estimate(returned)
    if not isinstance(returned, Estimate) and (named := named_values(returned)) is not None:
        named = {name: _as_estimate(metric) for name, metric in named.items()}
        metrics = {name: _plain_metric(metric) for name, metric in named.items()}
        if not named:
            return Outcome(error="the simulator returned no metrics")
        objective = objective or _sole_objective(named)
        if objective not in named:
            reason = f"there is no metric {objective!r}; {suggestion(objective, named)}"
            return Outcome(metrics=metrics, error=reason, lacks_metric=True)
        returned = named[objective]
    value = as_float(returned.mean if isinstance(returned, Estimate) else returned)
    if value is None:
        return Outcome(metrics=metrics, error=_no_number(returned))
    if not isinstance(returned, Estimate) or returned.sem is None:
        return Outcome(value, None, metrics)
    sem = as_float(returned.sem)
    if sem is None or sem < 0:
        return Outcome(metrics=metrics, error=f"the standard error of {returned!r} is not a finite number of 0 or more")
    return Outcome(value, sem, metrics)


def read_outputs(returned: Any, name: str) -> Outcome:
    """The metrics of a run that has no objective among them. A lone number or series goes by this `name`."""
    if returned is None or isinstance(returned, BaseException | Failure | str):
        return read_outcome(returned, None)
    returned = returned.series if isinstance(returned, LastOfSeries) else returned
    named = None if isinstance(returned, Estimate) else named_values(returned)
    named = {name: returned} if named is None else named
    return Outcome(metrics={name: _plain_metric(_as_estimate(metric)) for name, metric in named.items()})


def as_float(number: Any) -> float | None:
    """A finite float, or None for anything that is not one."""
    if not isinstance(number := _unboxed(number), float | Real | Decimal):
        return None
    try:
        return float(number) if math.isfinite(number) else None
    except (OverflowError, ValueError):
        return None


def _unboxed(number: Any) -> Any:
    """The one number in an array or a tensor of any library, none of which is imported for this. Else it stays."""
    if isinstance(number, np.ndarray | np.generic):
        return number if number.size != 1 else None if _is_masked(number) else number.item()  # which would give 0.0
    if isinstance(number, float | Real | Decimal) or not hasattr(number, "__float__"):
        return number
    try:
        return float(number.item() if hasattr(number, "item") else number)
    except Exception:  # each library has its own error for several numbers, or for one with a unit
        return number


def _is_masked(value: Any) -> bool:
    return isinstance(value, np.ndarray) and np.ma.is_masked(value)


def _as_estimate(returned: Any) -> Any:
    named = None if isinstance(returned, Estimate) else named_values(returned)
    return Estimate(**named) if named is not None and named.keys() == {"mean", "sem"} else returned


def _no_number(returned: Any) -> str:
    reason = f"the outcome is {' '.join(reprlib.repr(returned).split())}, not a finite number"
    if isinstance(returned, str | bytes) or _is_masked(returned) or not isinstance(returned, Iterable):
        return reason
    return (
        f"{reason}; return the mean of several values, gpbo.Estimate(mean, sem) for one with its standard error, "
        'or a dict of metrics such as {"cost": 3.2, "late": 0.1}'
    )


def _sole_objective(metrics: Mapping[str, Any]) -> str:
    if "value" in metrics:
        return "value"
    if len(metrics) == 1:
        return next(iter(metrics))
    raise ValueError(
        f"the simulator returned the metrics {', '.join(map(repr, metrics))}; "
        f"say which to optimise, as in objective={next(iter(metrics))!r}"
    )


def _plain_metric(metric: Any) -> Any:
    if isinstance(metric, Estimate):
        metric = metric.mean
    if isinstance(metric, list):  # the simulator may go on to change its own
        return [item.item() if isinstance(item, np.generic) else item for item in metric]
    if isinstance(metric, np.ndarray | np.generic):
        return metric.tolist()
    is_series = as_float(metric := _unboxed(metric)) is None and getattr(metric, "ndim", 0) > 0
    return metric.tolist() if is_series and hasattr(metric, "tolist") else metric
