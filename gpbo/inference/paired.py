"""One quantity of several designs that were run on the same seeds: each one's mean, and their paired differences."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from gpbo.inference.confidence import Z_SCORES, Mean
from gpbo.inference.means import OUTSIDE_FREEDOM, Noise, mean_of, rate_of, student
from gpbo.inference.outcomes import ROUNDING, possible_range

UNKNOWN = student(np.nan, np.inf, 0)
# A design keeps failing if so many of its runs have ended, and fewer than two have succeeded.
FAILURES = 10
# Jarque and Bera's statistic exceeds this for about one normal sample in a hundred.
NOT_NORMAL = 12.0
LEAST_FOR_SHAPE = 40
# How many degrees of freedom other designs lend, where all runs together look like one normal noise.
NORMAL_FREEDOM = 10
# From so many runs on, a design whose quartiles lie so many times further apart than others' has a noise of its own.
LEAST_FOR_BULK, NOISIER = 10, 2.5
# Below this correlation of runs on one seed, pairs gain less than the further runs of one design do. Two designs that
# are so many standard errors above 0 are paired even so.
LEAST_CORRELATION, CORRELATION_EVIDENCE = 0.3, 2.5


@dataclass(frozen=True, eq=False)
class Paired:
    """`values[i][s]` is what design i gave on the s-th seed, or NaN.

    Wherever a method takes `counts`, that says for each design that is wanted how many of the first seeds count.
    """

    values: Sequence[np.ndarray]

    is_mean: ClassVar[bool] = True

    def own(self, design: int, count: int) -> np.ndarray:
        values = self.values[design][:count]
        return values[np.isfinite(values)]

    def differences(self, design: int, other: int, count: int) -> np.ndarray:
        """By seed, with NaN where either has no value."""
        count = min(count, len(self.values[design]), len(self.values[other]))
        return self.values[design][:count] - self.values[other][:count]

    def means(self, counts: Mapping[int, int]) -> dict[int, Mean]:
        samples = {design: self.own(design, count) for design, count in counts.items()}
        if (floor := self.floor) is None:
            return self._estimates(samples, None)
        return {i: rate_of(np.sum(own - floor), len(own), floor) if len(own) else UNKNOWN for i, own in samples.items()}

    def gaps(self, reference: int, counts: Mapping[int, int]) -> dict[int, Mean]:
        """Each design's mean less that of the `reference`: on the seeds that both had, unless they are apart."""
        apart = [design for design in counts if self.are_apart(design, reference)]
        samples = {design: self.differences(design, reference, count) for design, count in counts.items()}
        samples = {design: each[np.isfinite(each)] for design, each in samples.items() if design not in apart}
        gaps = self._estimates(samples, reference) if samples else {}
        gaps |= {design: self.levels[design].plus(-self.levels[reference]) for design in apart}
        return {design: gaps[design] for design in counts}

    def are_apart(self, design: int, other: int) -> bool:
        """Whether their runs on one seed have so little in common that all runs of each are better taken alone."""
        if not self.shares_little:
            return False
        both = np.flatnonzero(np.isfinite(self.differences(design, other, len(self.values[design]))))
        table = np.array([self.values[design][both], self.values[other][both]])
        return len(both) > 2 and abs(_correlation(table)) < max(
            LEAST_CORRELATION, CORRELATION_EVIDENCE / len(both) ** 0.5
        )

    @cached_property
    def shares_little(self) -> bool:
        """By the first seeds, which all designs have had."""
        count = min(map(len, self.values))
        table = np.array([values[:count] for values in self.values])
        table = table[np.isfinite(table).all(axis=1)]
        is_judged = self.is_mean and self.floor is None and count > 2 and len(table) > 1
        return is_judged and abs(_correlation(table)) < LEAST_CORRELATION

    @cached_property
    def levels(self) -> dict[int, Mean]:
        """Each design's mean from all its runs, with the bounds that a difference would get."""
        samples = {design: self.own(design, len(values)) for design, values in enumerate(self.values)}
        return self._estimates(samples, None, is_trusting=True)

    def least(self, designs: Sequence[int], count: int) -> int:
        """By differences from one of them, as a seed on which another failed may have been a hard one for all."""
        first = max(designs, key=lambda design: len(self.own(design, count)))
        gaps = [self.differences(design, first, count) for design in designs]
        return designs[int(np.argmin([np.nanmean(gap) if np.isfinite(gap).any() else np.inf for gap in gaps]))]

    def keeps_failing(self, design: int, count: int) -> bool:
        return count >= FAILURES and len(self.own(design, count)) < 2

    @cached_property
    def extent(self) -> tuple[float, float]:
        """What the quantity can be."""
        return possible_range(self.seen) if self.floor is None else (self.floor, self.floor + 1)

    @cached_property
    def floor(self) -> float | None:
        """For wins and losses, the lower of their two values, which is -1 if they were negated. Otherwise None."""
        seen = set(np.unique(self.seen)[:3].tolist())
        return 0.0 if seen <= {0, 1} else -1.0 if seen <= {-1, 0} else None

    @cached_property
    def seen(self) -> np.ndarray:
        values = np.concatenate(self.values)
        return values[np.isfinite(values)]

    @property
    def is_noiseless(self) -> bool:
        return not self._ranges.any()

    @cached_property
    def _is_normal(self) -> bool:
        """Skew, rare runs and a design that is far noisier than the others all speak against it."""
        samples = (self.own(design, len(values)) for design, values in enumerate(self.values))
        residuals = np.concatenate([[], *(sample - sample.mean() for sample in samples if len(sample) > 1)])
        if len(residuals) < LEAST_FOR_SHAPE or self.floor is not None or not residuals.any():
            return False
        residuals /= np.abs(residuals).max()
        residuals /= residuals.std()
        return len(residuals) / 6 * (np.mean(residuals**3) ** 2 + (np.mean(residuals**4) - 3) ** 2 / 4) < NOT_NORMAL

    @cached_property
    def _ranges(self) -> np.ndarray:
        """How far a run of each design may lie from another. One whose runs all agree is taken to be like the rest."""
        if self.floor is not None:
            return np.ones(len(self.values))
        samples = (self.own(design, len(values)) for design, values in enumerate(self.values))
        ranges = np.array([np.ptp(sample) if len(sample) else 0.0 for sample in samples])
        return np.where(ranges > 0, ranges, np.median(ranges[ranges > 0]) if ranges.any() else 0.0)

    def _estimates(
        self, samples: dict[int, np.ndarray], reference: int | None, is_trusting: bool = False
    ) -> dict[int, Mean]:
        estimates = {design: student(each[0], np.inf, 0) if len(each) else UNKNOWN for design, each in samples.items()}
        samples = {design: sample for design, sample in samples.items() if len(sample) > 1}
        rounding = ROUNDING * np.abs(self.seen).max(initial=0.0)
        for (design, sample), noise in zip(samples.items(), _pooled(list(samples.values())), strict=True):
            is_plain = reference is None and not (is_trusting and self._is_normal)
            estimates[design] = mean_of(sample, noise) if is_plain else self._gap(sample, noise)
            # Runs that mostly agree show little of how far the others lie, as with a buffer that seldom fills.
            if np.mean(np.abs(sample - np.sort(sample)[len(sample) // 2]) <= rounding) > 0.5:
                reach = self._ranges[[design, design if reference is None else reference]].max()
                estimates[design] = estimates[design].no_surer_than(mean_of(sample, Noise(0, 0, -reach, reach)))
        return estimates

    def _gap(self, differences: np.ndarray, noise: Noise | None) -> Mean:
        """Bounds that allow for any shape take many more runs, so they are kept for noise that needs them."""
        if noise is None:
            return mean_of(differences)
        if not self._is_normal:
            furthest = max(noise.highest, -noise.lowest)  # a rare run of either design may be yet to come
            return mean_of(differences, Noise(noise.below, noise.above, -furthest, furthest))
        count, own = len(differences), Noise.of(differences - differences.mean())
        spreads = np.hypot([own.below, noise.below], [own.above, noise.above]) * np.sqrt([count, NORMAL_FREEDOM])
        freedom = count - 1 + NORMAL_FREEDOM
        return student(differences.mean(), np.hypot(*spreads) / np.sqrt(2 * freedom * count), freedom)


def chances_of_least(gaps: Sequence[Mean], by_seed: Sequence[np.ndarray], feasible: np.ndarray) -> np.ndarray:
    """For each design, the chance that it has the least gap among those that are feasible.

    Each gap is drawn from its confidence distribution, and they vary together as the differences `by_seed` do.
    """
    rng, draws = np.random.default_rng(0), 4000
    residuals = np.zeros((len(gaps), max(map(len, by_seed))))
    for row, differences in zip(residuals, by_seed, strict=True):
        if np.isfinite(differences).any():
            row[: len(differences)] = np.nan_to_num(differences - np.nanmean(differences))
            row /= np.abs(row).max() or 1.0
            row /= np.linalg.norm(row) or 1.0
    correlations = residuals @ residuals.T
    np.fill_diagonal(correlations, 1.0)
    variances, axes = np.linalg.eigh(correlations)
    z_scores = (axes * np.sqrt(np.maximum(variances, 0))) @ rng.standard_normal((len(gaps), draws))
    drawn = np.array([_quantiles(gap, z_score) for gap, z_score in zip(gaps, z_scores, strict=True)])
    drawn[rng.random(drawn.shape) >= feasible[:, None]] = np.inf
    is_least = (drawn == drawn.min(axis=0)) & (drawn < np.inf)
    return (is_least / np.maximum(is_least.sum(axis=0), 1)).mean(axis=1)


def _correlation(table: np.ndarray) -> float:
    """The mean of those between its rows. NaN if fewer than two of them vary."""
    table = table[np.ptp(table, axis=1) > 0]
    if (count := len(table)) < 2:
        return np.nan
    table = table - table.mean(axis=1, keepdims=True)
    table /= np.abs(table).max(axis=1, keepdims=True)
    total = (table / np.linalg.norm(table, axis=1, keepdims=True)).sum(axis=0)
    return float(total @ total - count) / (count * (count - 1))


def _quantiles(mean: Mean, z_scores: np.ndarray) -> np.ndarray:
    if not np.isfinite(mean.above[-1]):
        return np.sign(z_scores) * 1e300
    return mean.value + (np.interp(z_scores, Z_SCORES, mean.above) - np.interp(-z_scores, Z_SCORES, mean.below)) / 2


def _pooled(samples: list[np.ndarray]) -> list[Noise | None]:
    """For each sample, the noise of the others whose medians lie within its range.

    A design that is far worse, such as a queue that never empties, says nothing of the noise near the best. Nor does
    one whose ordinary runs scatter far more than is usual there. One that differs only by a rare run does count.
    """
    noises = np.array([tuple(vars(Noise.of(sample - sample.mean())).values()) for sample in samples])
    counts, medians = np.array([len(sample) for sample in samples]), np.array([np.median(each) for each in samples])
    ordered = map(np.sort, samples)
    bulks = np.array([each[-1 - len(each) // 4] - each[len(each) // 4] for each in ordered])  # between the quartiles
    pooled: list[Noise | None] = []
    for place, sample in enumerate(samples):
        is_near = (medians >= sample.min()) & (medians <= sample.max())
        if is_near.sum() > 2 and (usual := max(bulks[place], np.median(bulks[is_near]))):
            is_near &= (bulks <= NOISIER * usual) | (counts < LEAST_FOR_BULK)
        is_near[place] = False
        near, freedom = noises[is_near], np.sum(counts[is_near] - 1)
        if freedom < OUTSIDE_FREEDOM:
            pooled.append(None)
            continue
        size = near[:, :2].max() or 1.0
        below, above = size * np.sqrt(counts[is_near] @ (near[:, :2] / size) ** 2 / freedom)
        pooled.append(Noise(below, above, near[:, 2].min(), near[:, 3].max()))
    return pooled
