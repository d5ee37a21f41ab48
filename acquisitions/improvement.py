"""EI (Jones et al., 1998) and q-EI as logarithms (Ament et al., 2023): once EI underflows, DIRECT sees no slope."""

import numpy as np
from scipy.special import erfcx, ndtr, ndtri

from acquisitions.posterior import LEAST_VARIANCE, Function, Posterior, inverse_root

DRAWS = 128  # of q-EI's Monte Carlo estimate, fixed so that the score is smooth
LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


def log_improvement(gap: np.ndarray, deviation: np.ndarray) -> np.ndarray:
    """log E[max(0, gap + deviation · Z)] for a standard normal Z."""
    z = gap / deviation
    near, far = np.maximum(z, -1.0), np.clip(z, -1e5, -1.0)
    plain = np.log(near * ndtr(near) + np.exp(-0.5 * near**2 - LOG_ROOT_TWO_PI))
    # In the tail z Φ(z) and φ(z) cancel, so φ(z) is taken out first. Past the clip, -z²/2 is all that counts.
    tail = -0.5 * z**2 - LOG_ROOT_TWO_PI + np.log1p(far * np.sqrt(np.pi / 2) * erfcx(-far / np.sqrt(2)))
    return np.log(deviation) + np.where(z > -1, plain, tail)


def log_ei(posterior: Posterior, best: float) -> Function:
    """`best` is the best posterior mean. The best run is flattered by noise, and no point would match it."""

    def score(points: np.ndarray) -> np.ndarray:
        mean, variance = posterior.predict(points)
        return log_improvement(best - mean, np.sqrt(variance))

    return score


def log_added_ei(posterior: Posterior, best: float, chosen: np.ndarray, rng: np.random.Generator) -> Function:
    """What a point adds to the q-EI of `chosen` (k, d). Maximising this point by point is greedy q-EI.

    The chosen points' values are fixed quasi-random draws. Given each draw, the new point's gain has a closed form.
    """
    if not len(chosen):
        return log_ei(posterior, best)
    from scipy.stats.qmc import Sobol  # slow to import

    joint = posterior.against(chosen)
    chosen_mean, _, covariance = joint(chosen)
    root = inverse_root(covariance)
    rank = root.shape[1]
    normals = ndtri(np.clip(Sobol(max(rank, 1), rng=rng).random(DRAWS), 1e-9, 1 - 1e-9))[:, :rank].T
    bests = np.minimum(best, (chosen_mean[:, None] + covariance @ root @ normals).min(axis=0))

    def score(points: np.ndarray) -> np.ndarray:
        mean, variance, cross = joint(points)
        loadings = cross @ root
        deviation = np.sqrt(np.maximum(variance - np.square(loadings).sum(axis=1), LEAST_VARIANCE))
        logs = log_improvement(bests - mean[:, None] - loadings @ normals, deviation[:, None])
        top = logs.max(axis=1)
        return top + np.log(np.exp(logs - top[:, None]).sum(axis=1) / DRAWS)

    return score
