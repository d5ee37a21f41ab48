"""Polls along the coordinates (Hooke and Jeeves, 1961), for a simulator with no noise and a surface too rough to model.

As in BADS (Acerbi and Ma, 2017) they need no model. They are run side by side, and the moves that helped are then made
together.
"""

from dataclasses import dataclass

import numpy as np

from acquisitions.domain import Domain
from gpbo.strategies.base import State
from gpbo.strategies.history import OK, History

# As shares of a parameter's range. A move that fails is turned round and shortened; one that works is tried again.
FIRST_MOVE, SHORTENING, LEAST_MOVE = 0.04, 0.7, 1e-8
MOST_DOUBLINGS = 12  # of a move that rounding undoes


@dataclass(frozen=True)
class Polls:
    """`points[0]` is the centre, and each other one moves it along one of the `axes`, by its entry in `moves` (d,)."""

    points: np.ndarray
    axes: np.ndarray
    moves: np.ndarray

    @classmethod
    def of(cls, state: State, dim: int) -> "Polls":
        return cls(**state) if state else cls(np.empty((0, dim)), np.empty(0), np.full(dim, FIRST_MOVE))

    def following(self, history: History, domain: Domain, best: np.ndarray, count: int) -> "Polls":
        """The next `count` polls, about the `best` run or about the centre with all moves that helped."""
        runs, moves, centre, axes = history.with_status(OK), self.moves.copy(), best, self.axes.astype(int)
        known = {point.tobytes(): value for point, value in zip(runs["point"], runs["value"], strict=True)}
        values = np.array([known.get(point.tobytes(), np.inf) for point in self.points])
        if len(axes) and np.isfinite(values[0]):
            gains = values[0] - values[1:]
            moves[axes[gains <= 0]] *= -SHORTENING
            joined = self.points[0] + (self.points[1:] - self.points[0])[gains > 0].sum(axis=0)
            joined = history.problem.space.snap(np.clip(joined, 0, 1)[None])
            if values[0] - gains[gains > 0].sum() < known.get(best.tobytes(), np.inf) and domain.allows(joined)[0]:
                centre = joined[0]
        moves[np.abs(moves) < LEAST_MOVE] = FIRST_MOVE
        first = axes[-1] + 1 if len(axes) else 0
        axes = (first + np.arange(min(count, len(moves)))) % len(moves)
        points = np.array([_moved(history, centre, axis, moves) for axis in axes.tolist()]).reshape(
            len(axes), len(moves)
        )
        return Polls(np.vstack([centre, points]), axes.astype(float), moves)


def _moved(history: History, centre: np.ndarray, axis: int, moves: np.ndarray) -> np.ndarray:
    """The centre moved along an axis: away from a bound, and far enough to reach another whole number or choice."""
    move = moves[axis] if 0 < centre[axis] < 1 else abs(moves[axis]) * (1 - 2 * centre[axis])
    points = np.tile(centre, (MOST_DOUBLINGS, 1))
    points[:, axis] = np.clip(centre[axis] + move * 2.0 ** np.arange(MOST_DOUBLINGS), 0, 1)
    points = history.problem.space.snap(points)
    return points[np.argmax(np.any(points != centre, axis=1))]
