"""What a study has found, in the user's own names and units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from gpbo.problem.trial import Trial
from gpbo.strategies.base import Gain
from gpbo.study.evidence import Evidence
from gpbo.study.fidelity import FidelityUse
from gpbo.study.metrics.values import LimitStatus, Member, Metric, Ranked
from gpbo.study.spending import Spending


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
    metrics: Mapping[str, Metric] = field(default_factory=dict)
    feasible: float = 1.0
    limits: tuple[LimitStatus, ...] = ()
    front: list[Member] = field(default_factory=list)
    ranking: list[Ranked] = field(default_factory=list)
    within: float | None = None
    scenarios: Mapping[str, Mapping[str, Metric]] = field(default_factory=dict)
    failure_chance: Metric | None = None
    spending: Spending | None = None
    fidelity_use: FidelityUse | None = None

    @property
    def spent(self) -> float:
        """What the study's own runs have cost, in the budget's units: runs, seconds, or those of `cost`."""
        return self.runs if self.spending is None else self.spending.spent

    @property
    def meets_limits(self) -> bool:
        """Whether the limits are shown to hold, with probability `confidence`. If not, `params` is the nearest."""
        return self.feasible >= self.evidence.problem.goal.confidence

    @property
    def knee(self) -> Member | None:
        """The member of the front that balances the objectives best."""
        return next((member for member in self.front if member.is_knee), None)

    @property
    def runs(self) -> int:
        """The finished runs, failed and added ones included."""
        return sum(trial.status != "pending" for trial in self.trials)

    @property
    def failed(self) -> int:
        return sum(trial.status == "failed" for trial in self.trials)
