import pickle
import subprocess
import sys

import numpy as np
import pytest

import gpbo
from simulators.games.lines_of_action import LinesOfAction
from simulators.games.lines_of_action.evaluation import Style
from simulators.games.lines_of_action.objectives import DECISIVE, fixed_position, game_result, move_score, opening
from simulators.games.lines_of_action.rules import after, legal_moves, verdict
from simulators.games.lines_of_action.search import Player
from simulators.games.lines_of_action.start import COUNTED, count_weights

START = LinesOfAction().start


def test_importing_and_building_the_simulator_compiles_nothing():
    program = """
from simulators.games.lines_of_action import LinesOfAction, bitboards, categories, evaluation, rules, search
LinesOfAction().space
members = [member for module in (bitboards, categories, evaluation, rules, search) for member in vars(module).values()]
signatures = [member.signatures for member in members if hasattr(member, "py_func")]
assert signatures and not any(signatures)
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize("objective", ["game_result", "move_score"])
def test_the_seed_fixes_the_outcome_even_in_a_pickled_copy(objective):
    simulator = LinesOfAction(objective, nodes=200, openings=range(20))
    copy = pickle.loads(pickle.dumps(simulator))
    outcomes = [simulator(START, seed)[objective] for seed in range(8)]
    assert outcomes == [copy(START, seed)[objective] for seed in range(8)]
    assert len(set(outcomes)) > 1


def test_openings_are_fixed_and_varied():
    assert opening(7).position == opening(7).position
    assert len({opening(number).position for number in range(100)}) > 95


def test_playing_both_colours_leaves_equal_players_level():
    player = Player(Style(), 300)
    assert {game_result(player, player, number) for number in range(10)} == {0.5}


def test_more_nodes_win_more_games():
    strong, weak = Player(Style(), 3000), Player(Style(), 100)
    assert np.mean([game_result(strong, weak, number) for number in range(30)]) > 0.7


@pytest.mark.parametrize(("objective", "margin"), [("game_result", 0.2), ("move_score", 0.05)])
def test_both_objectives_punish_weights_that_follow_bad_moves(objective, margin):
    simulator = LinesOfAction(objective, nodes=1000, openings=range(60))
    perverse = {name: 0.5 if name.endswith("away") else 0.001 for name in START}
    gaps = [simulator(START, seed)[objective] - simulator(perverse, seed)[objective] for seed in range(30)]
    assert np.mean(gaps) > margin


def test_a_winning_move_gets_the_top_score():
    moves = ((position, move) for position in map(fixed_position, range(200)) for move in legal_moves(position))
    position, move = next((position, move) for position, move in moves if verdict(*after(*position, move)) == -1)
    assert move_score(position, move) == DECISIVE


def test_a_move_is_judged_only_once():
    simulator = LinesOfAction("move_score", nodes=200)
    simulator(START, seed=0)
    searches = move_score.cache_info().misses
    pickle.loads(pickle.dumps(simulator))(START, seed=0)
    assert move_score.cache_info().misses == searches


def test_the_starting_weights_are_the_frequencies_of_self_play():
    common = [name.startswith(("quiet_outer", "quiet_inner", "quiet_centre")) for name in START]
    assert count_weights(games=20)[common] == pytest.approx(COUNTED[common], rel=0.5)


@pytest.mark.parametrize("objective", ["game_result", "move_score"])
def test_the_simulator_brings_all_that_tuning_needs(objective):
    simulator = LinesOfAction(objective, nodes=200, openings=range(10))
    result = gpbo.maximize(simulator, budget=120, seed=0)
    assert {trial.status for trial in result.trials} == {"ok"}
    assert result.params.keys() == START.keys()
    assert result.gain.interval[0] <= result.gain.value <= result.gain.interval[1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"objective": "wins"}, "objective must be"),
        ({"nodes": 0}, "nodes must be"),
        ({"nodes": 1e3}, "nodes must be"),
        ({"openings": 50}, "openings must be"),
        ({"openings": range(0)}, "openings must be"),
        ({"openings": range(-5, 5)}, "openings must be"),
    ],
)
def test_a_bad_option_is_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        LinesOfAction(**options)


@pytest.mark.parametrize(
    ("params", "cause"),
    [
        ({}, "no weight for 'quiet_corner_towards'"),
        (START | {"capture": 0.1}, "'capture' is no move category"),
        (START | {"quiet_edge_away": 0}, "'quiet_edge_away' is a probability"),
        (START | {"quiet_edge_away": float("nan")}, "'quiet_edge_away' is a probability"),
    ],
)
def test_a_bad_weight_is_named(params, cause):
    with pytest.raises(ValueError, match=cause):
        LinesOfAction()(params, seed=0)
