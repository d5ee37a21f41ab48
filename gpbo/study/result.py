"""A study's answer, in the user's own names and units."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from gpbo.problem.budget import RUNS
from gpbo.problem.trial import Trial
from gpbo.strategies.base import State, Strategy
from gpbo.strategies.drift import drifts_of, without_drift
from gpbo.strategies.history import CHEAP, OK, History
from gpbo.strategies.penalties import without_penalties
from gpbo.strategies.target.answer import target_answer
from gpbo.study.evidence import Evidence
from gpbo.study.failure_chance import failing_members, failure_chance
from gpbo.study.fidelity import FidelityUse
from gpbo.study.findings import Findings
from gpbo.study.measure_wording import tail_warning, unseen_note
from gpbo.study.metrics.summary import metric_fields
from gpbo.study.metrics.values import finite_bounds
from gpbo.study.notebook import result_html
from gpbo.study.reading.frame import frame_of
from gpbo.study.reading.ranges import ranges_of
from gpbo.study.reading.regret import regret_bound
from gpbo.study.remarks import with_remarks
from gpbo.study.scenarios import ScenarioMetrics
from gpbo.study.surrogate import Surrogate
from gpbo.study.suspicions import drift_notes, suspicions
from gpbo.study.wording import describe

NO_DATA = "this is no result of a calibration, and so has no data to go by; gpbo.calibrate gives one"


@dataclass(frozen=True, repr=False, eq=False)
class Result(Findings):
    """`params` is the setting whose expected outcome is best, `value` that outcome, and `interval` its 95% interval.

    `best_observed` is the best single run. `gain` compares with `start`, if there was one. `stop_reason` is "budget",
    "max_time", "settled", "target", "callback", "exhausted" (nothing was left to try) or "unfinished".
    `variance_reduction` gives the factor by which each technique cut the variance, and `notes` what else you should
    know.

    `metrics` gives the `value`, `interval` and `change` from `start` of every numeric metric at `params`. `feasible` is
    the probability that all limits hold there, and `limits` says how each stands. For a trade-off, `front` lists its
    members, and `params`, `value` and `metrics` are those of the `knee`. `scenarios` gives each scenario's own
    metrics at `params`.

    For a selection, `ranking` lists the designs, the chosen one first, and that is shown to be `within` so much of the
    best. It may also stop as "selected", or as "infeasible" if every design is ruled out.

    `spent` is what the runs have cost, in the budget's units.

    `failure_chance` has the `value` and `interval` of the chance that a run of `params` fails or times out. It is None
    unless runs have failed there, or by chance nearby. The expected values leave such runs out.
    """

    @cached_property
    def surrogate(self) -> Surrogate:
        """The model of the expected outcome over the whole space, fitted on first use."""
        return Surrogate(self.evidence)

    @property
    def title(self) -> str | None:
        """The study's title, or else the name of its file. None if it has neither."""
        return self.evidence.problem.title

    def ranges(self, within: float | Mapping[str, float] | None = None) -> dict[str, Any]:
        """For each parameter that was searched, the range over which the outcome is about as good, the others held.

        That is `(low, high)`, a list for a choice, or None where the parameter does not apply. About as good is worse
        by at most `within`, with probability 95%: by default, half the width of the interval. Constraints and limits
        hold throughout. For a trade-off, the ranges are about the knee, and `within` is a dict by objective. For a
        periodic parameter, `(350, 10)` passes through the ends.
        """
        return ranges_of(self, within)

    @property
    def regret_bound(self) -> float:
        """By the model, the true best is better than the recommendation by at most this, with probability 95%."""
        return regret_bound(self)

    @property
    def fits(self) -> bool | None:
        """Whether a calibration's misfit is no more than the data's errors explain. None if there are no errors."""
        return None

    @property
    def fitted(self) -> dict[str, Any]:
        """A calibration's expected outputs at `params`, in the shape of `observed`. A series is an array."""
        return {}

    def plausible(self, expression: str | None = None) -> Any:
        """For each parameter, the 95% range that a calibration's data leave open, with the others free to move.

        That is `(low, high)`, a list for a choice, or None where the parameter does not apply. With an `expression` of
        the parameters, such as "contacts * p", it is the range of that.
        """
        raise ValueError(NO_DATA)

    def draws(self, count: int = 200) -> list[dict[str, Any]]:
        """Settings from a calibration's posterior, whose prior is even over each parameter's range and scale."""
        raise ValueError(NO_DATA)

    def to_frame(self) -> Any:
        """The trials as a pandas DataFrame, with a column for each parameter and metric. It needs pandas."""
        return frame_of(self)

    def to_dict(self) -> dict[str, Any]:
        """The answer as `--json` prints it."""
        summary = {
            "params": self.params,
            "value": self.value,
            "interval": finite_bounds(self.interval),
            "runs": self.runs,
            "failed": self.failed,
            "stop_reason": self.stop_reason,
            "metrics": {name: metric.to_dict() for name, metric in self.metrics.items()},
            "feasible": self.feasible,
        }
        if self.spending is not None and self.spending.budget.kind != RUNS:
            summary["spent"] = self.spent
        if self.fidelity_use is not None:
            summary["fidelity"] = self.fidelity_use.to_dict()
        if self.gain is not None:
            gain = self.gain
            summary["gain"] = {
                "value": gain.value,
                "interval": finite_bounds(gain.interval),
                "established": gain.established,
            }
        if self.failure_chance is not None:
            summary["failure_chance"] = self.failure_chance.to_dict()
        if self.limits:
            summary |= {"meets_limits": self.meets_limits, "limits": [vars(limit).copy() for limit in self.limits]}
        if self.evidence.problem.goal.is_front:
            summary["front"] = [member.to_dict() for member in self.front]
        if self.scenarios:
            summary["scenarios"] = {
                scenario: {name: metric.to_dict() for name, metric in metrics.items()}
                for scenario, metrics in self.scenarios.items()
            }
        return summary

    def __repr__(self) -> str:
        return describe(self)

    def _repr_html_(self) -> str:
        return result_html(self)


