"""A local search that keeps to linear constraints and conditions: projected gradient steps, tried many at a time."""

import numpy as np

from acquisitions.domain import Domain, wrapped
from acquisitions.posterior import Function

STEP = 1e-5  # of the finite differences
ROUNDS = 8
LENGTHS = np.geomspace(1.0, 1e-3, 12)
JUMPS = 24  # in each round, for what gradients cannot reach: other choices, and the far side of a step


def slide(score: Function, domain: Domain, start: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """An allowed point near `start` that is no worse. Only the gradient is taken off the allowed points."""
    width, before, last, best = domain.high - domain.low, start, start, start
    for _ in range(ROUNDS):
        values = score(np.vstack([best, best + STEP * np.diag(width)]))
        slope = np.nan_to_num(values[1:] - values[0], posinf=0.0, neginf=0.0)
        moves = [LENGTHS[:, None] * width * slope / (np.abs(slope).max() or 1.0)]
        # Going on along the last two steps cuts the zigzag of gradient steps in a valley (parallel tangents).
        moves.append(np.outer([0.25, 0.5, 1, 2], best - wrapped(before, domain.periodic, best)))
        if not domain.continuous.all():
            moved = rng.random((JUMPS, domain.dim)) < 1.5 / domain.dim
            moves.append(rng.choice(LENGTHS[:6], (JUMPS, 1)) * width * rng.standard_normal(moved.shape) * moved)
        points = domain.snap(domain.clip(best + np.vstack(moves)))
        points = np.vstack([best, points[domain.holds(points)]])
        winner = np.argmax(score(points))
        if not winner and domain.continuous.all():
            break
        before, last, best = last, best, points[winner]
    return best
