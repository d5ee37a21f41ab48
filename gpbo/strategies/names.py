"""Strategies by their short names."""

import re
from collections.abc import Callable
from functools import partial

from gpbo.checks import suggestion
from gpbo.problem.problem import Problem
from gpbo.strategies.auto import Auto
from gpbo.strategies.base import Strategy
from gpbo.strategies.fixed import GPBO
from gpbo.strategies.mapping import MapSearch
from gpbo.strategies.perturbation import RSPSA, SPSA
from gpbo.strategies.random import RandomSearch
from sampling.policies import HRMS, MS, RS, SS

NAMED: dict[str, Callable[[], Strategy]] = {
    "auto": Auto,
    "map": MapSearch,
    "random": RandomSearch,
    "rspsa": RSPSA,
    "rfdsa": partial(RSPSA, finite_differences=True),
    "spsa": SPSA,
    "fdsa": partial(SPSA, finite_differences=True),
}
EXAMPLES = [f"{score}/{policy}" for score in ("ei", "ucb", "ts") for policy in ("ss", "ms3", "rs3", "hrms3x3")]
FIXED = re.compile(r"(ei|ucb|ts)/(?:ss|ms(\d+)|rs(\d+)|hrms(\d+)x(\d+))")


def check_suits(strategy: Strategy, problem: Problem) -> None:
    if problem.goal.has_several_metrics and not strategy.takes_several_metrics:
        wanted = "search a trade-off" if problem.goal.is_front else "honour limits (require)"
        raise ValueError(f"the strategy {strategy.name!r} cannot {wanted}; use 'auto' or 'random'")
    if problem.scenarios and not strategy.takes_several_metrics:
        raise ValueError(f"the strategy {strategy.name!r} cannot take scenarios; use 'auto' or 'random'")
    if problem.observed and not strategy.takes_several_metrics:
        raise ValueError(f"the strategy {strategy.name!r} cannot fit observed data; use 'auto' or 'random'")
    strategy.check(problem)


def as_strategy(strategy: str | Strategy) -> Strategy:
    if isinstance(strategy, Strategy):
        return strategy
    if not isinstance(strategy, str):
        raise TypeError(f"strategy must be a name such as 'ucb/hrms3x3', or an object such as GPBO(), not {strategy!r}")
    name = strategy.strip().lower()
    if name in NAMED:
        return NAMED[name]()
    match = FIXED.fullmatch(name)
    if match is None:
        known = [*NAMED, *EXAMPLES]
        begun = [other for other in known if other.startswith(name)]
        raise ValueError(f"unknown strategy {strategy!r}; {suggestion(name, begun or known)}")
    acquisition, multi, repeat, locations, repeats = match.groups()
    try:
        if locations:
            sampling = HRMS(int(locations), int(repeats))
        else:
            sampling = MS(int(multi)) if multi else RS(int(repeat)) if repeat else SS()
    except ValueError as error:
        raise ValueError(f"strategy {strategy!r}: {error}") from None
    return GPBO(acquisition=acquisition, sampling=sampling)
