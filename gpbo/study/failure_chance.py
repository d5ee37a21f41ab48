"""How often the recommended setting fails. Its expected outcome is that of the runs that worked, and hides this."""

from typing import Any

import numpy as np

from acquisitions.domain import wrapped
from gpbo.inference.means import rate_of
from gpbo.strategies.failures import working_domain
from gpbo.strategies.history import FAILED, PENDING, History, at
from gpbo.study.metrics.values import Metric

# Where none of a setting's own runs failed, this many runs, its own and the nearest, show whether it might. They miss
# a chance of one in ten in one study of 24.
NEAREST = 30

LEFT_OUT = "The expected values leave such runs out; if those are the slow or the bad ones, the truth is worse."


def failure_chance(history: History, point: np.ndarray) -> tuple[Metric | None, tuple[str, ...]]:
    """With a note on it. There is neither if no run failed at the point, nor by chance near it."""
    runs = _finished(history)
    is_own = at(runs, point)
    if (runs["status"][is_own] == FAILED).any():
        counted, where = runs[is_own], "of this setting"
    else:
        counted, where = _nearest(history, runs, point, max(NEAREST, int(is_own.sum()))), "at or nearest this setting"
    if not (failed := int(np.count_nonzero(counted["status"] == FAILED))):
        return None, ()
    rate = rate_of(failed, len(counted))
    low, high = rate.interval()
    if not (runs["status"][is_own] == FAILED).any():
        where, low = f"{where}, though none of its own", 0.0  # what made its neighbours fail may spare it
    chance = f"a chance of {_percent(rate.value)} (95% interval {_percent(low)} to {_percent(high)})"
    note = f"Runs may fail here, with {chance}: {failed} failed among the {len(counted)} runs {where}. {LEFT_OUT}"
    return Metric(rate.value, (low, high)), (note,)


def failing_members(history: History, members: list[dict[str, Any]]) -> tuple[str, ...]:
    """A note on the members of a front, with these settings, that have failed."""
    if not members or FAILED not in (runs := _finished(history))["status"]:
        return ()
    statuses = [runs["status"][at(runs, point)] for point in history.problem.space.place(members).points]
    named = [
        f"row {place} in {np.count_nonzero(own == FAILED)} of {len(own)} runs"
        for place, own in enumerate(statuses)
        if FAILED in own
    ]
    return (f"Settings on the front have failed: {', '.join(named)}. {LEFT_OUT}",) * bool(named)


def _finished(history: History) -> np.ndarray:
    runs = history.runs
    return runs[(runs["status"] != PENDING) & np.isfinite(runs["point"]).all(axis=1)]


def _nearest(history: History, runs: np.ndarray, point: np.ndarray, count: int) -> np.ndarray:
    """A region in which runs fail says nothing of a setting outside it, however close."""
    space = history.problem.space
    offsets = np.where(space.categories > 0, runs["point"] != point, wrapped(runs["point"] - point, space.periodic, 0))
    runs = runs[np.argsort(np.square(offsets).sum(axis=1), kind="stable")]
    if FAILED in runs["status"][:count] and (domain := working_domain(history)).holds(point[None])[0]:
        runs = runs[domain.holds(runs["point"])]
    return runs[:count]


def _percent(chance: float) -> str:
    return f"{float(f'{100 * chance:.2g}'):g}%"