def check_has_runs(trials: list[Trial], history: History) -> None:
    if not len(history.with_status(OK)):
        if len(history.cheap_runs(CHEAP)):
            raise ValueError("there is no result yet, as no run at the full fidelity has succeeded")
        errors = [trial.error for trial in trials if trial.error]
        cause = f"the first failure was: {errors[0]}" if errors else "tell an outcome first"
        raise ValueError(f"there is no result, as no run in this space has succeeded yet; {cause}")


def summarise(trials: list[Trial], history: History, strategy: Strategy, state: State, stop_reason: str) -> Result:
    history = replace(history, runs=history.runs.copy())  # the study may go on, and a result must not change
    check_has_runs(trials, history)
    is_walk, as_run = strategy.follows_gradient(history, state), history
    if drifts := {} if is_walk else drifts_of(without_penalties(history)):
        history, state = without_drift(history, drifts), {}  # whose models have taken the drift for a shape
    checked = target_answer(history, strategy) if stop_reason == "target" else None
    answer, problem = checked or strategy.answer(history, state), history.problem
    evidence = Evidence(problem, history, strategy, trials, answer.models, answer.fresh, is_walk, answer.measured)
    evidence = evidence.with_measures()
    answer = with_remarks(evidence.history, answer)
    low, high = sorted(float(problem.sign * bound) + 0.0 for bound in answer.interval)  # + 0.0 turns -0.0 into 0.0
    cautions = (*tail_warning(problem, len(history.with_status(OK))), *unseen_note(problem, trials))
    fields = metric_fields(evidence, answer)
    failures, failure_notes = failure_chance(history, answer.point)
    failure_notes += failing_members(history, [member.params for member in fields.get("front", [])])
    return Result(
        params=problem.space.decode(answer.point),
        value=float(problem.sign * answer.value) + 0.0,
        interval=(low, high),
        stop_reason=stop_reason,
        trials=trials,
        strategy=strategy.name,
        variance_reduction=dict(answer.variance_reduction),
        notes=(
            *drift_notes(problem, drifts),
            *failure_notes,
            *suspicions(evidence, as_run),
            *cautions,
            *answer.notes,
            *problem.space.advice(),
        ),
        evidence=evidence,
        scenarios={name: ScenarioMetrics(evidence, answer.point, i) for i, name in enumerate(problem.scenarios)},
        failure_chance=failures,
        fidelity_use=FidelityUse.of(evidence, answer),
        **fields,
    )
