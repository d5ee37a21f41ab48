"""What a result rests on."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gpbo.problem.outcome import as_float
from gpbo.problem.problem import Problem
from gpbo.problem.quantities import measure
from gpbo.problem.scoring import metrics_of, readings_of, values_of
from gpbo.problem.trial import Trial
from gpbo.strategies.auto import Auto
from gpbo.strategies.base import Strategy
from gpbo.strategies.estimating import Estimator, limit_chances
from gpbo.strategies.history import NO_TRIALS, OK, History
from gpbo.surrogate.model import Model


@dataclass(frozen=True, eq=False)
class Evidence:
    """For gpbo's own plots and reports: the runs in the unit cube, and the strategy's model of them.

    `fitted` are the models of the problem's quantities that the answer was made with, and `fresh` the numbers of the
    trials that measured it. `is_walk` says that the search followed a gradient, and so had no surrogate.
    `measured` has the estimators of quantities that have a formula, whose outcomes in `history` are pseudo-values.
    """

    problem: Problem
    history: History
    strategy: Strategy
    trials: list[Trial] = field(default_factory=list)
    fitted: tuple[Model, ...] = ()
    fresh: np.ndarray = field(default_factory=lambda: NO_TRIALS)
    is_walk: bool = False
    measured: Mapping[str | None, Estimator] = field(default_factory=dict)
    _views: dict[str, "Evidence"] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def model(self) -> Model:
        return self.fitted[0] if self.fitted else self.strategy.model(self.history.of(0))

    @property
    def estimator(self) -> Estimator:
        own = self.measured.get(self.problem.objective)
        return own or Estimator(self.history, lambda: self.model, pools_noise=not self.is_walk)

    def with_measures(self) -> "Evidence":
        """With the pseudo-values and their model, if the objective has a formula or is a misfit."""
        if self.history.formula is None and self.problem.observed is None:
            return self
        name, auto = self.problem.objective, self.strategy if isinstance(self.strategy, Auto) else Auto()
        estimator = self.measured.get(name) or auto.estimator(self.history)
        runs, values = self.history.runs.copy(), estimator.history.runs["value"]
        runs["value"] = np.where(np.isnan(values), runs["value"], values)  # a penalty value has no pseudo-value
        history, measured = replace(self.history, runs=runs), {**self.measured, name: estimator}
        return replace(self, history=history, fitted=self.fitted or (estimator.model,), measured=measured)

    def of(self, metric: str | None) -> "Evidence":
        """As if a metric, or an expression of metrics, were the objective. Runs that do not give it are left out.

        It is minimised, unless the study wants it high.
        """
        if metric is None or metric == self.objective_name:
            return self
        if not isinstance(metric, str):
            raise TypeError(f"metric must be the name of a metric, not {metric!r}")
        if metric not in self._views:
            sign = dict(self.problem.quantities).get(metric, 1.0)
            history = self.history.about(metric, sign, sign * np.array(values_of(self.problem, metric, self.trials)))
            if not len(history.with_status(OK)):
                last = self.trials[int(np.flatnonzero(self.history.runs["status"] == OK)[-1])]
                measure(metric, metrics_of(self.problem, last), last.params)  # says why
                raise ValueError(f"no run in this space has given {metric!r}")
            fitted = tuple(
                model for model, (name, _) in zip(self.fitted, self.problem.quantities, strict=False) if name == metric
            )
            if names := history.problem.readings:
                history = history.with_readings(names, readings_of(self.problem, names, self.trials))
            self._views[metric] = replace(self, problem=history.problem, history=history, fitted=fitted).with_measures()
        return self._views[metric]

    @cached_property
    def objective_name(self) -> str | None:
        """Also where it was not named, as it is `value` or the only metric. None for a lone number."""
        if self.problem.objective is not None:
            return self.problem.objective
        metrics = next((trial.metrics for trial in self.trials if trial.status == "ok" and trial.metrics), {})
        is_limited = any(limit.quantity == "value" for limit in self.problem.goal.limits)
        return "value" if "value" in metrics or is_limited else next(iter(metrics)) if len(metrics) == 1 else None

    @cached_property
    def metric_names(self) -> list[str]:
        """Of those that some run gave as a number."""
        names: dict[str, None] = {}
        for trial, is_placed in zip(self.trials, np.isfinite(self.history.runs["point"]).all(axis=1), strict=True):
            for name, value in trial.metrics.items() if trial.status == "ok" and is_placed else ():
                if name not in names and as_float(value) is not None:
                    names[name] = None
        return list(names)

    def chance(self, point: np.ndarray) -> float:
        """That all limits hold at a point of the unit cube."""
        estimators = [self.of(name).estimator for name, _ in self.problem.quantities]
        return float(limit_chances(self.problem, estimators, point, self.fresh).prod())
