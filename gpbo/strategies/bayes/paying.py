"""A step of the search under a budget of cost or time. With a budget in runs, all of this changes nothing."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gpbo.strategies.base import Batch, State
from gpbo.strategies.bayes.budget import STEPS_TO_CLOSE
from gpbo.strategies.bayes.levels import levelled
from gpbo.strategies.bayes.models import Models
from gpbo.strategies.bayes.step import Step
from gpbo.strategies.costs import Costs
from gpbo.strategies.history import History
from sampling import adaptive


@dataclass(frozen=True)
class Purse:
    """The stages all count in runs. Here a run is one at the best settings, where the closing runs will be made."""

    history: History
    costs: Costs | None

    @classmethod
    def of(cls, history: History) -> "Purse":
        return cls(history, Costs.of(history) if history.funds is not None and history.funds.is_known else None)

    def models(self, history: History, fit: Callable[[History], Models]) -> Models:
        """Their history knows what runs cost."""
        if self.costs is None:
            return fit(history)
        models = fit(self.costs.steering(history))
        return replace(models, history=self.costs.in_runs_at(models.history, models.best_sites))

    def kept(self, step: Step, closing_runs: int) -> int:
        """Before a deadline, each worker's last run may or may not fit in, and the closing has yet to be planned."""
        if self.costs is None or not closing_runs:
            return closing_runs
        # Counted in the cheap runs that have lately been made, the planning would take all that is left.
        funds = self.costs.funds
        price = max(funds.price, self.costs(step.models.best_sites).mean())
        return closing_runs + len(funds.lefts) // 2 + STEPS_TO_CLOSE * int(funds.step_cost / price)

    def runs_before(self, step: Step, kept: int) -> int:
        """How many runs the search has left, at what its runs have lately cost."""
        left = step.history.remaining - kept
        if self.costs is None:
            return left
        funds, price = self.costs.funds, self.costs(step.models.best_sites).mean()
        return int(min(math.ceil(left * max(price / funds.price, 1.0) - 1e-6), funds.most_runs - kept))

    def paid(self, step: Step, batch: Batch, kept: int) -> Batch:
        """With its runs' levels, and without those that would leave too little for the `kept` ones."""
        if self.costs is None or not len(batch.points):
            return batch
        funds, history, price = self.costs.funds, step.history, self.costs(step.models.best_sites).mean()
        allowed, costs = funds.left - kept * price, self.costs(batch.points)
        if (fidelity := history.problem.space.fidelity) is not None:
            # Cheap runs make the steps long. A step of as many full runs would be too large a part of the budget.
            usual = adaptive.step_size(history.spent, history.budget, history.remaining, history.workers)
            allowed = min(allowed, usual * price + costs.max())
            if (batch := levelled(step, batch, self.costs)).levels is not None:
                costs = self.costs(batch.points, fidelity.cheapness[batch.levels])
        return replace(batch.only(self.costs.affordable(costs, allowed)), end=funds.end)

    def end(self, state: State) -> Batch:
        assert self.costs is not None
        none = np.zeros((0, self.history.problem.space.dim))
        return Batch(none, np.zeros(0, dtype=int), state=state, end=self.costs.funds.end)
