"""Dominance and hypervolume, from moocore, which only a trade-off has to import."""

import numpy as np

from gpbo.problem.problem import Problem


def nondominated(outcomes: np.ndarray) -> np.ndarray:
    """Which rows (m, k) no other is as good as in every objective. Of equal rows, one counts."""
    if len(outcomes) == 1:
        return np.ones(1, dtype=bool)
    import moocore

    return moocore.is_nondominated(outcomes)


def volume(outcomes: np.ndarray, worst: np.ndarray | float = 1.0) -> float:
    """The hypervolume that outcomes (m, k) dominate, up to `worst` in each objective."""
    import moocore

    return float(moocore.hypervolume(outcomes, ref=np.full(outcomes.shape[1], worst))) if len(outcomes) else 0.0


def given_worst(problem: Problem) -> np.ndarray:
    """The user's `worst` of each objective on the minimised scale, or NaN."""
    goal = problem.goal
    return np.array([sign * goal.worst.get(str(name), np.nan) for name, sign in goal.objectives] or [np.nan])


def knee_of(outcomes: np.ndarray) -> int:
    """The row of a front (m, k) that bulges furthest toward the best of every objective (Das 1999)."""
    scaled = (outcomes - outcomes.min(axis=0)) / np.where(np.ptp(outcomes, axis=0) > 0, np.ptp(outcomes, axis=0), 1)
    # Where the front is straight or hollow, the second term picks a balanced member over an extreme one.
    return int(np.argmin(scaled.mean(axis=1) + 0.5 * scaled.max(axis=1) ** 2))
