"""One modelled quantity of a study, in the user's units, as seen from the recommendation."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from gpbo.inference.confidence import Z
from gpbo.inference.outcomes import possible_range
from gpbo.problem.problem import Problem
from gpbo.problem.space import Space
from gpbo.strategies.auto import Auto
from gpbo.strategies.estimating import WIDENING
from gpbo.strategies.history import OK, History
from gpbo.strategies.mapping import MapSearch
from gpbo.strategies.penalties import without_penalties
from gpbo.study.evidence import Evidence
from gpbo.study.findings import Findings
from gpbo.surrogate.model import Model

# Enough settings for any quantile that is read from them.
MOST_SAMPLED = 2000
# The good region reaches as far from the best as this share of the settings that were run.
GOOD_SHARE = 0.3
# Where runs mostly tie, the deviation at the recommendation is next to 0, and its ratio to the tail holds nowhere else.
MOST_WIDENING = 4.0


@dataclass(frozen=True, eq=False)
class Surface:
    """`metric` is None for the objective, and `recommended` the row of the result's setting, which is `called` so."""

    evidence: Evidence
    recommended: np.ndarray
    called: str
    metric: str | None = None
    _kin: dict[str | None, "Surface"] = field(default_factory=dict, repr=False)

    def of(self, metric: str | None) -> "Surface":
        """Another quantity of the same study. There is one surface for each."""
        if not isinstance(metric, str | None):
            raise TypeError(f"metric must be the name of a metric, not {metric!r}")
        self._kin[self.metric] = self
        metric = None if metric == self.evidence.objective_name else metric
        if metric not in self._kin:
            self._kin[metric] = replace(self, metric=metric)
        return self._kin[metric]

    @property
    def name(self) -> str:
        return self.metric or self.evidence.problem.objective or "outcome"

    @property
    def model(self) -> Model:
        """Of the quantity times `sign`. It is fitted on first use."""
        return self.evidence.of(self.metric).model

    @cached_property
    def history(self) -> History:
        """As the model sees it: where that leaves out a penalty value, its runs count as failed."""
        history = self.evidence.of(self.metric).history
        return without_penalties(history) if isinstance(self.evidence.strategy, Auto | MapSearch) else history

    @property
    def sign(self) -> float:
        return self.evidence.of(self.metric).problem.sign

    @property
    def better(self) -> float:
        """1 if less of it is wanted, -1 if more is, and 0 if the study does not say."""
        return self.sign if self.metric is None else dict(self.evidence.problem.quantities).get(self.metric, 0.0)

    @cached_property
    def values(self) -> np.ndarray:
        """Its outcome (n,) in each trial, or NaN."""
        return self.sign * self.evidence.of(self.metric).history.runs["value"]

    @cached_property
    def space(self) -> Space:
        return known_problem(self.evidence.problem).space

    @cached_property
    def is_rate(self) -> bool:
        return bool(np.isin(self.values[~np.isnan(self.values)], (0, 1)).all())

    @cached_property
    def extent(self) -> tuple[float, float]:
        """How far an estimate may reach."""
        return (0.0, 1.0) if self.is_rate else possible_range(self.values[~np.isnan(self.values)])

    def possible(self, outcomes: np.ndarray) -> np.ndarray:
        return np.clip(outcomes, *self.extent)

    def interval(self, mean: np.ndarray, deviation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        low, high = np.clip([mean - Z * deviation, mean + Z * deviation], *self.extent)
        return np.minimum(low, mean), np.maximum(high, mean)

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mean, deviation = self.model.predict(points)
        return self.possible(self.sign * mean), deviation

    @cached_property
    def centre(self) -> float:
        """The model's estimate at the recommendation."""
        return float(self.predict(self.space.points(self.recommended[None]))[0][0])

    @cached_property
    def widening(self) -> float:
        """By what factor the model's errors are taken to exceed its own deviations, near the recommendation.

        It is what the estimate there allows for a misfit and for a long tail, beyond the allowance of every estimate.
        """
        point = self.space.points(self.recommended[None])
        reach = self.evidence.of(self.metric).estimator.modelled(point[0]).reach(1, Z)
        deviation = self.model.predict(point)[1][0]
        return float(np.clip(reach / (WIDENING * Z * deviation), 1, MOST_WIDENING)) if deviation else 1.0

    @cached_property
    def sites(self) -> np.ndarray:
        """The distinct points (k, d) at which a run succeeded; of very many, an even sample."""
        points = np.unique(self.history.with_status(OK)["point"], axis=0)
        return points[:: 1 + len(points) // MOST_SAMPLED]

    @cached_property
    def span(self) -> float:
        """The size of a difference that matters. The search has gathered its settings where that is decided."""
        gaps = np.abs(self.predict(self.sites)[0] - self.centre)
        deviation = self.predict(self.space.points(self.recommended[None]))[1][0]
        return float(max(np.quantile(gaps, GOOD_SHARE), 2 * deviation, 1e-13 * abs(self.centre))) or 1.0

    @cached_property
    def row(self) -> np.ndarray:
        """The recommendation's row. A parameter that is idle there has its best value, in case it comes to apply."""
        if self.metric is not None:
            return self.of(None).row
        row, rows = self.recommended.copy(), self.space.rows(self.sites)
        for column in np.flatnonzero(self.space.idle(row[None])[0]):
            applies = ~self.space.idle(rows)[:, column]
            if applies.any():
                gaps = np.abs(self.predict(self.sites[applies])[0] - self.centre)
                row[column] = rows[applies][np.argmin(gaps), column]
        return row


_known: WeakKeyDictionary[Findings, Surface] = WeakKeyDictionary()


def surface_of(result: Findings, metric: str | None = None) -> Surface:
    """By default the objective's."""
    if result not in _known:
        called = "knee" if result.front else "recommendation" if result.meets_limits else "nearest setting"
        _known[result] = Surface(result.evidence, result.evidence.problem.space.row(result.params), called)
    return _known[result].of(metric)


def lacks_constraints(problem: Problem) -> bool:
    """Constraints that are functions are not in a study's file."""
    return getattr(problem, "constraints_unknown", False)


def known_problem(problem: Problem) -> Problem:
    """The problem with the constraints that are at hand."""
    if lacks_constraints(problem):
        return Problem(problem.space.with_functions(), problem.direction)
    return problem


def is_walk(result: Findings) -> bool:
    """Whether the search followed a gradient, and so had no surrogate."""
    return result.evidence.is_walk
