"""Scoring an answer that has limits to meet, or that is a front."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from gpbo.problem.problem import Problem
from gpbo.problem.scoring import values_of
from gpbo.problem.trial import Trial
from gpbo.strategies.dominance import given_worst, volume

HYPERVOLUME = "hypervolume"
NO_MEASURES = "compare scores a setting by the mean of its runs, and takes no other measures or scenarios"


def check_goal(problem: Problem, reference: object) -> None:
    if problem.observed:
        raise ValueError("compare scores a setting by the mean of its runs, and takes no observed data")
    if problem.scenarios:
        raise ValueError(NO_MEASURES)
    if not problem.goal.is_front:
        return
    if missing := [name for name, _ in problem.goal.objectives if name not in problem.goal.worst]:
        raise ValueError(f"fronts are compared by their hypervolume up to worst; give worst for {missing[0]!r} too")
    if reference not in (None, 0):
        raise ValueError("a reference is a map of one objective, and does not go with a trade-off; leave it out")


def scored_problem(problem: Problem) -> Problem:
    """With the score as its objective."""
    return problem.about(HYPERVOLUME, -1.0) if problem.goal.is_front else problem


def is_within(problem: Problem, trials: Sequence[Trial]) -> bool:
    """False if a setting's scoring runs show, at 95% for all limits together, that it breaks one.

    A setting close to a limit would often seem to break it if only the runs' mean were asked.
    """
    limits = problem.goal.limits
    for limit in limits:
        values = np.array(values_of(problem, limit.quantity, trials))
        excess = limit.side * (values[np.isfinite(values)] - limit.bound)
        if not len(excess):
            return False
        error = excess.std(ddof=1) / math.sqrt(len(excess)) if len(excess) > 1 else 0.0
        if excess.mean() > error * stdtrit(max(len(excess) - 1, 1), 1 - 0.05 / len(limits)):
            return False
    return True


def scored_volume(problem: Problem, members: Sequence[Sequence[Trial]]) -> float:
    """Of the members that keep within the limits, by the means of each one's scoring runs."""
    kept = [trials for trials in members if is_within(problem, trials) and any(t.status == "ok" for t in trials)]
    names = [str(name) for name, _ in problem.goal.objectives]
    return volume_of(
        problem, [[float(np.nanmean(values_of(problem, name, trials))) for name in names] for trials in kept]
    )


def volume_of(problem: Problem, outcomes: Sequence[Sequence[float]]) -> float:
    """In the product of the objectives' units."""
    signs = np.array([sign for _, sign in problem.goal.objectives])
    return volume(signs * np.reshape(outcomes, (-1, len(signs))), given_worst(problem))
