"""Scenarios as a user gives them, and each one's figures in a result."""

import os
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gpbo.checks import suggestion
from gpbo.problem.problem import UNNAMED
from gpbo.problem.scenarios import NAME, WEIGHT, Scenarios, checked_scenarios
from gpbo.storage.tables.plain import read_plain_table
from gpbo.strategies.measuring.estimator import MeasureEstimator
from gpbo.strategies.measuring.reading import Reading
from gpbo.study.evidence import Evidence
from gpbo.study.metrics.values import Metric
from gpbo.surrogate.model import one_thread


def scenarios_from(given: Any, parameters: Collection[str]) -> Scenarios:
    """From a dict, a list, a frame or a table's path."""
    if isinstance(given, str | os.PathLike):
        given = [
            {key.lower() if key.lower() in (NAME, "name", WEIGHT) else key: value for key, value in row.items()}
            for row in read_plain_table(Path(given).expanduser())
        ]
    return checked_scenarios(given, parameters)


class ScenarioMetrics(Mapping[str, Metric]):
    """The expected value of each metric at a `point`, in the scenario at this `place`. Each is worked out when read."""

    def __init__(self, evidence: Evidence, point: np.ndarray, place: int) -> None:
        self._evidence, self._point, self._place = evidence, point, place
        self._read: dict[str, Metric] = {}

    def __getitem__(self, name: str) -> Metric:
        if name not in self._names:
            raise KeyError(f"there is no numeric metric {name!r}; {suggestion(name, self._names)}")
        if name not in self._read:
            with one_thread():
                reading = self._reading(self._names[name])
                mean = reading.mean_in(self._place, self._point, self._evidence.fresh)
            value, bounds = reading.estimator.figures(mean if reading.sign > 0 else -mean)
            low, high = sorted(reading.sign * bound + 0.0 for bound in bounds)
            self._read[name] = Metric(reading.sign * value + 0.0, (low, high))
        return self._read[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return repr(dict(self))

    @cached_property
    def _names(self) -> dict[str, str]:
        """Each with its reading."""
        evidence = self._evidence
        own = {label_of(evidence, name): name for name in evidence.problem.readings}
        return {name: name for name in [*own, *evidence.metric_names]} | own

    def _reading(self, name: str) -> Reading:
        """The model that the answer was made with, if there is one."""
        evidence = self._evidence
        owners = (quantity for quantity, formula in evidence.problem.formulas.items() if name in formula.readings)
        estimator = evidence.of(next(owners, name)).estimator
        assert isinstance(estimator, MeasureEstimator)
        return estimator.quantity.readings.get(name) or next(iter(estimator.quantity.readings.values()))


def label_of(evidence: Evidence, reading: str) -> str:
    return reading if reading != UNNAMED else evidence.objective_name or "outcome"
