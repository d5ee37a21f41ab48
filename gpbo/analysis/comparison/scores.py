"""The studies of a comparison, and the ranking of their strategies."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpbo.analysis.comparison.reference import Reference
from gpbo.analysis.comparison.standings import ScoredStudy, standing
from gpbo.analysis.comparison.statistics import paired_gain, repeats_to_settle
from gpbo.analysis.comparison.tracing import Trace
from gpbo.checks import one_of
from gpbo.problem.budget import Budget
from gpbo.problem.problem import Problem
from gpbo.problem.space import Params
from gpbo.strategies.base import Gain


@dataclass
class Scores:
    """`traces` holds each study's convergence curve, and `truths` the true means on planes, by their columns.

    Both are worked out when first needed, through `trace` and `expected`. Those are None without the simulator.
    """

    studies: list[ScoredStudy]
    problem: Problem
    budget: int
    scoring_runs: int | None
    reference: Reference
    optimum: dict[str, Any] | None
    traces: list[Trace] | None = None
    truths: dict[tuple[int, ...], np.ndarray] = field(default_factory=dict)
    trace: Callable[[], list[Trace]] | None = None
    expected: Callable[[Params], float] | None = None
    allowed: tuple[float, str, str] | None = None  # the fields of a `Budget` that is no number of runs

    @property
    def each_budget(self) -> Budget:
        return Budget(self.budget) if self.allowed is None else Budget(*self.allowed)

    def __post_init__(self) -> None:
        self.by_strategy: dict[str, list[ScoredStudy]] = {}
        for study in self.studies:
            self.by_strategy.setdefault(study.strategy, []).append(study)
        self.repeats = len(self.studies) // len(self.by_strategy)
        names = sorted(self.by_strategy, key=lambda name: self._costs(name).mean())
        ranks = {name: 1 + sum(self.gain(other, name).established for other in names) for name in names}
        self.ranking = [standing(self.by_strategy[name], ranks[name], self.problem.space) for name in names]

    def __getstate__(self) -> dict[str, Any]:
        """A simulator need not be one that can be pickled."""
        return vars(self) | {"trace": None, "expected": None}

    @property
    def best_study(self) -> ScoredStudy:
        strategy = self.ranking[0].strategy
        return self.by_strategy[strategy][int(np.argmin(self._costs(strategy)))]

    def gain(self, strategy: str, over: str) -> Gain:
        return paired_gain(self._costs(over) - self._costs(strategy), self._pairs)

    def repeats_needed(self, strategy: str, over: str) -> int | None:
        if self.gain(strategy, over).established or self.gain(over, strategy).established:
            return self.repeats
        return repeats_to_settle(self._costs(over) - self._costs(strategy), self._pairs)

    def traced(self) -> list[Trace]:
        if self.traces is None:
            if self.trace is None:
                raise ValueError("the curves were not measured, and the simulator is not at hand; use curves=True")
            self.traces = self.trace()
        return self.traces

    @property
    def _pairs(self) -> int:
        return max(1, math.comb(len(self.by_strategy), 2))

    def _costs(self, strategy: str) -> np.ndarray:
        studies = self.by_strategy[one_of("strategy", strategy, self.by_strategy)]
        costs = self.problem.sign * np.array([study.outcome for study in studies])
        if not self.problem.goal.limits:
            return costs
        # Breaking a limit most often improves the objective, and must not win.
        every = self.problem.sign * np.array([study.outcome for study in self.studies])
        return np.where([bool(study.within) for study in studies], costs, every.max() + (np.ptp(every) or 1.0))
