"""A comparison's figures: for each study, and for each strategy."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from gpbo.analysis.comparison.reference import Reference
from gpbo.analysis.comparison.statistics import root_mean_square, scatter, size_interval
from gpbo.inference.means import mean_interval
from gpbo.problem.space import Params, Space
from gpbo.study.result import Result


@dataclass(frozen=True)
class ScoredStudy:
    """One study. `outcome` is what its recommendation truly gives, and `claimed` what the study said it would.

    The surrogate's errors are given as root mean squares, in the outcome's unit, and as sums of squares. `seconds` is
    the processor time of the optimiser alone. A figure that was not measured is None. `within` is 0 if the scoring runs
    show a breach of a limit, and else 1; for a front, it is the share of its members.
    """

    strategy: str
    repeat: int
    seed: int
    params: Params
    outcome: float
    regret: float | None
    claimed: float
    mean_error: float | None
    noise_error: float | None
    mean_sse: float | None
    noise_sse: float | None
    runs: int
    failed: int
    scoring_failed: int
    iterations: int
    seconds: float
    within: float | None = None

    @cached_property
    def result(self) -> Result:
        """The study's whole `Result`, with its trials and its surrogate."""
        if "_source" not in vars(self):
            raise ValueError(
                "this study's runs were not kept, as they are too many for the memory; give compare a path"
            )
        return vars(self)["_source"]()

    def read_from(self, source: Callable[[], Result] | None) -> Self:
        """The source of `result` is no field, so that a study stays a row of plain figures."""
        if source is not None:
            vars(self)["_source"] = source
        return self

    def figures(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


@dataclass(frozen=True)
class Standing:
    """One strategy's means over the repeats. `interval` and `regret_interval` are 95% intervals.

    `rank` is 1 more than the number of strategies that are established to be better, so that several may share one.
    `scatter` is the standard deviation of the recommendations, as a share of the parameters' ranges.
    """

    strategy: str
    rank: int
    outcome: float
    interval: tuple[float, float]
    regret: float | None
    regret_interval: tuple[float, float] | None
    scatter: float | None
    mean_error: float | None
    noise_error: float | None
    mean_sse: float | None
    noise_sse: float | None
    runs: float
    failed: float
    iterations: float
    seconds: float
    within: float | None = None


def surrogate_errors(measured: Mapping[str, Any], reference: Reference) -> dict[str, Any]:
    errors: dict[str, float | None] = {}
    for kind, truth in (("mean", reference.means), ("noise", reference.noises)):
        gaps = (measured[f"{kind}s"] - truth)[np.isfinite(truth)]
        error = root_mean_square(gaps)
        errors[f"{kind}_error"] = error if len(gaps) else None
        errors[f"{kind}_sse"] = error * error * len(gaps) if len(gaps) else None
    return errors


def standing(studies: Sequence[ScoredStudy], rank: int, space: Space) -> Standing:
    def column(name: str) -> np.ndarray:
        return np.array([getattr(study, name) for study in studies], dtype=float)

    def mean(name: str) -> Any:
        return None if getattr(studies[0], name) is None else float(column(name).mean())

    spread = scatter(np.array([space.encode(study.params) for study in studies]), space.categories > 0, space.periodic)
    averaged = ("mean_error", "noise_error", "mean_sse", "noise_sse", "runs", "failed", "iterations", "seconds")
    return Standing(
        strategy=studies[0].strategy,
        rank=rank,
        outcome=mean("outcome"),
        interval=mean_interval(column("outcome")),
        regret=mean("regret"),
        regret_interval=None if studies[0].regret is None else size_interval(column("regret")),
        scatter=None if math.isnan(spread) else spread,
        within=mean("within"),
        **{name: mean(name) for name in averaged},
    )
