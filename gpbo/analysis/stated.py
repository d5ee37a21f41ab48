"""The figures that a result states itself. Wherever one of its settings is shown, they go before the model's."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpbo.study.metrics.values import Metric
from gpbo.study.numbers import is_exact
from gpbo.study.reading.surface import Surface
from gpbo.study.result import Result

# Noise whose highest level is within this factor of its lowest looks even on a map.
EVEN_NOISE = 1.25


@dataclass(frozen=True)
class Stated:
    """The recommendation, or a member of the front. `value` is the objective's, and `chance` that of the limits."""

    params: dict[str, Any]
    value: Metric | None
    metrics: Mapping[str, Metric]
    chance: float

    def figure(self, surface: Surface) -> Metric | None:
        """None for an expression of metrics that the study was not about."""
        return self.value if surface.metric is None and self.value else self.metrics.get(surface.name)


def stated_settings(result: Result) -> list[Stated]:
    members = [Stated(member.params, None, member.metrics, member.feasible) for member in result.front]
    return members or [recommended(result)]


def recommended(result: Result) -> Stated:
    return Stated(result.params, Metric(result.value, result.interval), result.metrics, result.feasible)


def why_it_differs(surface: Surface) -> str:
    """Why a figure that the result states is not the model's."""
    if len(surface.evidence.fresh):
        return "The answer rests on the runs made on fresh seeds after the search, while the model weighs all runs."
    return "The answer is the strategy's own estimate, and is not read off this model."


def is_noiseless(result: Result, surface: Surface) -> bool:
    """The result gives its figure as exact, and no setting has given two outcomes."""
    figure = recommended(result).figure(surface)
    if figure is None or not is_exact(figure.interval):
        return False
    known = ~np.isnan(surface.values)
    points = surface.history.runs["point"][known]
    return len(np.unique(np.column_stack([points, surface.values[known]]), axis=0)) == len(np.unique(points, axis=0))


def noise_remark(result: Result, surface: Surface) -> str:
    """What a flat map of the noise means."""
    if is_noiseless(result, surface):
        return "There is no noise: repeated runs agree exactly."
    if surface.evidence.problem.observed:
        return "A misfit has the simulator's noise taken out, so this is only what the map cannot resolve."
    levels = surface.model.noise(surface.sites)
    if surface.is_rate or levels.max() > EVEN_NOISE * levels.min():
        return ""
    return "The model takes the noise as even. Whether it varies over the space is unknown."
