import itertools
from collections import Counter

import numpy as np
import pytest

from simulators.games import UCT, Pig
from simulators.games.pig_rules import ROLL, STOP, step

EVERY_ROLL = (np.arange(36) + 0.5) / 36


def after(state, action, uniform=0.5):
    state = np.array(state)
    step(state, action, np.array([uniform]))
    return tuple(state.tolist())


def test_stopping_banks_the_turn_total():
    assert after((3, 20, 11), STOP) == (2, 31, 0)


def test_a_roll_has_the_outcomes_of_two_dice():
    expected = Counter(
        (2, 0, 0) if dice == (1, 1) else (2, 20, 0) if 1 in dice else (3, 20, 11 + sum(dice))
        for dice in itertools.product(range(1, 7), repeat=2)
    )
    assert Counter(after((3, 20, 11), ROLL, uniform) for uniform in EVERY_ROLL) == expected


def test_two_sixes_mirror_two_ones():
    assert after((3, 20, 11), ROLL, 0.99) == (3, 20, 23)
    assert after((3, 20, 11), ROLL, 0.01) == (2, 0, 0)


def test_the_control_variate_marks_ones_and_has_mean_zero():
    luck = np.array([step(np.array([3, 20, 11]), ROLL, np.array([uniform])) for uniform in EVERY_ROLL])
    assert (luck > 0).sum() == 11
    assert luck.mean() == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_a_game_lasts_its_number_of_turns(seed):
    moves = UCT(4, 100, policy=[0.8]).play(Pig(turns=7).game, seed).moves
    assert [turn for turn, _ in itertools.groupby(state[0] for state, _ in moves)] == [7, 6, 5, 4, 3, 2, 1]
