"""The answer of a comparison."""

import math
import os
from dataclasses import asdict
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from gpbo.analysis.comparison import table
from gpbo.analysis.comparison.reference import Reference
from gpbo.analysis.comparison.standings import ScoredStudy, standing
from gpbo.analysis.comparison.statistics import paired_gain
from gpbo.checks import one_of
from gpbo.problem import Problem
from gpbo.storage.tables.cells import as_json
from gpbo.strategies.base import Gain

if TYPE_CHECKING:
    from gpbo.analysis.drawing.canvas import Place


class Comparison:
    """`ranking` has the figures of each strategy, the best mean outcome first, and `studies` those of each study."""

    def __init__(
        self,
        studies: list[ScoredStudy],
        problem: Problem,
        budget: int,
        scoring_runs: int | None,
        reference: Reference,
        optimum: dict[str, Any] | None,
    ) -> None:
        self.studies = studies
        self._problem, self._budget, self._scoring_runs = problem, budget, scoring_runs
        self._reference, self._optimum = reference, optimum
        self._by_strategy: dict[str, list[ScoredStudy]] = {}
        for study in studies:
            self._by_strategy.setdefault(study.strategy, []).append(study)
        self._repeats = len(studies) // len(self._by_strategy)
        names = sorted(self._by_strategy, key=lambda name: self._costs(name).mean())
        ranks = {name: 1 + sum(self.gain(other, name).established for other in names) for name in names}
        self.ranking = [standing(self._by_strategy[name], ranks[name], problem.space) for name in names]

    def gain(self, strategy: str, over: str) -> Gain:
        """By how much `strategy` is better than `over`: `value`, `interval`, and whether that is `established`.

        The interval is wide enough that those of all pairs in this comparison hold together, 95 times in 100.
        """
        return paired_gain(self._costs(over) - self._costs(strategy), max(1, math.comb(len(self._by_strategy), 2)))

    def to_dict(self) -> dict[str, Any]:
        """The comparison as `--json` prints it."""
        gains = []
        for better, worse in combinations([row.strategy for row in self.ranking], 2):
            gain = self.gain(better, worse)
            gains.append({"strategy": better, "over": worse, **asdict(gain), "established": gain.established})
        summary = {
            "direction": self._problem.direction,
            "objective": self._problem.objective,
            "budget": self._budget,
            "repeats": self._repeats,
            "scoring_runs": self._scoring_runs,
            "reference_settings": int(np.isfinite(self._reference.means).sum()),
            "ranking": [vars(row) for row in self.ranking],
            "gains": gains,
            "studies": [vars(study) for study in self.studies],
        }
        return as_json(summary)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write a row for each study."""
        table.write_csv(self, path)

    def plot(self, *, ax: "Place" = None) -> np.ndarray:
        """Each study's outcome or regret, its surrogate's errors and its time, by strategy. Returns the axes."""
        from gpbo.analysis.comparison.pictures import figures

        return figures(self, ax)

    def plot_recommendations(self, *names: str, ax: "Place" = None) -> np.ndarray:
        """Where each study's recommendation lies, for the named parameters or the first twelve. Returns the axes."""
        from gpbo.analysis.comparison.pictures import recommendations

        return recommendations(self, names, ax)

    def __repr__(self) -> str:
        return table.as_text(self)

    def _repr_html_(self) -> str:
        return table.as_html(self)

    def _costs(self, strategy: str) -> np.ndarray:
        studies = self._by_strategy[one_of("strategy", strategy, self._by_strategy)]
        return self._problem.sign * np.array([study.outcome for study in studies])
