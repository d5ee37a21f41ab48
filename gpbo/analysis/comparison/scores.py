"""The studies of a comparison, and the ranking of their strategies."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpbo.analysis.comparison.reference import Reference
from gpbo.analysis.comparison.standings import ScoredStudy, standing
from gpbo.analysis.comparison.statistics import paired_gain
from gpbo.checks import one_of
from gpbo.problem.problem import Problem
from gpbo.strategies.base import Gain


@dataclass
class Scores:
    studies: list[ScoredStudy]
    problem: Problem
    budget: int
    scoring_runs: int | None
    reference: Reference
    optimum: dict[str, Any] | None

    def __post_init__(self) -> None:
        self.by_strategy: dict[str, list[ScoredStudy]] = {}
        for study in self.studies:
            self.by_strategy.setdefault(study.strategy, []).append(study)
        self.repeats = len(self.studies) // len(self.by_strategy)
        names = sorted(self.by_strategy, key=lambda name: self._costs(name).mean())
        ranks = {name: 1 + sum(self.gain(other, name).established for other in names) for name in names}
        self.ranking = [standing(self.by_strategy[name], ranks[name], self.problem.space) for name in names]

    def gain(self, strategy: str, over: str) -> Gain:
        return paired_gain(self._costs(over) - self._costs(strategy), max(1, math.comb(len(self.by_strategy), 2)))

    def _costs(self, strategy: str) -> np.ndarray:
        studies = self.by_strategy[one_of("strategy", strategy, self.by_strategy)]
        costs = self.problem.sign * np.array([study.outcome for study in studies])
        if not self.problem.goal.limits:
            return costs
        # Breaking a limit most often improves the objective, and must not win.
        every = self.problem.sign * np.array([study.outcome for study in self.studies])
        return np.where([bool(study.within) for study in studies], costs, every.max() + (np.ptp(every) or 1.0))
