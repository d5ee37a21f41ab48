"""Any expression of measures, from one setting's independent runs, and its difference between two settings.

Each measure has bounds of its own. They are joined by recovering variances (Zou and Donner, 2008), with the
correlations that the runs' influences on the measures show.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from gpbo.inference import tails
from gpbo.inference.confidence import Z_SCORES, Mean
from gpbo.inference.means import mean_of, rate_of, student
from gpbo.problem.measures import BY_SCENARIO, Formula, Measure

Part = tuple[Mean, np.ndarray]  # a measure, and each run's influence on it, up to a factor


@dataclass(frozen=True)
class Sample:
    """One setting's runs: the values (n,) of each reading, all finite.

    With scenarios, `weights` has each one's share by its name, and `scenarios` (n,) each run's place among those.
    The runs may be spread over the scenarios in any way that does not depend on their outcomes.
    """

    readings: Mapping[str, np.ndarray]
    scenarios: np.ndarray | None = None
    weights: Mapping[str, float] = field(default_factory=lambda: {"": 1.0})

    @property
    def labels(self) -> np.ndarray:
        return np.zeros(len(next(iter(self.readings.values()))), int) if self.scenarios is None else self.scenarios

    @property
    def shares(self) -> np.ndarray:
        return np.array([*self.weights.values()], dtype=float)


def estimate(formula: Formula, sample: Sample) -> Mean:
    """The bounds are infinite while a scenario that counts has too few runs. With none, the value is NaN too."""
    if not formula.is_mean and (terms := _tangent(formula, sample)) is not None:
        return _pooled_mean(terms, sample.labels, sample.shares, may_be_rate=False)[0]
    means, influences = zip(*(_part(measure, sample) for measure in formula.measures), strict=True)
    return joined(formula.value, means, _correlations(influences))


def difference(formula: Formula, one: Sample, other: Sample) -> Mean:
    """That of `one` less that of `other`. Their runs are in pairs, each on one seed and in one scenario."""
    count, labels = len(formula.measures), one.labels
    terms = [_tangent(formula, sample) for sample in (one, other)]
    if terms[0] is not None and terms[1] is not None and np.ptp(gaps := terms[0] - terms[1]):
        return _pooled_mean(gaps, labels, one.shares, may_be_rate=False)[0]
    parts = [_part(measure, sample) for sample in (one, other) for measure in formula.measures]
    means, influences = zip(*parts, strict=True)
    correlations = _correlations(influences)
    # A few runs in a tail agree more closely than the tails do.
    seen = len(labels) * min(measure.tail for measure in formula.measures)
    correlations[:count, count:] *= seen / (seen + 1)
    correlations[count:, :count] *= seen / (seen + 1)
    return joined(lambda values: formula.value(values[:count]) - formula.value(values[count:]), means, correlations)


def joined(function: Callable[[np.ndarray], np.ndarray], means: Sequence[Mean], correlations: np.ndarray) -> Mean:
    """A function of k estimates, which takes their values (k, ...)."""
    values = np.array([mean.value for mean in means])
    value = float(function(values))
    if not np.isfinite([value, *(mean.above[-1] + mean.below[-1] for mean in means)]).all():
        return student(value, np.inf, 0)
    moves, signs = np.zeros((2, len(means), len(Z_SCORES))), np.ones(len(means))
    for index, mean in enumerate(means):
        steps = np.array([-mean.below, mean.above])
        only = (np.arange(len(means)) == index)[:, None, None]
        changes, nudged = (function(values[:, None, None] + only * steps * size) - value for size in (1.0, 1e-4))
        signs[index] = 1.0 if nudged[1, -1] >= nudged[0, -1] else -1.0
        # Where the function flattens, as at max(a, b), or is undefined, its tangent is the more cautious.
        outward = signs[index] * np.array([[-1.0], [1.0]])
        changes = np.fmax(outward * np.where(np.isfinite(changes), changes, np.nan), 1e4 * outward * nudged)
        moves[:, index] = np.maximum.accumulate(np.nan_to_num(changes), axis=1)[:: int(signs[index])]
    medians = np.array([[np.interp(0.0, Z_SCORES, move) for move in side] for side in moves])
    size = np.abs(moves).max() or 1.0
    spreads = (moves - medians[..., None]) / size
    variances = np.einsum("skz,kl,slz->sz", spreads, correlations * np.outer(signs, signs), spreads)
    distances = medians.sum(axis=1)[:, None] + size * np.sign(Z_SCORES) * np.sqrt(np.maximum(variances, 0))
    return Mean(value, *np.maximum.accumulate(distances, axis=1))


def highest_of(means: Sequence[Mean]) -> Mean:
    """It is under the highest upper bound if the truly highest one is under its own. Lower bounds share the error."""
    value = max(mean.value for mean in means)
    if not np.isfinite([mean.above[-1] for mean in means]).all():
        return student(value, np.inf, 0)
    shared = ndtri_exp(log_ndtr(Z_SCORES) / len(means))
    above = np.max([mean.value + mean.above for mean in means], axis=0) - value
    below = value - np.max([mean.value - np.interp(shared, Z_SCORES, mean.below) for mean in means], axis=0)
    return Mean(value, below, above)


def by_scenario(measure: Measure, means: Mapping[str, Mean]) -> Mean:
    """`highest`, `lowest` or `under`, from the scenarios' own means."""
    if measure.scenario is not None:
        return means[measure.scenario]
    return highest_of([*means.values()]) if measure.side > 0 else -highest_of([-mean for mean in means.values()])


