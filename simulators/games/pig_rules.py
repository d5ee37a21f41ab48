"""Solitaire Pig with two dice. A single one loses the turn's total, and two ones lose the score as well."""

import itertools

import numpy as np

from .compiling import compiled
from .game import Game

TURNS_LEFT, SCORE, TURN_TOTAL = range(3)
ROLL, STOP = range(2)

# What each of the 36 rolls adds, from the worst to the best, so that mirrored numbers give opposite luck.
TWO_ONES, SINGLE_ONE = -1, 0
GAINS = np.array([TWO_ONES] + [SINGLE_ONE] * 10 + sorted(map(sum, itertools.product(range(2, 7), repeat=2))))
CHANCE_OF_A_ONE = 11 / 36


@compiled
def legal(state: np.ndarray, out: np.ndarray) -> int:
    out[0], out[1] = ROLL, STOP
    return 2 if state[TURNS_LEFT] > 0 else 0


@compiled
def step(state: np.ndarray, action: int, uniforms: np.ndarray) -> float:
    """The control variate's event is a roll with at least one one."""
    luck = 0.0
    if action == STOP:
        state[SCORE] += state[TURN_TOTAL]
    else:
        gain = GAINS[int(uniforms[0] * len(GAINS))]
        if gain > 0:
            state[TURN_TOTAL] += gain
            return -CHANCE_OF_A_ONE
        if gain == TWO_ONES:
            state[SCORE] = 0
        luck = 1 - CHANCE_OF_A_ONE
    state[TURN_TOTAL] = 0
    state[TURNS_LEFT] -= 1
    return luck


@compiled
def score(state: np.ndarray) -> float:
    return float(state[SCORE])


@compiled
def rollout(state: np.ndarray, actions: np.ndarray, policy: np.ndarray, uniform: float) -> int:
    return ROLL if uniform < policy[0] else STOP


def new_game(turns: int) -> Game:
    return Game([turns, 0, 0], legal=legal, step=step, score=score, rollout=rollout, max_actions=2, policy_size=1)
