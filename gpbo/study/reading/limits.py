"""Where a study's limits hold, by the models that its maps show. study.js does the same."""

import numpy as np
from scipy.special import ndtr

from gpbo.study.reading.surface import Surface


def margins(surface: Surface, points: np.ndarray) -> np.ndarray:
    """By how many standard deviations (l, m) each limit is expected to hold."""
    found = []
    for limit in surface.evidence.problem.goal.limits:
        mean, deviation = surface.of(limit.quantity).predict(points)
        found.append(limit.side * (limit.bound - mean) / np.maximum(deviation, np.finfo(float).tiny ** 0.5))
    return np.reshape(found, (len(found), len(points)))


def chance(surface: Surface, points: np.ndarray) -> np.ndarray:
    """That all limits hold (m,). They are taken as independent."""
    return ndtr(margins(surface, points)).prod(axis=0)
