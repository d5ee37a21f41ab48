"""The exact solution of solitaire Pig, by backward induction. `held` is the score plus the turn's total."""

import functools
import math

import numpy as np

from .pig_rules import GAINS

SAFE_GAINS = GAINS[GAINS > 0]


class PigSolution:
    """The values of perfect play, for up to `turns` turns."""

    def __init__(self, turns: int) -> None:
        # For each number of turns left, the value by [held, score]. Beyond a table's end the value is `held`.
        self._tables = [np.zeros((1, 1))]
        for _ in range(turns):
            self._tables.append(_add_turn(self._tables[-1].diagonal()))

    def action_values(self, turns_left: int, score: int, turn_total: int) -> tuple[float, float]:
        """The expected final scores of rolling and of stopping."""
        if not 1 <= turns_left < len(self._tables) or score < 0 or turn_total < 0:
            raise ValueError(f"no choice arises with {turns_left} turns left, score {score}, turn total {turn_total}")
        held = score + turn_total
        safe = sum(self._value(turns_left, score, held + gain) for gain in SAFE_GAINS.tolist())
        roll = (safe + 10 * self._value(turns_left - 1, score, score) + self._value(turns_left - 1, 0, 0)) / 36
        return roll, self._value(turns_left - 1, held, held)

    def _value(self, turns_left: int, score: int, held: int) -> float:
        table = self._tables[turns_left]
        return float(table[held, score] if held < len(table) else held)


solve = functools.lru_cache(maxsize=4)(PigSolution)


def _add_turn(later: np.ndarray) -> np.ndarray:
    """A turn's table, given the value of starting the next turn on each score."""
    # A roll gains 200/36 points on average, and one in 36 trades all that is held for a fresh start. So from this
    # many points on it is best never to roll again, and cutting the table here loses nothing.
    size = math.ceil(SAFE_GAINS.sum() + later[0])
    later = np.concatenate([later, np.arange(len(later), size)])
    table = np.repeat(np.arange(size + SAFE_GAINS.max(), dtype=float)[:, None], size, axis=1)
    for held in reversed(range(size)):
        roll = (table[held + SAFE_GAINS].sum(axis=0) + 10 * later + later[0]) / 36
        table[held] = np.maximum(roll, later[held])
    return table[:size]
