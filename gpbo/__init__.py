"""Bayesian optimisation of noisy simulators."""

# ruff: noqa: F401 - the imports are for type checkers
import importlib
from typing import TYPE_CHECKING, Any

from gpbo import _siblings

if TYPE_CHECKING:
    from gpbo.analysis.comparison import compare
    from gpbo.problem.fidelity import Fidelity
    from gpbo.problem.outcome import Estimate
    from gpbo.problem.parameters import Choice, Derived, Int, Real
    from gpbo.problem.trial import Trial
    from gpbo.running.command import Command
    from gpbo.running.optimize import calibrate, maximize, minimize, pareto, select
    from gpbo.running.stopping import SimulatorError
    from gpbo.strategies.auto import Auto
    from gpbo.strategies.fixed import GPBO
    from gpbo.strategies.perturbation import RSPSA, SPSA
    from gpbo.study.result import Result
    from gpbo.study.study import Study
    from gpbo.surrogate.estimator import GaussianProcess
    from gpbo.surrogate.priors import LogNormal, Priors, Uniform
    from sampling.policies import HRMS, MS, RS, SS

# Each is loaded on first use, so that a worker process, which needs almost none of them, starts quickly.
_MODULES = {
    "gpbo.analysis.comparison": ["compare"],
    "gpbo.problem.fidelity": ["Fidelity"],
    "gpbo.problem.outcome": ["Estimate"],
    "gpbo.problem.parameters": ["Choice", "Derived", "Int", "Real"],
    "gpbo.problem.trial": ["Trial"],
    "gpbo.running.command": ["Command"],
    "gpbo.running.optimize": ["calibrate", "maximize", "minimize", "pareto", "select"],
    "gpbo.running.stopping": ["SimulatorError"],
    "gpbo.strategies.auto": ["Auto"],
    "gpbo.strategies.fixed": ["GPBO"],
    "gpbo.strategies.perturbation": ["RSPSA", "SPSA"],
    "gpbo.study.result": ["Result"],
    "gpbo.study.study": ["Study"],
    "gpbo.surrogate.estimator": ["GaussianProcess"],
    "gpbo.surrogate.priors": ["LogNormal", "Priors", "Uniform"],
    "sampling.policies": ["HRMS", "MS", "RS", "SS"],
}
__all__ = [name for names in _MODULES.values() for name in names]


def __getattr__(name: str) -> Any:
    if name == "plots":
        return importlib.import_module("gpbo.plots")
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("gpbo")
    for module, names in _MODULES.items():
        if name in names:
            return globals().setdefault(name, getattr(importlib.import_module(module), name))
    raise AttributeError(f"module 'gpbo' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
