"""How a study's cost was divided among the levels of its fidelity, and what the cheap runs were worth."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpbo.problem.budget import COST
from gpbo.strategies.base import Answer
from gpbo.strategies.history import PENDING
from gpbo.study.evidence import Evidence

CLEAR_GAIN = 0.8  # an error has to fall to this share before cheap runs are said to have helped


@dataclass(frozen=True)
class Level:
    """The finished `runs` at one `value` of the fidelity, and their `share` of the cost."""

    value: Any
    runs: int
    share: float


@dataclass(frozen=True)
class FidelityUse:
    """`levels` are those that were run, the full one last. The model `is_using` the cheap runs, or has given them up.

    `errors` are its median errors in predicting a full run, with the cheap runs and without.
    """

    name: str
    levels: tuple[Level, ...]
    is_using: bool
    errors: tuple[float, float] | None
    rests_on_full_runs: bool

    @classmethod
    def of(cls, evidence: Evidence, answer: Answer) -> "FidelityUse | None":
        history, space = evidence.history, evidence.problem.space
        if space.fidelity is None:
            return None
        runs = history.runs
        costs = runs[COST if history.funds is None else history.funds.column]
        costs = np.where(costs > 0, costs, np.exp(-runs["cheapness"]) * _full_price(costs, runs["cheapness"]))
        counts = (runs["status"] != PENDING) & np.isfinite(runs["site"]).all(axis=1)
        levels = []
        for cheapness in np.unique(runs["cheapness"][counts])[::-1]:
            own = np.flatnonzero(counts & (runs["cheapness"] == cheapness))
            value = evidence.trials[own[0]].params[space.fidelity_name]
            levels.append(Level(value, len(own), float(costs[own].sum() / costs[counts].sum())))
        is_using = any(model.posterior.sites.bias is not None for model in answer.models)
        is_measured = len(answer.fresh) > 0 or bool(answer.interval[0] == answer.interval[1])
        return cls(space.fidelity_name, tuple(levels), is_using, answer.cheap_errors, is_measured)

    def to_dict(self) -> dict[str, Any]:
        with_them, without = self.errors or (None, None)
        errors = {"error_with_cheap_runs": with_them, "error_without": without}
        return {"levels": [vars(level).copy() for level in self.levels], "uses_cheap_runs": self.is_using, **errors}

    def division(self, show: Callable[[Any], str]) -> str:
        """`show` spells a level."""
        *cheap, full = self.levels
        if not cheap:
            return "Every run was a full one. Only the strategy auto makes cheap runs, where the budget allows it."
        each = ", ".join(f"{level.runs} at {show(level.value)}" for level in cheap[:8]) + ", ..." * (len(cheap) > 8)
        each = each.replace(" at ", f" with {self.name} at ", 1)
        return (
            f"{1 - full.share:.0%} of the spending went on cheap runs ({each}), "
            f"and {full.share:.0%} on {full.runs} full run{'s' * (full.runs != 1)}."
        )

    def worth(self, show: Callable[[Any], str]) -> str:
        """`show` spells an amount of the objective."""
        basis = " The answer's figures rest on full runs." * self.rests_on_full_runs
        if self.errors is None:
            return basis.strip() * (len(self.levels) > 1)
        with_them, without = self.errors
        if not self.is_using:
            return f"The cheap runs were given up, as the model predicts full runs better without them.{basis}"
        if with_them >= CLEAR_GAIN * without:
            return f"The cheap runs were worth little: the model predicts full runs about as well without them.{basis}"
        return (
            f"The cheap runs cut the model's typical error in predicting a full run from {show(without)} to "
            f"{show(with_them)}.{basis}"
        )


def _full_price(costs: np.ndarray, cheapness: np.ndarray) -> float:
    """For runs that gave no cost."""
    prices = (costs * np.exp(cheapness))[costs > 0]
    return float(np.median(prices)) if len(prices) else 1.0
