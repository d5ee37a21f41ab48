"""Bayesian optimisation of noisy simulators."""

import importlib
from typing import TYPE_CHECKING, Any

from gpbo import _siblings  # noqa: F401
from gpbo.optimize import maximize, minimize
from gpbo.outcome import Estimate
from gpbo.parameters import Choice, Int, Real
from gpbo.result import Result
from gpbo.running.command import Command
from gpbo.running.stopping import SimulatorError
from gpbo.strategies.auto import Auto
from gpbo.strategies.fixed import GPBO
from gpbo.study import Study
from gpbo.surrogate.priors import LogNormal, Priors, Uniform
from gpbo.trial import Trial
from sampling.policies import HRMS, MS, RS, SS

if TYPE_CHECKING:
    from gpbo.analysis.comparison import compare
    from gpbo.strategies.perturbation import RSPSA, SPSA
    from gpbo.surrogate.estimator import GaussianProcess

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

# These bring heavy imports, and so are loaded on first use.
_LAZY = {
    "GaussianProcess": "gpbo.surrogate.estimator",
    "RSPSA": "gpbo.strategies.perturbation",
    "SPSA": "gpbo.strategies.perturbation",
    "compare": "gpbo.analysis.comparison",
}


def __getattr__(name: str) -> Any:
    if name == "plots":
        return importlib.import_module("gpbo.plots")
    if name not in _LAZY:
        raise AttributeError(f"module 'gpbo' has no attribute {name!r}")
    return getattr(importlib.import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
