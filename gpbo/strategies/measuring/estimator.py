"""A measured quantity's estimates: those of its pseudo-values' mean, widened for what these take from the models."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gpbo.inference.confidence import Mean
from gpbo.inference.formulas import Sample, by_scenario, estimate, joined
from gpbo.inference.means import student
from gpbo.inference.outcomes import possible_range
from gpbo.problem.measures import BY_SCENARIO
from gpbo.strategies.estimating import FEW_RUNS, WIDENING, Estimator
from gpbo.strategies.history import at
from gpbo.strategies.measuring.measured import Measured


@dataclass(frozen=True, eq=False)
class MeasureEstimator(Estimator):
    """`history` is that of the `quantity`."""

    quantity: Measured = field(kw_only=True)

    @cached_property
    def is_exact(self) -> bool:
        return self.quantity.is_exact

    @cached_property
    def floor(self) -> None:
        """Pseudo-values are no wins and losses."""

    def figures(self, mean: Mean, tail: float = 0.025) -> tuple[float, tuple[float, float]]:
        """Pseudo-values may lie where no outcome can. A lone measure keeps to the range of its reading."""
        formula, sign, extent = self.quantity.formula, self.history.problem.sign, (-np.inf, np.inf)
        if formula.tree.kind == "name":
            seen = self.quantity.source.reading(formula.readings[0])[self.quantity.ids]
            extent = (0.0, np.inf) if formula.measures[0].kind == "std" else possible_range(seen)
        value, low, high = np.clip([mean.value, *mean.interval(tail)], *np.sort(sign * np.array(extent))).tolist()
        return value, (low, high)

    def best(self, point: np.ndarray, fresh: np.ndarray) -> Mean:
        pooled = super().best(point, fresh)
        if self.is_exact:
            return pooled
        if not self.history.problem.scenarios:
            # The setting's tail may be unlike the others'. Or its own runs may just have missed it, so both count.
            own = self._from_own_runs(point, fresh)
            low, high = (own or pooled).interval()
            return pooled if own is None or low <= pooled.value <= high else pooled.no_surer_than(own)
        apart = self._by_scenarios(point, fresh)
        if all(self._are_by_scenario):
            return apart
        value = apart.value if any(self._are_by_scenario) else pooled.value
        return replace(pooled, value=value).no_surer_than(replace(apart, value=value))

    def measured(self, point: np.ndarray, fresh: np.ndarray) -> Mean | None:
        mean = super().measured(point, fresh)
        return mean and self._widened(mean, point)

    def modelled(self, point: np.ndarray) -> Mean:
        return self._widened(super().modelled(point), point)

    def foreseen(self, point: np.ndarray, count: float) -> Mean:
        """The scenarios that vie for the highest share the runs."""
        shared = any(measure.kind in ("highest", "lowest") for measure in self.quantity.formula.measures)
        return self._widened(super().foreseen(point, count / (1 + shared)), point, count)

    def gain(self, start: np.ndarray, point: np.ndarray, fresh: np.ndarray) -> Mean:
        """Pairing the seeds does not always pay: their few runs may miss a tail that the unpaired ones show."""
        if np.array_equal(start, point):
            return Mean.exact(0.0)
        apart = self.best(start, fresh).plus(-self.best(point, fresh))
        if any(self._are_by_scenario):  # each may have another worst scenario
            return apart
        errors = [term.shape_error if term.has_shape else None for term in self.quantity.terms]
        paired = _plus(super().gain(start, point, fresh), errors, self._exposure(start)[1] - self._exposure(point)[1])
        return min(apart, paired, key=lambda mean: float(np.ptp(mean.interval())))

    @property
    def _are_by_scenario(self) -> list[bool]:
        return [measure.kind in BY_SCENARIO for measure in self.quantity.formula.measures]

    def _exposure(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By how much (k,) the quantity changes with each measure, and with that measure of the pooled residuals."""
        values, parts, _, noises = self.quantity.at(point[None])
        slopes = self.history.problem.sign * self.quantity.formula.slopes(values)[:, 0]
        return slopes, slopes * np.vecdot(parts, noises)[:, 0]

    def _widened(self, mean: Mean, point: np.ndarray, to_come: float = 0) -> Mean:
        """For the error of the pooled shape, and for rare runs that the point has not met."""
        (slopes, sizes), terms = self._exposure(point), self.quantity.terms
        count = max(float(at(self.runs, point).sum()), to_come, FEW_RUNS)
        mean = _plus(mean, [term.shape_error if term.has_shape else None for term in terms], sizes)
        return _plus(mean, [term.unseen(point, count) if term.has_shape else None for term in terms], slopes)

    def _from_own_runs(self, point: np.ndarray, fresh: np.ndarray) -> Mean | None:
        source, formula = self.quantity.source, self.quantity.formula
        own = np.intersect1d(fresh, self.quantity.ids)
        own = own[at(source.runs[own], point) & ~source.runs["antithetic"][own]]
        if len(own) < FEW_RUNS:
            return None
        mean = estimate(formula, Sample({name: source.reading(name)[own] for name in formula.readings}))
        return None if not np.isfinite(mean.value) else mean if source.problem.sign > 0 else -mean

    def _by_scenarios(self, point: np.ndarray, fresh: np.ndarray) -> Mean:
        """A scenario's mean rests on its fresh runs. A pooled measure is no surer than the model of its scenarios."""
        (values, parts, *_), means = self.quantity.at(point[None]), []
        for term, (value,), (part,) in zip(self.quantity.terms, values, parts, strict=True):
            if term.measure.kind in BY_SCENARIO:
                named = [(name, i) for i, name in enumerate(term.shares) if term.measure.scenario in (None, name)]
                each = {name: term.reading.mean_in(index, point, fresh) for name, index in named}
                means.append(by_scenario(term.measure, each))
            else:
                means.append(student(value, WIDENING * np.sqrt(max(part @ term.reading.covariance(point) @ part, 0))))
        mean = joined(self.quantity.formula.value, means, np.eye(len(means)))
        return mean if self.history.problem.sign > 0 else -mean


def _plus(mean: Mean, errors: list[Mean | None], sizes: np.ndarray) -> Mean:
    for error, size in zip(errors, sizes, strict=True):
        if error is not None and size and (error.above.any() or error.below.any()):
            scaled = Mean(0.0, abs(size) * error.below, abs(size) * error.above)
            mean = mean.plus(scaled if size > 0 else -scaled)
    return mean
