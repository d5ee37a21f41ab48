"""Every numeric metric at one setting: from its runs on fresh seeds, or from a model while there are none."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from gpbo.checks import suggestion
from gpbo.strategies.base import Gain
from gpbo.study.evidence import Evidence
from gpbo.study.metrics.values import Change, Metric

Estimate = tuple[float, tuple[float, float]]


class Metrics(Mapping[str, Metric]):
    """Each is worked out when first read, so that metrics that are only carried along cost nothing.

    `known` holds those that the strategy has estimated itself, and `changes` their changes if it has those too.
    """

    def __init__(
        self, evidence: Evidence, point: np.ndarray, known: Mapping[str, Estimate], changes: Mapping[str, Change]
    ) -> None:
        self._evidence, self._point, self._known, self._changes = evidence, point, known, changes
        self._read: dict[str, Metric] = {}

    def __getitem__(self, name: str) -> Metric:
        if name not in self._names:
            mend = suggestion(name, self._names) if self._names else "the simulator returns a lone number"
            raise KeyError(f"there is no numeric metric {name!r}; {mend}")
        if name not in self._read:
            evidence = self._evidence.of(name)
            estimate = self._known.get(name) or estimate_at(evidence, self._point)
            self._read[name] = Metric(*estimate, self._changes.get(name) or _change(evidence, self._point))
        return self._read[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return repr(dict(self))

    @cached_property
    def _names(self) -> dict[str, None]:
        return dict.fromkeys([*self._known, *self._evidence.metric_names])


def natural(evidence: Evidence, estimate: Estimate) -> Estimate:
    """From the minimised scale to the user's."""
    sign, (value, interval) = evidence.problem.sign, estimate
    low, high = sorted(float(sign * bound) + 0.0 for bound in interval)  # + 0.0 turns -0.0 into 0.0
    return float(sign * value) + 0.0, (low, high)


def change_of(evidence: Evidence, gain: Gain) -> Change:
    return Change(*natural(evidence, (-gain.value, (-gain.interval[1], -gain.interval[0]))))


def _change(evidence: Evidence, point: np.ndarray) -> Change | None:
    start, estimator = evidence.problem.start_point, evidence.estimator
    if start is None:
        return None
    return change_of(evidence, Gain.of(estimator.gain(start, point, evidence.fresh), estimator.floor is not None))


def estimate_at(evidence: Evidence, point: np.ndarray) -> Estimate:
    estimator = evidence.estimator
    return natural(evidence, estimator.figures(estimator.best(point, evidence.fresh)))
