"""The surrogate as users ask it: by parameter names, in their own units."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from gpbo.inference.outcomes import possible_range, rate_floor
from gpbo.strategies.history import OK
from gpbo.study.evidence import Evidence


class Surrogate:
    """A study's model of the expected outcome and of the noise."""

    def __init__(self, evidence: Evidence) -> None:
        self._problem, self._evidence = evidence.problem, evidence

    def predict(
        self, many_params: Iterable[Mapping[str, Any]], metric: str | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The expected outcome of each setting, and the standard deviation of that estimate.

        `metric` is any numeric metric, or an expression of them, in place of the objective.
        """
        evidence = self._evidence.of(metric)
        mean, deviation = evidence.model.predict(self._points(many_params))
        sign, runs = evidence.problem.sign, evidence.history.with_status(OK)
        extent = possible_range(sign * runs["value"]) if rate_floor(runs, sign) is None else (0.0, 1.0)
        return np.clip(sign * mean, *extent), deviation

    def noise(self, many_params: Iterable[Mapping[str, Any]], metric: str | None = None) -> np.ndarray:
        """The standard deviation of one run at each setting."""
        return self._evidence.of(metric).model.noise(self._points(many_params))

    def _points(self, many_params: Iterable[Mapping[str, Any]]) -> np.ndarray:
        if isinstance(many_params, Mapping):
            raise TypeError("give a list of settings, such as [params], also for a single one")
        space, listed = self._problem.space, list(many_params)
        points = np.array([space.encode(params) for params in listed]).reshape(-1, space.dim)
        for index in np.flatnonzero(np.isnan(points).any(axis=1)):
            names = ", ".join(map(repr, space.outside(space.check(listed[index]))))
            raise ValueError(f"the surrogate cannot predict at {listed[index]}; bring {names} within the space")
        return points
