"""Solitaire Can't Stop. The three columns climbed furthest score up to 1,000 points each, in proportion to the climb.

Sets of columns are bit masks, in which bit c stands for column c.
"""

import itertools
from collections import Counter

import numpy as np

from .compiling import compiled
from .game import Game

HEIGHTS = np.array([0, 0, 3, 5, 7, 9, 11, 13, 11, 9, 7, 5, 3])  # by column, 2 to 12
ALL_COLUMNS = 2**13 - 4
COLUMN_POINTS = 1000
RUNNERS = 3
COLUMNS_TO_WIN = 3

# DICE is the roll that waits for a pairing. OPEN columns have room above; CLAIMED ones were topped in an earlier turn.
TURNS_LEFT, DICE, RUNNING, RUNNERS_USED, OPEN, CLAIMED = range(6)
BANKED, REACHED = 4, 15  # add a column to find its height at the start of this turn, and now
STATE_SIZE = REACHED + 13
NO_DICE = -1

# A pairing is the action 13 × lower column + higher column, or 13 × column if only one can move.
ROLL, STOP = range(2)

_ORDERINGS = Counter(tuple(sorted(dice)) for dice in itertools.product(range(1, 7), repeat=4))
ROLLS = list(_ORDERINGS)  # the 126 that differ in more than order
WAYS = np.array(list(_ORDERINGS.values()))
PAIRINGS = np.sort([[(a + b, c + d), (a + c, b + d), (a + d, b + c)] for a, b, c, d in ROLLS])


def _rank_rolls() -> tuple[np.ndarray, np.ndarray]:
    """For each set of usable columns (its mask ÷ 4): the rolls from least to most climb, and the ways to bust."""
    usable = np.arange(0, ALL_COLUMNS + 1, 4)[:, None] >> np.arange(13) & 1
    climb = (usable / np.maximum(HEIGHTS, 1))[:, PAIRINGS].sum(axis=3).max(axis=2)
    return np.argsort(climb, axis=1, kind="stable").astype(np.uint8, order="C"), (climb == 0) @ WAYS


RANKED_ROLLS, BUST_WAYS = _rank_rolls()


@compiled
def usable_columns(state: np.ndarray) -> int:
    return state[OPEN] & state[RUNNING] if state[RUNNERS_USED] == RUNNERS else state[OPEN]


@compiled
def add_once(out: np.ndarray, count: int, action: int) -> int:
    out[count] = action
    index = 0
    while out[index] != action:
        index += 1
    return max(count, index + 1)


@compiled
def legal(state: np.ndarray, out: np.ndarray) -> int:
    if state[TURNS_LEFT] == 0:
        return 0
    if state[DICE] == NO_DICE:
        out[0], out[1] = ROLL, STOP
        return 2 if state[RUNNING] else 1
    usable, count = usable_columns(state), 0
    for pairing in range(3):
        low, high = PAIRINGS[state[DICE], pairing, 0], PAIRINGS[state[DICE], pairing, 1]
        if low == high:
            both_fit = state[REACHED + low] + 2 <= HEIGHTS[low]
        else:
            both_fit = state[RUNNERS_USED] + (~state[RUNNING] >> low & 1) + (~state[RUNNING] >> high & 1) <= RUNNERS
        if both_fit and usable >> low & usable >> high & 1:
            count = add_once(out, count, 13 * low + high)
            continue
        if usable >> low & 1:
            count = add_once(out, count, 13 * low)
        if usable >> high & 1:
            count = add_once(out, count, 13 * high)
    return count


@compiled
def climb(state: np.ndarray, column: int) -> None:
    state[RUNNERS_USED] += ~state[RUNNING] >> column & 1
    state[RUNNING] |= 1 << column
    state[REACHED + column] += 1
    if state[REACHED + column] == HEIGHTS[column]:
        state[OPEN] &= ~(1 << column)


@compiled
def end_turn(state: np.ndarray, keep: bool) -> None:
    source, target = (REACHED, BANKED) if keep else (BANKED, REACHED)
    claimed = 0
    for column in range(2, 13):
        state[target + column] = state[source + column]
        claimed += state[source + column] == HEIGHTS[column]
    if keep:
        state[CLAIMED] = ALL_COLUMNS & ~state[OPEN]
    state[OPEN] = ALL_COLUMNS & ~state[CLAIMED]
    state[RUNNING] = state[RUNNERS_USED] = 0
    state[TURNS_LEFT] = 0 if claimed >= COLUMNS_TO_WIN else state[TURNS_LEFT] - 1


@compiled
def step(state: np.ndarray, action: int, uniforms: np.ndarray) -> float:
    """The control variate's event is a bust: a roll with no legal pairing."""
    if action > STOP:
        climb(state, action // 13)
        if action % 13:
            climb(state, action % 13)
        state[DICE] = NO_DICE
        return 0.0
    luck = 0.0
    if action == ROLL:
        row = usable_columns(state) >> 2
        rank, ways_left = 0, int(uniforms[0] * 6**4)
        if ways_left >= BUST_WAYS[row]:
            while ways_left >= WAYS[RANKED_ROLLS[row, rank]]:
                ways_left -= WAYS[RANKED_ROLLS[row, rank]]
                rank += 1
            state[DICE] = RANKED_ROLLS[row, rank]
            return -BUST_WAYS[row] / 6**4
        luck = 1 - BUST_WAYS[row] / 6**4
    end_turn(state, action == STOP)
    return luck


@compiled
def score(state: np.ndarray) -> float:
    first = second = third = 0.0
    for column in range(2, 13):
        share = state[BANKED + column] / HEIGHTS[column]
        first, second, third = max(first, share), max(second, min(first, share)), max(third, min(second, share))
    return COLUMN_POINTS * (first + second + third)


@compiled
def rollout(state: np.ndarray, actions: np.ndarray, policy: np.ndarray, uniform: float) -> int:
    """Pair at random. Stop on topping a column, and otherwise roll with a fixed probability."""
    if state[DICE] != NO_DICE:
        return actions[int(uniform * len(actions))]
    topped = state[RUNNING] & ~state[OPEN]
    return ROLL if not topped and uniform < policy[0] else STOP


def new_game(turns: int) -> Game:
    start = np.zeros(STATE_SIZE, np.int64)
    start[[TURNS_LEFT, DICE, OPEN]] = turns, NO_DICE, ALL_COLUMNS
    return Game(start, legal=legal, step=step, score=score, rollout=rollout, max_actions=6, policy_size=1)
