"""Noticing the huge constant that many simulators return where they cannot run."""

from dataclasses import replace

import numpy as np

from gpbo.strategies.failures import working_domain
from gpbo.strategies.history import FAILED, OK, History

# A penalty lies this many times further from 0, and from the ordinary outcomes, than any of those.
HUGE = 20.0
# Noise may be added on top of it, so values this close count as the same.
SAME = 0.01
COMMON = 0.25  # of the huge values at least are that one; on a steep wall, two may agree by chance


def penalised(runs: np.ndarray) -> np.ndarray:
    """Which runs gave a huge value that other settings gave too, or a worse one."""
    is_ok = runs["status"] == OK
    values = np.sort(runs["value"][is_ok])
    sizes = np.maximum(np.maximum.accumulate(np.abs(values)), values - values[:1])
    for first in 1 + np.flatnonzero((values[1:] / HUGE > sizes[:-1]) & (values[:-1] > values[:1])):
        is_huge = is_ok & (runs["value"] >= values[first])
        is_same = is_huge & (runs["value"] <= values[first] * (1 + SAME))
        if len(np.unique(runs["point"][is_same], axis=0)) > 1 and is_same.sum() >= COMMON * is_huge.sum():
            return is_huge
    return np.zeros(len(runs), dtype=bool)


def without_penalties(history: History) -> History:
    """The history with those runs as failures, whose region is learned and avoided."""
    is_penalty = penalised(history.runs)
    if not is_penalty.any():
        return history
    runs = history.runs.copy()
    runs["status"][is_penalty], runs["value"][is_penalty] = FAILED, np.nan
    return replace(history, runs=runs)


def penalty_note(history: History) -> tuple[str, ...]:
    values = history.problem.sign * history.runs["value"][penalised(history.runs)]
    if not len(values):
        return ()
    gave = f"{len(values)} runs gave about {np.quantile(values, 0.5, method='nearest'):.4g}"
    if not working_domain(without_penalties(history)).tests[len(history.problem.space.domain.tests) :]:
        return (
            f"Outliers: {gave}, in no one region. The search and the map leave them out; a confirmed value does not.",
        )
    return (f"{gave}, which looks like a penalty value. The search avoided their region, and the map leaves them out.",)