def _tangent(formula: Formula, sample: Sample) -> np.ndarray | None:
    """A term for each run, whose mean is the formula's value (the delta method). None unless it is smooth in means.

    A chance that no run has met would seem certain in such a term.
    """
    weights = _run_weights(sample.labels, sample.shares)
    is_smooth = not any(node.kind in ("min", "max", "abs", "if", "round") for node in formula.tree.walk())
    if weights is None or not is_smooth or any(measure.kind != "mean" for measure in formula.measures):
        return None
    table = np.array([sample.readings[measure.reading] for measure in formula.measures], dtype=float)
    if formula.is_mean:
        return table[0]
    if any(np.isin(row, (0, 1)).all() and not np.ptp(row) for row in table):
        return None
    means = table @ weights
    terms = formula.value(means) + formula.slopes(means) @ (table - means[:, None])
    return terms if np.isfinite(terms).all() else None


def _part(measure: Measure, sample: Sample) -> Part:
    values, labels = np.asarray(sample.readings[measure.reading], dtype=float), sample.labels
    shares = sample.shares
    if measure.kind in BY_SCENARIO:
        names = [name for name in sample.weights if measure.scenario in (None, name)]
        alone = {name: np.array([float(name == other) for other in sample.weights]) for name in names}
        parts = {name: _pooled_mean(values, labels, only) for name, only in alone.items()}
        found = by_scenario(measure, {name: mean for name, (mean, _) in parts.items()})
        return found, max(parts.values(), key=lambda part: measure.side * part[0].value)[1]
    if measure.kind == "mean":
        return _pooled_mean(values, labels, shares)
    weights = _run_weights(labels, shares)
    if weights is None or np.count_nonzero(weights) < 2:
        return student(np.nan, np.inf, 0), np.zeros(len(values))
    counted = weights > 0
    if measure.kind == "std":
        return tails.deviation_of(values[counted], weights[counted]), weights * (values - weights @ values) ** 2
    values, level = measure.side * values, 1 - measure.tail
    excess = np.maximum(values - tails.quantile(values, weights, level), 0)
    of, influence = (tails.quantile_of, excess > 0) if measure.kind == "quantile" else (tails.tail_mean_of, excess)
    found = of(values[counted], weights[counted], level)
    return found if measure.side > 0 else -found, measure.side * weights * (influence - weights @ influence)


def _run_weights(labels: np.ndarray, shares: np.ndarray) -> np.ndarray | None:
    """None if a scenario that counts has no run."""
    counts = np.bincount(labels, minlength=len(shares))
    return None if np.any((counts == 0) & (shares > 0)) else shares[labels] / counts[labels] / shares.sum()


def _pooled_mean(values: np.ndarray, labels: np.ndarray, shares: np.ndarray, may_be_rate: bool = True) -> Part:
    """The stratified mean. What lies between the scenarios is no error of it."""
    if (weights := _run_weights(labels, shares)) is None:
        return student(np.nan, np.inf, 0), np.zeros(len(values))
    counts, counted, value = np.bincount(labels)[labels], weights > 0, float(weights @ values)
    influence = weights * (values - np.bincount(labels, values)[labels] / counts)
    if may_be_rate and np.isin(values, (0, 1)).all():
        worth = 1 / (weights @ weights)
        return rate_of(value * worth, worth), influence
    if counts[counted].min() < 2:
        return student(value, np.inf, 0), influence
    count = np.count_nonzero(counted)
    terms = influence[counted] * np.sqrt(counts[counted] / (counts[counted] - 1) * count * (count - 1))
    return mean_of(value + terms - terms.mean()), influence


def _correlations(influences: Sequence[np.ndarray]) -> np.ndarray:
    table = np.array(influences, dtype=float)
    if table.shape[1]:
        table -= table.mean(axis=1, keepdims=True)
        table /= np.maximum(np.abs(table).max(axis=1, keepdims=True), np.finfo(float).tiny)
        table /= np.maximum(np.linalg.norm(table, axis=1, keepdims=True), np.finfo(float).tiny)
    return np.where(np.eye(len(table)), 1.0, table @ table.T)
