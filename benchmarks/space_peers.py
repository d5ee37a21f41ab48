"""The problems of space_problems.py as an Optuna user would pose them, and Optuna's samplers at their defaults."""

from collections.abc import Callable
from typing import Any

import numpy as np
from space_problems import Params, Problem

from gpbo import Choice, Int, Real
from gpbo.problem.expressions import Expression


def suggest(problem: Problem, trial: Any) -> Params:
    """Every setting is allowed: shares are normalised exponentials, times are sorted, and sizes go by position."""
    if problem.total is not None:
        weights = -np.log([max(trial.suggest_float(name, 0, 1), 1e-300) for name in problem.space]) + 1e-300
        shares = problem.total * weights / weights.sum()
        if all(isinstance(parameter, Int) for parameter in problem.space.values()):
            shares = np.diff(np.rint(np.r_[0, shares.cumsum()])).astype(int)
        return dict(zip(problem.space, shares.tolist(), strict=True))
    params: Params = {}
    for name, p in problem.space.items():
        params[name] = _value(trial, name, p) if p.when is None or Expression(p.when).evaluate(params) else None
    return dict(zip(params, sorted(params.values()), strict=True)) if problem.in_order else params


def _value(trial: Any, name: str, p: Real | Int | Choice) -> Any:
    if not isinstance(p, Choice):
        return (trial.suggest_int if isinstance(p, Int) else trial.suggest_float)(
            name, p.low, p.high, step=p.step, log=p.log
        )
    return (
        p.choices[trial.suggest_int(name, 0, len(p.choices) - 1)]
        if p.ordered
        else trial.suggest_categorical(name, p.choices)
    )


def run_optuna(
    sampler: str, problem: Problem, simulate: Callable[[Params, int], float], budget: int, seed: int
) -> Params:
    """Its answer is the best trial."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(
        sampler={"tpe": optuna.samplers.TPESampler, "gp": optuna.samplers.GPSampler}[sampler](seed=seed)
    )
    seeds = np.random.default_rng(seed)
    study.optimize(lambda trial: simulate(suggest(problem, trial), int(seeds.integers(2**31))), n_trials=budget)
    return suggest(problem, optuna.trial.FixedTrial(study.best_params))


class AtShares:
    """Stands in for a trial, and answers with the values that lie at given shares of their ranges."""

    def __init__(self, problem: Problem, shares: np.ndarray) -> None:
        self._shares = dict(zip(problem.space, np.minimum(shares, 1 - 1e-12).tolist(), strict=True))

    def suggest_float(self, name: str, low: float, high: float, step: float | None = None, log: bool = False) -> float:
        share = self._shares[name]
        if log:
            return low * (high / low) ** share
        return low + (step * int(share * (round((high - low) / step) + 1)) if step else share * (high - low))

    def suggest_int(self, name: str, low: int, high: int, step: int = 1, log: bool = False) -> int:
        return round(self.suggest_float(name, low, high, step, log))

    def suggest_categorical(self, name: str, choices: tuple[Any, ...]) -> Any:
        return choices[self.suggest_int(name, 0, len(choices) - 1)]
