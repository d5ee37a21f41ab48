"""The surrogate as users ask it: by parameter names, in their own units."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from gpbo.inference.outcomes import rate_floor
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
        mean = evidence.problem.sign * mean
        is_rate = rate_floor(evidence.history.with_status(OK), evidence.problem.sign) is not None
        if is_rate:
            return np.clip(mean, 0, 1), deviation
        # As on the maps, a quantity that has kept to one side of 0, such as a wait, is taken to stay there.
        seen = evidence.problem.sign * evidence.history.with_status(OK)["value"]
        return np.clip(mean, 0 if seen.min() >= 0 else -np.inf, 0 if seen.max() <= 0 else np.inf), deviation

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
