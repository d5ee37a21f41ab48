"""Telling the huge constant that many simulators return where they cannot run from a cost that comes by chance.

A mark of failure always comes at its setting. A cost does not, and counts toward the mean like any other outcome.
"""

from dataclasses import replace

import numpy as np

from gpbo.inference.outcomes import labels_of, seed_labels
from gpbo.strategies.failures import working_domain
from gpbo.strategies.history import CHEAP, FAILED, OK, History

# A penalty lies this many times further from 0, and from the ordinary outcomes, than any of those.
HUGE = 20.0
# Noise may be added on top of it, so values this close count as the same.
SAME = 0.01
COMMON = 0.25  # of the huge values at least are that one; on a steep wall, two may agree by chance
# A cost that comes in three runs of ten survives so many repeats in one study of 37.
MOST_REPEATS = 3


def penalised(runs: np.ndarray) -> np.ndarray:
    """Which runs gave a huge value that other settings gave too, or a worse one, and no setting gave by chance."""
    is_ok = runs["status"] == OK
    values = np.sort(runs["value"][is_ok])
    sizes = np.maximum(np.maximum.accumulate(np.abs(values)), values - values[:1])
    for first in 1 + np.flatnonzero((values[1:] / HUGE > sizes[:-1]) & (values[:-1] > values[:1])):
        is_huge = is_ok & (runs["value"] >= values[first])
        is_same = is_huge & (runs["value"] <= values[first] * (1 + SAME))
        sites = labels_of(runs["point"])
        if len(np.unique(sites[is_same])) > 1 and is_same.sum() >= COMMON * is_huge.sum():
            return is_huge & ~np.isin(sites[is_huge], sites[is_ok & ~is_huge]).any()
    return np.zeros(len(runs), dtype=bool)


def usable_cheap_runs(history: History) -> np.ndarray:
    """Those that worked, and gave no penalty value."""
    if len(runs := history.cheap_runs(CHEAP)):
        runs["status"] = OK
    return runs[~penalised(runs)] if len(runs) else runs


def without_penalties(history: History) -> History:
    """The history with those runs as failures, if repeats bear that out or they lie in a region of their own."""
    if not (is_penalty := _in_objectives(history)).any():
        return history
    runs = history.runs.copy()
    runs["status"][is_penalty], runs["value"][is_penalty] = FAILED, np.nan
    marked = replace(history, runs=runs)
    return marked if _repeats(history.runs[is_penalty]) or _has_region(marked) else history


def penalty_probe(history: History) -> np.ndarray:
    """The setting with a penalty that is nearest to the best run, while few have been repeated. It may be empty."""
    runs, worked = history.runs[_in_objectives(history)], history.with_status(OK)
    runs = runs[np.isfinite(runs["point"]).all(axis=1)]
    if not len(runs) or _repeats(runs) >= min(MOST_REPEATS, 1 + history.budget // 25):
        return runs["point"][:0]
    waiting = history.runs["point"][~np.isin(history.runs["status"], (OK, FAILED))]
    points = runs["point"][history.problem.space.domain.holds(runs["point"])]
    if not history.problem.space.domain.without(waiting).allows(points).all():
        return points[:0]
    return points[np.argsort(np.square(points - worked["point"][np.argmin(worked["value"])]).sum(axis=1))[:1]]


def penalty_note(history: History) -> tuple[str, ...]:
    for view in history.views()[: len(history.problem.goal.objectives) or 1]:
        if not view.problem.observed and (is_penalty := penalised(view.runs)).any():
            value = np.quantile(view.problem.sign * view.runs["value"][is_penalty], 0.5, method="nearest")
            gave = f"{is_penalty.sum()} runs gave about {value:.4g}"
            if without_penalties(history) is history:
                ask = "If it marks a run that failed, raise an error or return None in its place."
                return (f"{gave}, in no one region. They count as a cost that comes by chance. {ask}",)
            treated = "The search avoided their region, and the map leaves them out."
            ask = "" if _repeats(view.runs[is_penalty]) else " If it is a real cost, repeat one of those settings."
            return (f"{gave}, which looks like a penalty value. {treated}{ask}",)
    return ()


def _in_objectives(history: History) -> np.ndarray:
    """A limit has to count all its values. A misfit is huge wherever an output is, and the emulators see to that."""
    if history.problem.observed:
        return np.zeros(len(history.runs), dtype=bool)
    objectives = range(len(history.problem.goal.objectives) or 1)
    return np.any([penalised(history.of(index).runs) for index in objectives], axis=0)


def _repeats(runs: np.ndarray) -> int:
    sites = labels_of(runs["point"])
    return int(labels_of(sites, seed_labels(runs["seed"])).max() - sites.max())


def _has_region(history: History) -> bool:
    return len(working_domain(history).tests) > len(history.problem.space.domain.tests)
