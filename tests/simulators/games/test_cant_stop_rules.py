import itertools
from collections import Counter

import numpy as np
import pytest

from simulators.games import CantStop
from simulators.games import cant_stop_rules as rules
from simulators.games.cant_stop_rules import BANKED, DICE, REACHED, ROLL, STOP, TURNS_LEFT

HEIGHTS = dict(zip(range(2, 13), [3, 5, 7, 9, 11, 13, 11, 9, 7, 5, 3], strict=True))
EVERY_ROLL = (np.arange(1296) + 0.5) / 1296
WORST = 1e-9


def step(state, action, uniform=0.5):
    return rules.step(state, action, np.array([uniform]))


def position(*turns, dice=None):
    """Climb the listed columns in each turn, stopping after all turns but the last."""
    state = CantStop().game.start
    for number, columns in enumerate(turns):
        if number:
            step(state, STOP)
        for column in columns:
            step(state, 13 * column)
    if dice:
        state[DICE] = rules.ROLLS.index(dice)
    return state


def legal(state):
    out = np.zeros(6, dtype=np.int64)
    return out[: rules.legal(state, out)].tolist()


def pairings(state):
    return sorted(tuple(column for column in divmod(action, 13) if column) for action in legal(state))


def heights(state, kind):
    return {column: state[kind + column] for column in HEIGHTS if state[kind + column]}


def pairings_by_trial(state, dice):
    """Move each pairing's two sums in either order, skipping what cannot move."""
    found = set()
    for a, b, c, d in itertools.permutations(dice):
        reached, moved = Counter(heights(state, REACHED)), []
        for column in (a + b, c + d):
            runners = {each for each in HEIGHTS if reached[each] > state[BANKED + each]}
            if reached[column] < HEIGHTS[column] and len(runners | {column}) <= 3:
                reached[column] += 1
                moved.append(column)
        found.add(tuple(sorted(moved)))
    return sorted(found - {()})


@pytest.mark.parametrize(
    ("turns", "dice", "expected"),
    [
        ([[]], (1, 2, 3, 4), [(3, 7), (4, 6), (5, 5)]),
        ([[7, 8]], (1, 2, 3, 4), [(3, 7), (4,), (5, 5), (6,)]),  # one runner is left
        ([[7, 8, 9]], (1, 2, 3, 4), [(7,)]),
        ([[2, 2]], (1, 1, 1, 1), [(2,)]),  # one step is left in the column
        ([[2, 2, 2], []], (1, 1, 3, 3), [(4, 4), (6,)]),  # the twos are claimed
    ],
)
def test_pairings_worked_by_hand(turns, dice, expected):
    assert pairings(position(*turns, dice=dice)) == expected


def test_a_turn_opens_with_a_roll():
    assert legal(position([])) == [ROLL]
    assert legal(position([7])) == [ROLL, STOP]


def test_a_bust_loses_only_this_turns_progress():
    state = position([7, 7], [2, 2, 2, 7, 12])
    step(state, ROLL, WORST)
    assert heights(state, REACHED) == heights(state, BANKED) == {7: 2}
    assert state[TURNS_LEFT] == 3
    state[DICE] = rules.ROLLS.index((1, 1, 1, 1))
    assert pairings(state) == [(2, 2)]


def test_the_three_best_banked_columns_score():
    state = position([2, 3, 3], [7, 12, 12], [4] * 6)
    assert rules.score(state) == pytest.approx(1000 * (2 / 3 + 2 / 5 + 1 / 3))


def test_three_claimed_columns_end_the_game():
    state = position([2] * 3 + [12] * 3, [3] * 5, [])
    assert (legal(state), rules.score(state)) == ([], 3000)


@pytest.mark.parametrize("turns", [[[]], [[6, 7, 8]], [[2, 3, 12]], [[7] * 13, [4]], [[2, 2, 2, 5, 9]]])
def test_ranked_rolls_are_four_fair_dice_and_their_control_variate_has_mean_zero(turns):
    start = position(*turns)
    rolled, luck = Counter(), []
    for uniform in EVERY_ROLL:
        state = start.copy()
        luck.append(step(state, ROLL, uniform))
        rolled["bust" if state[DICE] == rules.NO_DICE else rules.ROLLS[state[DICE]]] += 1
    usable = {dice: bool(pairings_by_trial(start, dice)) for dice in rules.ROLLS}
    every = (tuple(sorted(dice)) for dice in itertools.product(range(1, 7), repeat=4))
    assert rolled == Counter(dice if usable[dice] else "bust" for dice in every)
    assert np.mean(luck) == pytest.approx(0, abs=1e-12)
    assert (np.array(luck) > 0).sum() == rolled["bust"]


def test_the_mirror_of_a_bust_is_the_best_roll_for_the_runners():
    state = position([6, 7, 12])
    step(state, ROLL, 1 - WORST)
    assert pairings(state) == [(12, 12)]


def test_the_rollout_policy_stops_on_a_topped_column_and_otherwise_mostly_rolls():
    def share_of_rolls(state):
        actions, policy = np.array([ROLL, STOP]), np.array([0.85])
        return np.mean([rules.rollout(state, actions, policy, u) == ROLL for u in (np.arange(100) + 0.5) / 100])

    assert share_of_rolls(position([2, 2, 2])) == 0
    assert share_of_rolls(position([2, 2, 2], [7])) == 0.85


@pytest.mark.parametrize("seed", range(15))
def test_the_search_makes_only_legal_moves(seed):
    simulator = CantStop(simulations=8, turns=12)
    for state, action in simulator.player().play(simulator.game, seed).moves:
        assert action in legal(state)
        assert all(state[BANKED + column] <= state[REACHED + column] <= top for column, top in HEIGHTS.items())
        if state[DICE] != rules.NO_DICE:
            assert pairings(state) == pairings_by_trial(state, rules.ROLLS[state[DICE]])
