"""As `Paired`, for a quantity that is more than the mean of its runs: an expression of measures, or over scenarios."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpbo.inference.confidence import Mean
from gpbo.inference.formulas import Sample, difference, estimate
from gpbo.inference.outcomes import possible_range
from gpbo.inference.paired import FAILURES, UNKNOWN, Paired
from gpbo.problem.measures import Formula


@dataclass(frozen=True, eq=False)
class PairedFormula(Paired):
    """The `formula` of the `readings`, times `sign`. `values` are what it would be if all runs were like that one.

    The s-th seed is run in the scenario `scenarios[s]`, by its place among the `weights`.
    """

    formula: Formula
    readings: Mapping[str, Sequence[np.ndarray]]
    sign: float
    weights: Mapping[str, float]
    scenarios: np.ndarray

    is_mean = False

    def means(self, counts: Mapping[int, int]) -> dict[int, Mean]:
        means = {}
        for design, count in counts.items():
            seeds = np.flatnonzero(np.isfinite(self.values[design][:count]))
            means[design] = self._signed(estimate(self.formula, self._sample(design, seeds))) if len(seeds) else UNKNOWN
        return means

    def gaps(self, reference: int, counts: Mapping[int, int]) -> dict[int, Mean]:
        gaps = {}
        for design, count in counts.items():
            seeds = np.flatnonzero(np.isfinite(self.differences(design, reference, count)))
            samples = (self._sample(each, seeds) for each in (design, reference))
            gaps[design] = self._signed(difference(self.formula, *samples)) if len(seeds) else UNKNOWN
        return gaps

    def least(self, designs: Sequence[int], count: int) -> int:
        means = self.means(dict.fromkeys(designs, count))
        return min(designs, key=lambda design: np.nan_to_num(means[design].value, nan=np.inf))

    def keeps_failing(self, design: int, count: int) -> bool:
        """In any one scenario."""
        has_value = np.isfinite(self.values[design][:count])
        scenarios = self.scenarios[: len(has_value)]
        return bool(np.any((np.bincount(scenarios) >= FAILURES) & (np.bincount(scenarios, has_value) < 2)))

    @cached_property
    def extent(self) -> tuple[float, float]:
        if self.formula.tree.kind != "name":
            return -np.inf, np.inf
        if self.formula.measures[0].kind == "std":
            return (0.0, np.inf) if self.sign > 0 else (-np.inf, 0.0)
        return possible_range(self.seen)

    @property
    def is_noiseless(self) -> bool:
        rows, places = (own for each in self.readings.values() for own in each), range(len(self.weights))
        apart = [own[self.scenarios[: len(own)] == place] for own in rows for place in places]
        return Paired(apart).is_noiseless

    def _sample(self, design: int, seeds: np.ndarray) -> Sample:
        readings = {name: values[design][seeds] for name, values in self.readings.items()}
        return Sample(readings, self.scenarios[seeds], self.weights)

    def _signed(self, mean: Mean) -> Mean:
        return mean if self.sign > 0 else -mean
