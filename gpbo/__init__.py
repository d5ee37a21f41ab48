"""Bayesian optimisation of noisy simulators."""

import importlib
from typing import TYPE_CHECKING, Any

from gpbo import _siblings  # noqa: F401

if TYPE_CHECKING:
    from gpbo.analysis.comparison import compare
    from gpbo.optimize import maximize, minimize
    from gpbo.outcome import Estimate
    from gpbo.parameters import Choice, Int, Real
    from gpbo.result import Result
    from gpbo.running.command import Command
    from gpbo.running.stopping import SimulatorError
    from gpbo.strategies.auto import Auto
    from gpbo.strategies.fixed import GPBO
    from gpbo.strategies.perturbation import RSPSA, SPSA
    from gpbo.study import Study
    from gpbo.surrogate.estimator import GaussianProcess
    from gpbo.surrogate.priors import LogNormal, Priors, Uniform
    from gpbo.trial import Trial
    from sampling.policies import HRMS, MS, RS, SS

__all__ = [
    "GPBO",
    "HRMS",
    "MS",
    "RS",
    "RSPSA",
    "SPSA",
    "SS",
    "Auto",
    "Choice",
    "Command",
    "Estimate",
    "GaussianProcess",
    "Int",
    "LogNormal",
    "Priors",
    "Real",
    "Result",
    "SimulatorError",
    "Study",
    "Trial",
    "Uniform",
    "compare",
    "maximize",
    "minimize",
]

# Each is loaded on first use, so that a worker process, which needs almost none of them, starts quickly.
_LAZY = {
    "Auto": "gpbo.strategies.auto",
    "Choice": "gpbo.parameters",
    "Command": "gpbo.running.command",
    "Estimate": "gpbo.outcome",
    "GPBO": "gpbo.strategies.fixed",
    "GaussianProcess": "gpbo.surrogate.estimator",
    "HRMS": "sampling.policies",
    "Int": "gpbo.parameters",
    "LogNormal": "gpbo.surrogate.priors",
    "MS": "sampling.policies",
    "Priors": "gpbo.surrogate.priors",
    "RS": "sampling.policies",
    "RSPSA": "gpbo.strategies.perturbation",
    "Real": "gpbo.parameters",
    "Result": "gpbo.result",
    "SPSA": "gpbo.strategies.perturbation",
    "SS": "sampling.policies",
    "SimulatorError": "gpbo.running.stopping",
    "Study": "gpbo.study",
    "Trial": "gpbo.trial",
    "Uniform": "gpbo.surrogate.priors",
    "compare": "gpbo.analysis.comparison",
    "maximize": "gpbo.optimize",
    "minimize": "gpbo.optimize",
}


def __getattr__(name: str) -> Any:
    if name == "plots":
        return importlib.import_module("gpbo.plots")
    if name not in _LAZY:
        raise AttributeError(f"module 'gpbo' has no attribute {name!r}")
    found = globals()[name] = getattr(importlib.import_module(_LAZY[name]), name)
    return found


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
