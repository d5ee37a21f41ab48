"""Random search (Bergstra and Bengio, 2012), the baseline."""

from dataclasses import dataclass

import numpy as np

from gpbo.problem.slices import Slice
from gpbo.strategies.auto import Auto
from gpbo.strategies.base import Answer, Batch, State, Strategy
from gpbo.strategies.design import design_points
from gpbo.strategies.history import History
from gpbo.strategies.recommending import plain_answer
from gpbo.surrogate.model import one_thread
from sampling.design import scatter

BATCH = 16  # a few at once spare the cost of a step


@dataclass(frozen=True)
class RandomSearch(Strategy):
    """Uniform runs. The answer comes from the same model as a GP strategy's, so that only the sampling differs."""

    takes_several_metrics = is_blind = True

    @property
    def name(self) -> str:
        return "random"

    def propose(self, history: History, state: State) -> Batch:
        problem = history.problem
        points = scatter(problem.space.domain, BATCH, history.rng(), problem.anchors)
        if history.step == 0:
            points = np.vstack([design_points(history, 0), points])
        return Batch(points, history.fresh_seeds(len(points)))

    def propose_within(self, history: History, state: State, part: Slice, count: int) -> Batch:
        return Batch(scatter(part.domain, count, history.rng(), part.anchors), history.fresh_seeds(count))

    @one_thread()
    def answer(self, history: History, state: State) -> Answer:
        if history.problem.goal.has_several_metrics or history.problem.formulas or history.problem.observed:
            return Auto().answer(history, {})
        return plain_answer(history, self.model(history), history.problem.space.domain)
