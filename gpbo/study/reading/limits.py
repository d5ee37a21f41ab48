"""Where a study's limits hold, by the models that its maps show."""

import numpy as np
from scipy.special import ndtr

from gpbo.study.reading.differences import draws, quantiles
from gpbo.study.reading.surface import Surface


def margins(surface: Surface, points: np.ndarray) -> np.ndarray:
    """By how many standard deviations (l, m) each limit is expected to hold. study.js does the same."""
    found = []
    for limit in surface.evidence.problem.goal.limits:
        mean, deviation = surface.of(limit.quantity).predict(points)
        found.append(limit.side * (limit.bound - mean) / np.maximum(deviation, np.finfo(float).tiny ** 0.5))
    return np.reshape(found, (len(found), len(points)))


def chance(surface: Surface, points: np.ndarray) -> np.ndarray:
    """That all limits hold (m,). They are taken as independent."""
    return ndtr(margins(surface, points)).prod(axis=0)


def excesses(surface: Surface, points: np.ndarray, z_scores: np.ndarray | float) -> np.ndarray:
    """By how much (l, m) each limit is broken, if its quantity is so many standard deviations worse than expected."""
    found = []
    for limit in surface.evidence.problem.goal.limits:
        own = surface.of(limit.quantity)
        outcomes = own.sign * quantiles(own.model, points, own.sign * limit.side * own.widening * z_scores)
        found.append(limit.side * (own.possible(outcomes) - limit.bound))
    return np.reshape(found, (len(found), len(points)))


def drawn_feasible(surface: Surface, points: np.ndarray, objective: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Whether all limits hold (count, m), in a draw for each of the `objective`'s, which may be limited too."""
    drawn, holds = {surface: objective}, np.ones(objective.shape, dtype=bool)
    for limit in surface.evidence.problem.goal.limits:
        if (own := surface.of(limit.quantity)) not in drawn:
            drawn[own] = draws(own.model, points, len(objective), rng, own.widening)
        holds &= limit.side * own.possible(own.sign * drawn[own]) <= limit.side * limit.bound
    return holds
