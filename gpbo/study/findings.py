"""What a study has found, in the user's own names and units, and the evidence that it rests on."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from gpbo.problem.problem import Problem
from gpbo.problem.trial import Trial
from gpbo.strategies.base import Gain, Strategy
from gpbo.strategies.history import History
from gpbo.surrogate.model import Model


@dataclass(frozen=True, eq=False)
class Evidence:
    """For gpbo's own plots and reports: the runs in the unit cube, and the strategy's model of them."""

    problem: Problem
    history: History
    strategy: Strategy

    @cached_property
    def model(self) -> Model:
        return self.strategy.model(self.history)


@dataclass(frozen=True, repr=False, eq=False)
class Findings:
    """The values of a `Result`, apart from how they are shown."""

    params: dict[str, Any]
    value: float
    interval: tuple[float, float]
    best_observed: Trial
    stop_reason: str
    trials: list[Trial]
    strategy: str
    gain: Gain | None
    variance_reduction: dict[str, float]
    notes: tuple[str, ...]
    evidence: Evidence

    @property
    def runs(self) -> int:
        """The finished runs, failed and added ones included."""
        return sum(trial.status != "pending" for trial in self.trials)

    @property
    def failed(self) -> int:
        return sum(trial.status == "failed" for trial in self.trials)
