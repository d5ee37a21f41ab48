"""One quantity's expected value at a setting: exact, from runs on fresh seeds, or else from the model.

Every strategy's answer, every metric, every member of a front and every check of a target is estimated here.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gpbo.inference.confidence import Mean
from gpbo.inference.events import REPEATED, Gaps, mostly_tie, scatter_at_sites
from gpbo.inference.means import Noise, bootstrap, mean_of, rate_of, student
from gpbo.inference.outcomes import (
    LEAST_RUNS,
    ROUNDING,
    is_noiseless,
    possible_range,
    rate_floor,
    tied_values,
)
from gpbo.problem.problem import Problem
from gpbo.strategies.history import OK, History, at
from gpbo.surrogate.model import Model
from gpbo.surrogate.observations import Observations
from gpbo.surrogate.variance_reduction import MOST_OBSERVATIONS

# The best of many estimates is too good, and no model is quite right. docs/methods/claims.md gives the coverage.
WIDENING = 1.5
# The nearer half of the runs, within these numbers, shows the noise at a point. Rare runs take many to show.
LEAST_NEIGHBOURS, MOST_NEIGHBOURS = 30, 100
FEW_RUNS = 8  # the nearest so many runs show the model's bias, or as many as its estimate is worth
MOST_RESIDUAL = 8.0  # in standard deviations of the model's noise; it bounds what one run adds to a pooled variance


@dataclass(frozen=True, eq=False)
class Estimator:
    """`history` has the quantity as its objective. `fit` gives its model, and is called only if that is needed.

    `coefficients` are those of the control variates, and `pair_gain` is what antithetic pairs gain. Unless it
    `pools_noise`, fresh runs are taken on their own, which spares a fit where there are hundreds of parameters.
    Wherever a method takes `fresh`, that holds the numbers of trials that were run after their setting was chosen.
    """

    history: History
    fit: Callable[[], Model]
    coefficients: np.ndarray | None = None
    pair_gain: float = 1.0
    pools_noise: bool = True
    _known_residuals: dict[bytes, tuple[np.ndarray, float]] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def model(self) -> Model:
        return self.fit()

    @cached_property
    def runs(self) -> np.ndarray:
        return self.history.with_status(OK)

    @cached_property
    def is_exact(self) -> bool:
        is_constant = len(self.runs) >= LEAST_RUNS and self.floor is None and not np.ptp(self.runs["value"])
        return is_noiseless(self.runs) or (is_constant and np.isnan(self.runs["sem"]).all())

    @cached_property
    def floor(self) -> float | None:
        return rate_floor(self.runs, self.history.problem.sign)

    @property
    def events_met(self) -> int:
        """How many runs were far beyond their neighbours, as at a breakdown."""
        return int(self._events[1].sum())

    def unexplained(self, point: np.ndarray) -> np.ndarray:
        """The setting (1 or 0, d) of the run that most widens the interval at a point, if a repeat could clear it.

        It may have met a rare event, or lie on a wall that the model has missed. Once replicates have differed by as
        much, such runs are known to come by chance.
        """
        (seen, errors, sizes, _), (gaps, is_event) = self._neighbours(point), self._events
        is_far = (np.abs(errors) > MOST_RESIDUAL * sizes) & np.isnan(scatter_at_sites(seen.points, seen.values))
        is_event = is_event & np.isnan(gaps.scatter)
        points = np.vstack([seen.points[is_far], gaps.points[is_event]])
        distances = np.abs(np.append(errors[is_far], gaps.sizes[is_event]))
        if not len(points) or np.any(gaps.scatter > REPEATED * distances.max()):
            return points[:0]
        return points[[np.argmax(distances)]]

    def best(self, point: np.ndarray, fresh: np.ndarray) -> Mean:
        """The estimate that the runs allow."""
        if self.is_exact and (own := at(self.runs, point)).any():
            return Mean.exact(self.runs["value"][own][0])
        return self.measured(point, fresh) or self.modelled(point)

    def figures(self, mean: Mean, tail: float = 0.025) -> tuple[float, tuple[float, float]]:
        """The value and its interval, within what the quantity can be."""
        extent = possible_range(self.runs["value"]) if self.floor is None else (self.floor, self.floor + 1)
        value, low, high = np.clip([mean.value, *mean.interval(tail)], *extent).tolist()
        rounding = ROUNDING * abs(value) * (low == high)
        return value, (low - rounding, high + rounding)

    def measured(self, point: np.ndarray, fresh: np.ndarray) -> Mean | None:
        """The mean of the fresh runs, if there are two. The model gives no level, only differences between settings.

        Runs at other settings count, less that difference, where they narrow the interval and its own runs agree.
        """
        seen = self._observed(fresh)
        if len(seen) < 2:
            return None
        is_own = np.all(seen.points == point, axis=1)
        own = self._mean(seen.only(is_own), point) if is_own.sum() >= 2 else None
        if is_own.all() or not self.pools_noise:
            return own
        seen, error = self._carried(seen, point)
        if len(seen) < 2 or (own is not None and len(seen) < 1.25 * is_own.sum()):
            return own
        carried = self._mean(seen, point).plus(student(0.0, WIDENING * error))
        low, high = (own or carried).interval(0.001)
        return carried if low <= carried.value <= high else own

    def chance(self, point: np.ndarray, fresh: np.ndarray, side: float, bound: float) -> float:
        """That `side` times the mean is at most `side` times `bound`.

        Fresh runs have the last word, the setting's own above all. The model may make it less sure, and never more.
        """
        mean, own = self.best(point, fresh), self._observed(fresh[at(self.history.runs[fresh], point)])
        if self.is_exact:
            return mean.chance(side, bound + side * ROUNDING * abs(bound))
        if len(own) >= 2 and side * (own.values.mean() - bound) >= 0:
            mean = self._mean(own, point)
        (value,), (deviation,) = self.model.covering(point[None]).predict(point[None])
        return min(mean.chance(side, bound), student(value, deviation).chance(side, bound))

    def modelled(self, point: np.ndarray) -> Mean:
        """The model's estimate, with bounds that allow for the winner's curse and for the model's misfit."""
        model = self.model.covering(point[None])
        (value,), (deviation,) = model.predict(point[None])
        noise, worth = self._deviation(point), self._worth(point)
        if self.floor is not None:
            return self.foreseen(point, worth)
        count, residuals = len(self._seen), self._residuals(point)[0]
        misfit = max(1.0, np.sqrt(np.mean(np.clip(residuals / noise, -MOST_RESIDUAL, MOST_RESIDUAL) ** 2)))
        freedom = max(count - 2 - min(len(point), count / 2), count > 1)
        mean = student(value, WIDENING * deviation * misfit, freedom).no_surer_than(self._tails(point, value, worth))
        return mean.no_surer_than(replace(mean, value=value + residuals[: max(FEW_RUNS, round(worth))].mean()))

    def foreseen(self, point: np.ndarray, count: float) -> Mean:
        """What `count` fresh runs would show, if they bore the model out."""
        value = self.model.covering(point[None]).predict(point[None])[0][0]
        if self.floor is not None:
            return rate_of((value - self.floor) * count, count, self.floor)
        noise = self._noise(point)
        usual = student(value, np.hypot(noise.below, noise.above) / np.sqrt(2 * count), count + 5)
        return usual.no_surer_than(self._tails(point, value, count))

    def margin(self, point: np.ndarray, count: int, side: float, bound: float, z_score: float) -> np.ndarray:
        """A mean, and the bound that `count` fresh runs would put on it: at a point, or for a rate at its limit."""
        if self.floor is None:
            mean = self.foreseen(point, count)
            return mean.value + side * mean.reach(side, z_score) * np.arange(2)
        # A rate's noise is set by the rate, so the margin is that of the one whose bound is the limit.
        rate = bound - self.floor
        for _ in range(6):
            reach = rate_of(rate * count, count).reach(side, z_score)
            rate = np.clip((rate + bound - self.floor - side * reach) / 2, 0.3 / count, 1 - 0.3 / count)
        return np.array([self.floor + rate, bound])

    def gain(self, start: np.ndarray, point: np.ndarray, fresh: np.ndarray) -> Mean:
        """By how much less the mean is at `point` than at `start`."""
        if np.array_equal(start, point):
            return Mean.exact(0.0)
        if self.is_exact and at(self.runs, start).any() and at(self.runs, point).any():
            return self.best(start, fresh).plus(-self.best(point, fresh))
        both, seen = np.array([start, point]), self._observed(fresh)
        before, after = (seen.only(np.all(seen.points == each, axis=1)) for each in both)
        _, in_before, in_after = np.intersect1d(before.seeds, after.seeds, return_indices=True)
        differences = before.values[in_before] - after.values[in_after]
        if not self.pools_noise and len(differences) >= 2 and np.ptp(differences):
            return mean_of(differences)
        model = self.model.covering(both)
        if len(differences) < 2 or (self.floor is not None and not np.ptp(differences)):
            apart = self.best(start, fresh).plus(-self.best(point, fresh))
            if len(before) >= 2 or len(after) >= 2:
                return apart
            # The model's errors at two settings partly cancel.
            together, *each = model.contrast_deviations(both, np.array([[1.0, -1.0], [1, 0], [0, 1]]))
            kept = max(together / (np.hypot(*each) or 1.0), 0.1)
            return Mean(apart.value, kept * apart.below, kept * apart.above)
        unshared = 1 - 2 * model.posterior.shared_noise(both)[0, 1] / model.posterior.noise(both).sum()
        are_pairs = bool(before.is_pair.any())
        noise = self._noise(start, are_pairs).less(self._noise(point, are_pairs), max(unshared, 0.0))
        return mean_of(differences, noise)

    @cached_property
    def _seen(self) -> Observations:
        return Observations.of(self.runs, self._coefficients)

    @cached_property
    def _has_ties(self) -> bool:
        return len(tied_values(self.runs)) > 0

    @property
    def _coefficients(self) -> np.ndarray:
        """Control variates could take a rate out of its range."""
        is_used = self.coefficients is not None and self.floor is None
        return np.asarray(self.coefficients) if is_used else np.zeros(len(self.history.problem.controls))

    def _observed(self, trials: np.ndarray) -> Observations:
        runs = self.history.runs[trials]
        return Observations.of(runs[runs["status"] == OK], self._coefficients)

    def _mean(self, seen: Observations, point: np.ndarray) -> Mean:
        if self.floor is None:
            noise = self._noise(point, bool(seen.is_pair.any())) if self.pools_noise else None
            return mean_of(seen.values, noise, seen.sems)
        return rate_of(float(np.sum(seen.values - self.floor)), len(seen), self.floor)

    def _carried(self, seen: Observations, point: np.ndarray) -> tuple[Observations, float]:
        """The nearest runs that give the narrowest interval, as if made at `point`, and the error of moving them."""
        seen = seen.only(np.argsort(np.square(seen.points - point).sum(axis=1), kind="stable"))
        seen = seen.only(np.sort(np.unique(seen.seeds, return_index=True)[1]))  # runs on one seed count as one
        sites, places = np.unique(np.vstack([point, seen.points]), axis=0, return_inverse=True)
        here, places = places[0], places[1:]
        counts = np.append(np.flatnonzero(np.diff(places)) + 1, len(places))
        shares = np.array([np.bincount(places[:count], minlength=len(sites)) / count for count in counts])
        model = self.model.covering(sites[shares[min(1, len(shares) - 1)] > 0] if here in places else point[None])
        frame = model.posterior.likelihood.features.frame
        errors = model.contrast_deviations(sites, shares - (np.arange(len(sites)) == here))
        noises = model.noise(sites)
        widths = np.hypot(shares @ noises / np.sqrt(counts), WIDENING * errors)
        if frame is not None:
            widths[shares @ ~frame.contains(sites) > 0] = np.inf
        # Settings that are compared with each other should rest on the same runs, so a few more are worth some width.
        best, means = int(np.flatnonzero(widths <= 1.2 * widths.min())[-1]), model.predict(sites)[0]
        moved = replace(seen, values=seen.values + (means[here] - means[places]))
        return moved.only(slice(counts[best] * np.isfinite(widths[best]))), float(errors[best])

    def _residuals(self, point: np.ndarray) -> tuple[np.ndarray, float]:
        """Of the runs nearest to a point, the nearest first, as large as one run's there; and their freedom."""
        if (key := point.tobytes()) not in self._known_residuals:
            self._known_residuals[key] = self._nearest_residuals(point)
        return self._known_residuals[key]

    def _neighbours(self, point: np.ndarray) -> tuple[Observations, np.ndarray, np.ndarray, np.ndarray]:
        """The runs nearest to a point; their errors; and the deviations of their noise and of the model."""
        model, seen = self.model.covering(point[None]), self._seen
        if (frame := model.posterior.likelihood.features.frame) is not None:
            seen = seen.only(frame.contains(seen.points))
        count = int(max(np.clip(len(seen) // 2, LEAST_NEIGHBOURS, MOST_NEIGHBOURS), self._worth(point)))
        seen = seen.only(np.argsort(model.posterior.correlation(seen.points, point[None])[:, 0], kind="stable")[::-1])
        seen = seen.only(slice(count))
        means, deviations = model.predict(seen.points)
        sizes = np.where(seen.sems > 0, seen.sems, model.noise(seen.points))
        errors = (seen.values - means) * np.where(seen.is_pair, np.sqrt(2 * self.pair_gain), 1)
        # Where replicates agree on an error far beyond the noise, it is the model's, and no noise.
        is_wall = scatter_at_sites(seen.points, seen.values) < REPEATED * np.abs(errors)
        is_wall &= (np.abs(errors) > MOST_RESIDUAL * sizes) & np.any(seen.points != point, axis=1)
        return seen, np.where(is_wall, 0.0, errors), sizes, deviations

    def _nearest_residuals(self, point: np.ndarray) -> tuple[np.ndarray, float]:
        seen, errors, sizes, deviations = self._neighbours(point)
        # The model has fitted a share of each run's noise, and the rest is that run's degree of freedom.
        freedoms = np.clip(1 - (deviations / sizes) ** 2, 0.1, 1)
        residuals, worst = errors / sizes / np.sqrt(freedoms) * self._deviation(point), np.argmax(np.abs(errors))
        # A quiet setting may have rarer events, but need not have smaller ones.
        if self._has_ties and abs(errors[worst]) > abs(residuals[worst]):
            residuals[worst] = errors[worst]
        gaps, is_event = self._events
        is_tied = mostly_tie(seen.points, seen.values) and np.isnan(seen.sems).all()
        event, level = gaps.nearest(point, gaps.tail() if is_tied else is_event)
        # But under a bent link the outcome is a product, as a wait is, and a long tail shrinks with its level.
        if self.model.scale.link.power != 1 and 0 < (value := self.model.predict(point[None])[0][0]) < level:
            event *= value / level
        if np.max(np.sign(event) * residuals) < abs(event) / 2:
            residuals = np.append(residuals, event)
        return residuals, float(freedoms.sum())

    @cached_property
    def _events(self) -> tuple[Gaps, np.ndarray]:
        """Of the whole study, as events may be too rare to have come near the answer."""
        seen = self._seen.only(slice(-MOST_OBSERVATIONS, None))
        gaps = Gaps.of(seen.points, seen.values)
        return gaps, gaps.events(seen.values - self.model.predict(seen.points)[0]) & np.isnan(seen.sems)

    def _deviation(self, point: np.ndarray) -> float:
        """Of one run: by the model, or else the least of the standard errors that the nearest runs gave."""
        seen = self._seen
        sems = seen.sems[np.argsort(np.square(seen.points - point).sum(axis=1), kind="stable")[:FEW_RUNS]]
        return float(sems.min() if np.all(sems > 0) else self.model.covering(point[None]).noise(point[None])[0])

    def _worth(self, point: np.ndarray) -> float:
        """How many runs at a point would tell as much as the model's estimate does, once that is widened."""
        deviation = self.model.covering(point[None]).predict(point[None])[1][0]
        return float(min((self._deviation(point) / deviation) ** 2, len(self._seen)) / WIDENING**2)

    def _noise(self, point: np.ndarray, are_pairs: bool = False) -> Noise:
        """A few residuals understate it, so the model's own figure joins them. None leads to an outcome never seen."""
        model = self.model.covering(point[None])
        (value,), deviation = model.predict(point[None])[0], self._deviation(point)
        values, (residuals, freedom) = self._seen.values, self._residuals(point)
        residuals = np.clip(residuals, min(values.min() - value, 0), max(values.max() - value, 0))
        residuals = np.append(residuals, [-1.2 * deviation, 1.2 * deviation])
        share = np.sqrt(0.5 / self.pair_gain) if are_pairs else 1.0
        return Noise.of(share * residuals, share * MOST_RESIDUAL * deviation, max(freedom / 4, 1.0))

    def _tails(self, point: np.ndarray, value: float, count: float) -> Mean:
        """Gaffke's bounds for `count` runs whose residuals are those of the runs nearby."""
        residuals = self._residuals(point)[0]
        weights = np.full(len(residuals), count / len(residuals))
        return bootstrap(value, residuals - residuals.mean(), weights, self._noise(point))


def limit_chances(problem: Problem, estimators: list[Estimator], point: np.ndarray, fresh: np.ndarray) -> np.ndarray:
    """That each limit holds (l,), given an estimator for each of the problem's quantities."""
    limits = zip(*problem.bounds, strict=True)
    return np.array([estimators[owner].chance(point, fresh, side, bound) for owner, side, bound in limits])
