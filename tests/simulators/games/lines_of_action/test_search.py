from itertools import combinations

import numpy as np
import pytest

from simulators.games.lines_of_action.bitboards import centre_of_mass, distance
from simulators.games.lines_of_action.categories import CATEGORIES, category
from simulators.games.lines_of_action.evaluation import Style, evaluate
from simulators.games.lines_of_action.objectives import fixed_position, opening, play_out
from simulators.games.lines_of_action.rules import START, after, legal_moves, verdict
from simulators.games.lines_of_action.search import PLY_WEIGHT, WIN, Player

STYLE = np.array(Style())
PLENTY = 10**9


def minimax(position, weights, threshold, probability=1.0, ply=0):
    """Every line whose realisation probability is above the threshold, with no pruning."""
    if outcome := verdict(*position):
        return outcome * (WIN - ply)
    if probability < threshold:
        return evaluate(*position, STYLE)
    own, other = position
    chances = {move: weights[category(move, other, centre_of_mass(own))] for move in legal_moves(position)}
    return max(
        -minimax(after(own, other, move), weights, threshold, probability * chance, ply + 1)
        for move, chance in chances.items()
    )


@pytest.mark.parametrize("number", range(8))
def test_equal_weights_give_the_minimax_value_and_a_move_that_reaches_it(number):
    position, weights = fixed_position(number), np.full(len(CATEGORIES), PLY_WEIGHT)
    decision = Player(Style(), PLENTY, depth=3).decide(position)
    assert decision.value == pytest.approx(minimax(position, weights, PLY_WEIGHT**2.5))
    assert decision.value == pytest.approx(-minimax(after(*position, decision.move), weights, PLY_WEIGHT**1.5, ply=1))


@pytest.mark.parametrize("number", range(8))
def test_likely_lines_are_followed_until_their_probability_falls_below_the_threshold(number):
    weights = np.random.default_rng(number).choice([PLY_WEIGHT, 0.07, 0.2], len(CATEGORIES), p=[0.6, 0.2, 0.2])
    decision = Player(Style(), PLENTY, weights, depth=2).decide(fixed_position(number))
    assert decision.value == pytest.approx(minimax(fixed_position(number), weights, PLY_WEIGHT**1.5))


def test_unlikely_moves_cost_fewer_nodes_and_the_best_line_is_still_searched_in_full():
    plain = Player(Style(), PLENTY, depth=4)
    selective = Player(Style(), PLENTY, np.full(len(CATEGORIES), PLY_WEIGHT**3), depth=4)
    pairs = [(plain.decide(fixed_position(n)), selective.decide(fixed_position(n))) for n in range(40)]
    assert sum(cheap.nodes for _, cheap in pairs) < sum(full.nodes for full, _ in pairs) / 2
    assert sum(cheap.value == pytest.approx(full.value) for full, cheap in pairs) > 10


@pytest.mark.parametrize("nodes", [1, 2, 100, 2500])
@pytest.mark.parametrize("weight", [1e-9, PLY_WEIGHT, 0.999])
def test_the_node_limit_is_spent_exactly_and_a_legal_move_comes_back(nodes, weight):
    decision = Player(Style(), nodes, np.full(len(CATEGORIES), weight)).decide(START)
    assert decision.nodes == nodes
    assert decision.move in legal_moves(START)


def test_a_decision_does_not_depend_on_earlier_searches():
    player = Player(Style(), 2500)
    for number in range(10):
        assert player.decide(fixed_position(number)) == Player(Style(), 2500).decide(fixed_position(number))


def test_a_win_in_one_is_taken_however_unlikely_its_category():
    plain, doubter = Player(Style(), 500), Player(Style(), 500, np.full(len(CATEGORIES), 2**-15))
    last_position = play_out(opening(0), plain, plain)[-1]
    assert verdict(*after(*last_position, doubter.decide(last_position).move)) == -1


def test_the_evaluation_agrees_with_a_count_piece_by_piece():
    def worth(pieces):
        squares = [square for square in range(64) if pieces >> square & 1]
        tightest = sum(([0] + [1] * 8 + [2] * 3)[: len(squares)])
        spread = sum(distance(square, centre_of_mass(pieces)) for square in squares) - tightest
        margins = [min(s % 8, 7 - s % 8, s // 8, 7 - s // 8) + (s not in (0, 7, 56, 63)) for s in squares]
        touching = sum(distance(*pair) == 1 for pair in combinations(squares, 2))
        return STYLE[:3] @ [-spread, sum(margins), touching] / len(squares) + Style().material * len(squares)

    for own, other in map(fixed_position, range(50)):
        assert evaluate(own, other, STYLE) == pytest.approx(worth(own) - worth(other) + Style().tempo)
