"""Every numeric metric at one setting: from its runs on fresh seeds, or from a model while there are none."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from gpbo.checks import suggestion
from gpbo.strategies.history import CHECK, CONFIRM, OK
from gpbo.strategies.recommending import modelled_answer
from gpbo.strategies.several.beliefs import is_exact
from gpbo.strategies.several.fresh import ROUNDING, at
from gpbo.study.evidence import Evidence
from gpbo.study.metrics.values import Change, Metric
from gpbo.surrogate.learning import rate_floor
from gpbo.surrogate.observations import Observations
from sampling.intervals import mean_interval, pooled_interval, rate_interval

# With fewer runs than this, their own spread says too little of the noise, and the metric's model is fitted for it.
ENOUGH_RUNS = 8
LEAST_PAIRS = 3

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
            estimate = self._known.get(name) or natural(evidence, _estimate(evidence, self._point))
            self._read[name] = Metric(*estimate, self._changes.get(name) or change_of(evidence, self._point))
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


def change_of(evidence: Evidence, point: np.ndarray) -> Change | None:
    start, runs = evidence.problem.start_point, evidence.history.with_status(OK)
    if start is None:
        return None
    if np.array_equal(start, point):
        return Change(0.0, (0.0, 0.0))
    if at(runs, start).any() and at(runs, point).any() and is_exact(runs):
        exact = runs["value"][at(runs, point)][0] - runs["value"][at(runs, start)][0]
        return Change(*natural(evidence, (exact, (exact, exact))))
    here, there = _fresh(runs, point), _fresh(runs, start)
    differences = np.array([here[seed] - there[seed] for seed in here if seed in there])
    if len(differences) >= LEAST_PAIRS and np.ptp(differences) > 0:
        return Change(*natural(evidence, (differences.mean(), _skewed_interval(differences))))
    gain = modelled_answer(evidence.history, evidence.model, point, _seen(evidence)).gain
    assert gain is not None
    return Change(*natural(evidence, (-gain.value, (-gain.interval[1], -gain.interval[0]))))


def _estimate(evidence: Evidence, point: np.ndarray) -> Estimate:
    runs = evidence.history.with_status(OK)
    if at(runs, point).any() and (
        is_exact(runs)
        or (len(runs) >= ENOUGH_RUNS and rate_floor(evidence.problem, runs) is None and not np.ptp(runs["value"]))
    ):
        value = float(runs["value"][at(runs, point)][0])
        return value, (value - ROUNDING * abs(value), value + ROUNDING * abs(value))
    values, floor = np.array(list(_fresh(runs, point).values())), rate_floor(evidence.problem, runs)
    if len(values) < 2:
        answer = modelled_answer(evidence.history, evidence.model, point, _seen(evidence))
        value, interval = answer.value, answer.interval
    elif floor is not None:
        low, high = rate_interval(values.mean() - floor, len(values))
        value, interval = values.mean(), (floor + low, floor + high)
    elif len(values) >= ENOUGH_RUNS and np.ptp(values) > 0:
        value, interval = values.mean(), _skewed_interval(values)
    else:
        value, interval = pooled_interval(values, float(evidence.model.noise(point[None])[0]))
    # A metric that has kept to one side of 0 is taken to stay there.
    least, most = (
        0.0 if runs["value"].min() >= 0 else -np.inf,
        0.0 if runs["value"].max() <= 0 and runs["value"].any() else np.inf,
    )
    value, low, high = np.clip([value, *interval], least, most) if runs["value"].any() else (value, *interval)
    return value, (low, high)


def _fresh(runs: np.ndarray, point: np.ndarray) -> dict[int, float]:
    """The value on each seed of the runs that measured a setting after it was chosen. A mirrored pair is one."""
    runs = runs[np.isin(runs["role"], (CONFIRM, CHECK)) & at(runs, point)]
    seeds, labels = np.unique(runs["seed"], return_inverse=True)
    return dict(zip(seeds.tolist(), np.bincount(labels, runs["value"]) / np.bincount(labels), strict=True))


def _skewed_interval(values: np.ndarray) -> tuple[float, float]:
    """Student's interval, lengthened toward a long tail by the first term of its Edgeworth expansion (Johnson 1978)."""
    low, high = mean_interval(values)
    scaled = (values - values.mean()) / np.ptp(values)
    skew = np.mean(scaled**3) / np.std(scaled) ** 3
    stretch = (high - low) / 2 * 0.75 * skew / np.sqrt(len(values))  # (2 z² + 1) / (6 z) is 0.74
    return low + min(stretch, 0.0), high + max(stretch, 0.0)


def _seen(evidence: Evidence) -> Observations:
    return Observations.of(evidence.history.with_status(OK), np.zeros(len(evidence.problem.controls)))
