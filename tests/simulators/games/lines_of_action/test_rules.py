from collections import Counter

import numpy as np
import pyspiel
import pytest
from scipy import ndimage

from simulators.games.lines_of_action import rules
from simulators.games.lines_of_action.bitboards import bitboard, centre_of_mass, is_connected
from simulators.games.lines_of_action.categories import CATEGORIES, category
from simulators.games.lines_of_action.evaluation import Style
from simulators.games.lines_of_action.rules import Game, legal_moves
from simulators.games.lines_of_action.search import WIN, Player

SQUARES = [file + rank for rank in "12345678" for file in "abcdefgh"]


def pieces(names):
    return bitboard(SQUARES.index(name) for name in names.split())


def move(text):
    return 64 * SQUARES.index(text[:2]) + SQUARES.index(text[-2:])


def game_from(black, white):
    game = Game()
    game.position = pieces(black), pieces(white)
    game.moves = legal_moves(game.position)
    return game


@pytest.mark.slow
def test_moves_and_outcomes_agree_with_openspiel():
    chance = np.random.default_rng(0)
    reference = pyspiel.load_game("lines_of_action")
    player = Player(Style(), nodes=200)
    scores = Counter()
    for share_of_random_moves in np.linspace(0.1, 1, 200):
        game, state = Game(), reference.new_initial_state()
        while not state.is_terminal():
            actions = {move(state.action_to_string(action)): action for action in state.legal_actions()}
            assert sorted(game.moves) == sorted(actions)
            at_random = chance.random() < share_of_random_moves
            chosen = game.moves[chance.integers(len(game.moves))] if at_random else player.decide(game.position).move
            game.play(chosen)
            state.apply_action(actions[chosen])
        assert game.moves == []
        assert game.black_score == (state.returns()[0] + 1) / 2
        scores[game.black_score] += 1
    assert set(scores) == {0, 0.5, 1}


def test_connection_and_centre_of_mass_agree_with_plain_arrays():
    chance = np.random.default_rng(1)
    for _ in range(2000):
        board = chance.random((8, 8)) < chance.choice([0.04, 0.2, 0.6])
        if board.any():
            bits = bitboard(np.flatnonzero(board).tolist())
            assert is_connected(bits) == (ndimage.label(board, np.ones((3, 3)))[1] == 1)
            assert centre_of_mass(bits) == np.floor(np.argwhere(board).mean(axis=0) + 0.5) @ [8, 1]


@pytest.mark.parametrize(
    ("black", "white", "played", "black_score"),
    [
        pytest.param("d4 e7", "e5 a1 a2", "e7xe5", 1, id="connecting both sides wins"),
        pytest.param("h1 e7", "e5 a1 a2", "e7xe5", 0, id="connecting only the opponent loses"),
        pytest.param("d4 e7", "e5 a1 a3", "e7xe5", 1, id="connecting wins"),
        pytest.param("h1 e7", "e5 a1 a3", "e7xe5", None, id="otherwise play goes on"),
        pytest.param("a2 b1 b2 g8 h7 g6", "a1 h8", "g6-g8", "illegal", id="no landing on one's own piece"),
        pytest.param("a2 b1 b2 g8 h7 f7", "a1 h8", "f7-g7", "illegal", id="no stopping short"),
        pytest.param("a2 b1 b2 g8 h7 f6", "a1 h8", "f6-e7", None, id="one gap leaves a move"),
        pytest.param("a2 b1 b2 g8 h7 h6", "a1 h8", "h6-g7", 1, id="leaving the opponent no move wins"),
    ],
)
def test_special_positions_follow_the_rules(black, white, played, black_score):
    game = game_from(black, white)
    if black_score == "illegal":
        with pytest.raises(ValueError, match="not legal"):
            game.play(move(played))
    else:
        game.play(move(played))
        assert game.black_score == black_score


def test_the_search_sees_that_a_side_without_a_move_has_lost():
    assert Player(Style(), nodes=100).decide((pieces("a1 h8"), pieces("a2 b1 b2 g8 h7 g7"))).value == -WIN


def test_an_overlong_game_is_drawn(monkeypatch):
    monkeypatch.setattr(rules, "LONGEST_GAME", 2)
    game = Game()
    game.play(move("b1-b3"))
    assert game.black_score is None
    game.play(move("a2-c2"))
    assert game.black_score == 0.5


@pytest.mark.parametrize(
    ("played", "name"),
    [
        ("b1-h1", "quiet_corner_away"),
        ("c1xa3", "capture_edge_level"),
        ("b1-b3", "quiet_outer_towards"),
        ("c1-c3", "quiet_inner_towards"),
        ("d3-d5", "quiet_centre_level"),
        ("e4xh4", "capture_edge_away"),
    ],
)
def test_a_move_falls_in_the_category_of_its_name(played, name):
    assert CATEGORIES[category(move(played), pieces("a3 h4"), SQUARES.index("d4"))] == name
