import functools
import itertools

import pytest

from simulators.games import Pig


@functools.cache
def expectimax(turns_left, score, total):
    """The values of rolling and stopping, straight from the rules. No sane turn goes on beyond 70 points."""
    if turns_left == 0:
        return (score,)
    stop = max(expectimax(turns_left - 1, score + total, 0))
    if total > 70:
        return (stop,)
    roll = 0
    for dice in itertools.product(range(1, 7), repeat=2):
        if 1 in dice:
            roll += max(expectimax(turns_left - 1, 0 if dice == (1, 1) else score, 0))
        else:
            roll += max(expectimax(turns_left, score, total + sum(dice)))
    return roll / 36, stop


def test_the_last_roll_worked_by_hand():
    # After any safe roll it is right to stop: 25 rolls in 36 add 8 on average, 10 keep the score, one loses all.
    assert Pig().optimal_values(1, 30, 20) == pytest.approx(((25 * 58 + 10 * 30) / 36, 50))


@pytest.mark.parametrize("state", [(1, 0, 0), (2, 0, 0), (2, 35, 9), (2, 190, 4), (3, 196, 0), (3, 400, 6)])
def test_the_solver_agrees_with_expectimax(state):
    assert Pig().optimal_values(*state) == pytest.approx(expectimax(*state), abs=1e-9)


def test_the_optimal_score_is_the_value_of_the_start():
    assert Pig(turns=2).optimal_score() == pytest.approx(max(expectimax(2, 0, 0)))


@pytest.mark.parametrize("state", [(0, 0, 0), (11, 0, 0), (1, -1, 0), (1, 0, -4)])
def test_a_state_outside_the_game_is_refused(state):
    with pytest.raises(ValueError, match="no choice arises"):
        Pig().optimal_values(*state)
