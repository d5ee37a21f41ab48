"""Confidence bounds: GP-UCB (Srinivas et al., 2010), and the pure exploration of GP-UCB-PE (Contal et al., 2013)."""

import numpy as np

from acquisitions.posterior import Function, Moments

# Outside the relevant region the score falls this steeply, which leads DIRECT back where a flat penalty would not.
WALL = 100.0


def confidence_bound(moments: Moments, beta: float) -> Function:
    """Highest where mean − beta · deviation is lowest. A negative `beta` scores the pessimistic bound."""

    def score(points: np.ndarray) -> np.ndarray:
        mean, variance = moments(points)
        return beta * np.sqrt(variance) - mean

    return score


def pure_exploration(now: Moments, later: Moments, beta: float, least_upper_bound: float) -> Function:
    """The deviation that will be left `later`, among the points that could `now` still be the best."""

    def score(points: np.ndarray) -> np.ndarray:
        mean, variance = now(points)
        excess = np.maximum(mean - beta * np.sqrt(variance) - least_upper_bound, 0.0)
        return np.sqrt(later(points)[1]) - WALL * excess

    return score
