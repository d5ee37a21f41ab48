"""The answer of a comparison."""

import os
from dataclasses import asdict
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from gpbo.analysis.comparison import table
from gpbo.analysis.comparison.scores import Scores
from gpbo.storage.tables.cells import as_json
from gpbo.strategies.base import Gain

if TYPE_CHECKING:
    from gpbo.analysis.drawing.canvas import Place


class Comparison:
    """`ranking` has the figures of each strategy, the best mean outcome first, and `studies` those of each study."""

    def __init__(self, scores: Scores) -> None:
        self._scores, self.studies, self.ranking = scores, scores.studies, scores.ranking

    def gain(self, strategy: str, over: str) -> Gain:
        """By how much `strategy` is better than `over`: `value`, `interval`, and whether that is `established`.

        The interval is wide enough that those of all pairs in this comparison hold together, 95 times in 100.
        """
        return self._scores.gain(strategy, over)

    def repeats_needed(self, strategy: str, over: str) -> int | None:
        """About how many repeats in all would establish the difference, four times in five, if it is as large as seen.

        For a difference that is established, it is the repeats that were made. None means over 1,000, or that one
        repeat cannot tell.
        """
        return self._scores.repeats_needed(strategy, over)

    def to_dict(self) -> dict[str, Any]:
        """The comparison as `--json` prints it."""
        gains = []
        for better, worse in combinations([row.strategy for row in self.ranking], 2):
            gain = self.gain(better, worse)
            verdict = {"established": gain.established, "repeats_needed": self.repeats_needed(better, worse)}
            gains.append({"strategy": better, "over": worse, **asdict(gain), **verdict})
        summary = {
            "direction": self._scores.problem.direction,
            "objective": self._scores.problem.objective,
            "budget": self._scores.each_budget.amount,
            "repeats": self._scores.repeats,
            "scoring_runs": self._scores.scoring_runs,
            "reference_settings": int(np.isfinite(self._scores.reference.means).sum()),
            "ranking": [vars(row) for row in self.ranking],
            "gains": gains,
            "studies": [study.figures() for study in self.studies],
        }
        return as_json(summary)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write a row for each study."""
        table.write_csv(self._scores, path)

    def plot(self, *, ax: "Place" = None) -> np.ndarray:
        """Each study's outcome or regret, its surrogate's errors and its time, by strategy. Returns the axes."""
        from gpbo.analysis.comparison.pictures import figures

        return figures(self._scores, ax)

    def plot_recommendations(self, *names: str, ax: "Place" = None) -> np.ndarray:
        """Where each study's recommendation lies, for the named parameters or the first twelve. Returns the axes."""
        from gpbo.analysis.comparison.pictures import recommendations

        return recommendations(self._scores, names, ax)

    def plot_progress(self, *against: str, ax: "Place" = None) -> np.ndarray:
        """What each strategy's recommendation truly gives as its studies go on, with 95% bands. Returns the axes.

        There is a panel for each of "runs", "rounds" and "time", or for those named. Under a budget of cost or time,
        "cost" takes the place of "runs". Unless `compare` has measured the curves, the first call does: for a
        simulator without `expected`, that takes further runs.
        """
        from gpbo.analysis.comparison.convergence import convergence

        return convergence(self._scores, against, ax)

    def plot_maps(
        self, x: str | None = None, y: str | None = None, *, repeat: int = 0, ax: "Place" = None
    ) -> np.ndarray:
        """Each strategy's surrogate in one `repeat`, with its runs, beside the reference and on one scale.

        The maps are over `x` and `y`, by default the two parameters that matter most. Along `x` alone they are curves.
        Returns the axes.
        """
        from gpbo.analysis.comparison.maps import maps

        return maps(self._scores, [name for name in (x, y) if name is not None], repeat, ax)

    def __repr__(self) -> str:
        return table.as_text(self._scores)

    def _repr_html_(self) -> str:
        return table.as_html(self._scores)
