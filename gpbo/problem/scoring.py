"""Scoring a run for one problem: the objective worked out, and each metric that it needs at hand."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from gpbo.problem.budget import cost_in
from gpbo.problem.measures import reads_as_measure
from gpbo.problem.outcome import Outcome, read_outcome, read_outputs
from gpbo.problem.problem import UNNAMED, Problem
from gpbo.problem.quantities import MissingMetric, measure, measure_or_nan, names_in
from gpbo.problem.scenarios import NAME, scenario_with, values_in
from gpbo.problem.space import Params
from gpbo.problem.trial import Trial


def read_run(problem: Problem, params: Params, returned: Any) -> Outcome:
    if problem.observed is not None:
        fitted = {each.name for each in problem.observed.data}
        return completed(problem, params, read_outputs(returned, fitted.pop() if len(fitted) == 1 else "value"))
    outcome, objective = read_outcome(returned, problem.objective), problem.objective
    is_lone = outcome.error is None and not outcome.metrics and problem.goal.has_several_metrics
    # The objective is no mere label for a lone number where others stand beside it, or it reads only parameters.
    if is_lone and objective and (problem.goal.is_front or set(names_in(objective, params)) <= set(params)):
        outcome = read_outcome({"value": returned}, objective)
    elif outcome.error is None and not outcome.metrics and objective and _is_measure(problem, objective):
        # In cvar(cost, 0.9), the one name that is no parameter is the lone number's.
        names = [name for name in names_in(objective, params) if name not in params]
        outcome = read_outcome({names[0] if len(names) == 1 and names != [objective] else "value": returned}, objective)
    return completed(problem, params, outcome)


def _is_measure(problem: Problem, objective: str) -> bool:
    return reads_as_measure(objective) and objective not in problem.metric_names


def completed(problem: Problem, params: Params, outcome: Outcome) -> Outcome:
    """A failure, with the reason, if the objective or a limit cannot be worked out."""
    try:
        if problem.observed is not None and (outcome.error is None or outcome.lacks_metric):
            misfit = problem.observed.misfit(outcome.metrics, params, scenario_with(problem.scenarios, params))
            return Outcome(misfit, None, outcome.metrics)
        if problem.objective is not None and outcome.lacks_metric:
            outcome = Outcome(measure(problem.objective, outcome.metrics, params), None, outcome.metrics)
        for name, _ in problem.quantities[1:] if outcome.error is None else ():
            measure(str(name), metrics_of(problem, outcome), params)
    except ValueError as error:
        return Outcome(metrics=outcome.metrics, error=str(error), lacks_metric=isinstance(error, MissingMetric))
    return outcome


def mended(problem: Problem, trial: Trial) -> Trial:
    """A run that failed only for a misspelt name counts once the name is right. A misfit is to today's data."""
    is_compared = problem.observed is not None and trial.status == "ok" and is_in_force(problem, trial)
    if not ((trial.lacks_metric or is_compared) and trial.metrics):
        return trial
    try:
        outcome = read_run(problem, named_params(trial), trial.metrics)
    except ValueError:  # it is still open which metric is the objective
        return trial
    return replace(trial, status="ok" if outcome.error is None else "failed", **vars(outcome))


def named_params(trial: Trial) -> Params:
    """With the name of its scenario, as two may have the same values."""
    return trial.params if trial.scenario is None else trial.params | {NAME: trial.scenario}


def outputs_of(problem: Problem, trial: Trial) -> np.ndarray | float:
    """What a calibration compares with its data. They are NaN for a run that does not count."""
    if problem.observed is None or trial.status != "ok" or not is_in_force(problem, trial):
        return np.nan
    return problem.observed.outputs(trial.metrics, trial.params, trial.scenario)


def metrics_of(problem: Problem, run: Outcome | Trial) -> Mapping[str, Any]:
    """An outcome that is a lone number goes by the objective's name, or as `value`."""
    if run.value is None or problem.objective in run.metrics or (run.metrics and problem.objective is None):
        return run.metrics
    return {problem.objective or "value": run.value, **run.metrics}


def values_of(problem: Problem, quantity: str, trials: Sequence[Trial]) -> list[float]:
    """NaN for a run that failed, or does not give it."""
    return [
        measure_or_nan(quantity, metrics_of(problem, trial), trial.params) if trial.status == "ok" else float("nan")
        for trial in trials
    ]


def readings_of(problem: Problem, readings: Sequence[str], trials: Sequence[Trial]) -> np.ndarray:
    """(n, r). The objective of a study that has not named it is read as UNNAMED."""
    own = [np.nan if trial.value is None else trial.value for trial in trials]
    columns = [own if name == UNNAMED else values_of(problem, name, trials) for name in readings]
    return np.array(columns, dtype=float).reshape(len(readings), len(trials)).T


def cost_of(problem: Problem, trial: Trial) -> float:
    """By the user's own `cost`, or else in full runs. NaN if the run has not given it."""
    if problem.cost is None:
        return problem.space.share_of(trial.params) if problem.space.fidelity else 1.0
    with suppress(ValueError):
        return cost_in(problem.cost, metrics_of(problem, trial), trial.params)
    return math.nan


def cost_fault(problem: Problem, trial: Trial) -> str | None:
    """Why a run that worked has no cost."""
    try:
        if problem.cost is not None and trial.status == "ok":
            cost_in(problem.cost, metrics_of(problem, trial), trial.params)
    except ValueError as error:
        cause = error if trial.metrics else f"it gave one number, and no dict of metrics with {problem.cost!r}"
        return f"trial {trial.id} has no cost: {cause}"
    return None


def is_in_force(problem: Problem, trial: Trial) -> bool:
    """Whether the study has the trial's scenario, with the values that it was run on."""
    if trial.scenario is None or trial.scenario not in problem.scenarios:
        return trial.scenario is None and not problem.scenarios
    given = {key: value for key, value in trial.params.items() if key not in problem.space.parameters}
    return given == values_in(problem.scenarios, trial.scenario)


def with_scenario(problem: Problem, params: Mapping[str, Any]) -> Params:
    """The checked params of a run that was made elsewhere, with the values and the name of its scenario."""
    if not problem.scenarios or not isinstance(params, Mapping):
        return problem.space.check(params)
    name = scenario_with(problem.scenarios, params)
    given = values_in(problem.scenarios, name) | {NAME: name}
    return problem.space.check({key: value for key, value in params.items() if key not in given}) | given


def unknown_metric(problem: Problem, trials: Sequence[Trial]) -> str | None:
    """The reason of the last run that lacked a metric, if no run has ever given one that the problem needs."""
    lacking = next((trial for trial in reversed(trials) if trial.lacks_metric), None)
    if lacking is None:
        return None
    if problem.observed is not None:
        group = problem.observed.group(lacking.scenario)
        worked = (t for t in trials if t.status == "ok" and problem.observed.group(t.scenario) is group)
        return None if any(np.isfinite(outputs_of(problem, trial)).any() for trial in worked) else lacking.error
    known = {name for trial in trials for name in metrics_of(problem, trial)} | set(lacking.params)
    needed = (name for quantity, _ in problem.quantities if quantity for name in names_in(quantity, known))
    return None if known.issuperset(needed) else lacking.error
