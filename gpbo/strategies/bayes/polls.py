"""Polls along the coordinates (Hooke and Jeeves, 1961), for a simulator with no noise and a surface too rough to model.

As in BADS (Acerbi and Ma, 2017) they need no model. They are run side by side, and the moves that helped are then made
together.
"""

from dataclasses import dataclass

import numpy as np

from acquisitions.domain import Domain
from gpbo.strategies.base import State
from gpbo.strategies.bayes.models import Models
from gpbo.strategies.history import History

# As shares of a parameter's range. A move that fails is turned round and shortened; one that works is tried again.
FIRST_MOVE, SHORTENING, LEAST_MOVE = 0.04, 0.7, 1e-8
# Polls begin after this share of the budget, when the model has found the basin, and then take this share of a step.
POLLING_FROM, POLLING_SHARE = 0.35, 0.75
# They are made if the model's unexplained deviation is this share of the gain that it expects. That gain is then
# under four deviations, and may be no more than the model's error.
ROUGH_SHARE = 0.25


@dataclass(frozen=True)
class Polls:
    """`points[0]` is the centre, and each other one moves it along one of the `axes`, by its entry in `moves` (d,)."""

    points: np.ndarray
    axes: np.ndarray
    moves: np.ndarray

    @classmethod
    def of(cls, state: State, dim: int) -> "Polls":
        return cls(**state) if state else cls(np.empty((0, dim)), np.empty(0), np.full(dim, FIRST_MOVE))

    def following(self, history: History, runs: np.ndarray, domain: Domain, count: int) -> "Polls":
        """The next `count` polls: about the first of the ranked `runs`, or the centre with all moves that helped."""
        moves, centre, axes = self.moves.copy(), runs["point"][0], self.axes.astype(int)
        known = {point.tobytes(): value for point, value in zip(runs["point"], runs["value"], strict=True)}
        values = np.array([known.get(point.tobytes(), np.inf) for point in self.points])
        if len(axes) and np.isfinite(values[0]):
            gains = values[0] - values[1:]
            moves[axes[gains <= 0]] *= -SHORTENING
            joined = self.points[0] + (self.points[1:] - self.points[0])[gains > 0].sum(axis=0)
            joined = history.problem.space.snap(domain.clip(joined)[None])
            if values[0] - gains[gains > 0].sum() < runs["value"][0] and domain.allows(joined)[0]:
                centre = joined[0]
        moves[np.abs(moves) < LEAST_MOVE] = FIRST_MOVE
        first = axes[-1] + 1 if len(axes) else 0
        axes = (first + np.arange(min(count, len(moves)))) % len(moves)
        points = np.array([_moved(history, centre, axis, moves) for axis in axes.tolist()]).reshape(
            len(axes), len(moves)
        )
        return Polls(np.vstack([centre, points]), axes.astype(float), moves)


def next_polls(models: Models, incumbent: np.ndarray, state: State, size: int) -> Polls:
    """Those among the `size` runs of a step. They are about the best feasible run, so a front has none."""
    history, model = models.history, models.outputs[0].learned.model
    polls, runs = Polls.of(state, len(incumbent)), models.outputs[0].runs
    owners, sides, bounds = history.problem.bounds
    runs = runs[np.all(sides * (np.column_stack([runs["value"], runs["others"]])[:, owners] - bounds) <= 0, axis=1)]
    runs = runs[np.argsort(runs["value"], kind="stable")]
    runs = runs[np.argmax(np.append(history.problem.space.domain.holds(runs["point"][:50]), True)) :]
    is_time = history.spent >= POLLING_FROM * history.budget and history.remaining >= 2 * len(incumbent)
    if len(runs) and is_time and not history.problem.goal.is_front:
        hope = runs["value"][0] - model.predict(incumbent[None])[0][0]
        if model.noise(runs["point"][:1])[0] > ROUGH_SHARE * abs(hope):
            return polls.following(history, runs, models.domain, int(POLLING_SHARE * size))
    return Polls(polls.points[:0], polls.axes[:0], polls.moves)


def _moved(history: History, centre: np.ndarray, axis: int, moves: np.ndarray) -> np.ndarray:
    """The centre moved along an axis: away from a bound, and far enough to reach another whole number or choice."""
    space = history.problem.space
    move = moves[axis] if 0 < centre[axis] < 1 or space.periodic[axis] else abs(moves[axis]) * (1 - 2 * centre[axis])
    doublings = 2.0 ** np.arange(12)
    points = np.tile(centre, (len(doublings), 1))
    points[:, axis] = centre[axis] + move * doublings
    points = space.snap(space.domain.clip(points))
    return points[np.argmax(np.any(points != centre, axis=1))]
