import itertools
import math

import numpy as np
import pytest

from simulators.games import UCT, CantStop, Dominion, Game, Pig, uct_loops
from simulators.games.pig_rules import ROLL, STOP

COMBINATIONS = list(itertools.product([False, True], repeat=3))
EVEN_VISITS = 1e9  # so much exploration that each root action is visited in turn


def with_techniques(simulator, techniques, simulations, exploration, **options):
    control, common, antithetic = techniques
    default = simulator.player()
    return UCT(
        simulations,
        exploration,
        policy=default.policy,
        control_coefficient=default.control_coefficient if control else None,
        common_random_numbers=common,
        antithetic=antithetic,
        **options,
    )


def fixed_policy_estimates(simulator, techniques, state, simulations, seeds):
    player, game = with_techniques(simulator, techniques, simulations, EVEN_VISITS, max_depth=1), simulator.game
    return np.array([[each.value for each in player.search(game, seed, state).values()] for seed in seeds])


def standard_error(samples):
    return samples.std(axis=0, ddof=1) / math.sqrt(len(samples))


def exact_pig_policy_values(turns_left, score, total):
    """Rolling and stopping under the policy that rolls four times in five. Its value is linear in the state."""
    stops = 0.2 / (1 - 0.8 * 25 / 36)  # the chance that a turn ends by stopping
    score_survives = 1 - (1 - stops) / 11
    turn_gain = 0.8 * 25 / 36 * 8 * stops / (1 - 0.8 * 25 / 36)

    def value(turns, score, total=0):
        return value(turns - 1, score * score_survives + total * stops + turn_gain) if turns else score

    roll = 25 * value(turns_left, score, total + 8) + 10 * value(turns_left - 1, score) + value(turns_left - 1, 0)
    return roll / 36, value(turns_left - 1, score + total)


@pytest.mark.parametrize("techniques", COMBINATIONS)
def test_each_technique_leaves_the_estimate_of_a_fixed_pig_policy_unbiased(techniques):
    estimates = fixed_policy_estimates(Pig(), techniques, (4, 20, 10), 96, range(600))
    assert np.all(abs(estimates.mean(axis=0) - exact_pig_policy_values(4, 20, 10)) < 4 * standard_error(estimates))


def test_the_estimated_control_coefficient_is_consistent():
    estimates = fixed_policy_estimates(Pig(), (True, False, False), (4, 20, 10), 2000, range(60))
    assert np.all(abs(estimates.mean(axis=0) - exact_pig_policy_values(4, 20, 10)) < 4 * standard_error(estimates))


@pytest.mark.parametrize("simulator", [CantStop(turns=3), Dominion(turns=10)], ids=["cant-stop", "dominion"])
def test_each_technique_agrees_with_plain_rollouts_in_the_larger_games(simulator):
    state = simulator.player().play(simulator.game, 0).moves[1][0]
    plain = fixed_policy_estimates(simulator, COMBINATIONS[0], state, 48, range(1000, 1400))
    assert plain.shape[1] > 1
    for techniques in COMBINATIONS[1:]:
        estimates = fixed_policy_estimates(simulator, techniques, state, 48, range(200))
        error = np.hypot(standard_error(estimates), standard_error(plain))
        assert np.all(abs(estimates.mean(axis=0) - plain.mean(axis=0)) < 4 * error)


@pytest.mark.parametrize(
    ("techniques", "turns_left"), [((True, False, False), 2), ((False, True, False), 5), ((False, False, True), 1)]
)
def test_each_technique_steadies_the_difference_between_two_actions(techniques, turns_left):
    def variance(techniques):
        return np.diff(fixed_policy_estimates(Pig(), techniques, (turns_left, 0, 20), 40, range(1500))).var()

    assert variance(techniques) < 0.9 * variance(COMBINATIONS[0])


@pytest.mark.parametrize("techniques", [COMBINATIONS[0], COMBINATIONS[-1]])
def test_the_search_approaches_the_exact_value_of_pig(techniques):
    pig = Pig(turns=3)

    def error(simulations):
        player = with_techniques(pig, techniques, simulations, 15)
        return abs(player.search(pig.game, 0)[ROLL].value - pig.optimal_score())

    small, medium, large = error(1000), error(30_000), error(1_000_000)
    assert small > medium > large
    assert large < 0.04 * pig.optimal_score()


def test_the_coefficient_is_fixed_below_fifty_visits_and_the_regression_slope_from_there():
    random = np.random.default_rng(0)
    luck = random.normal(size=60)
    scores = 10 - 3 * luck + random.normal(size=60)
    settings = Pig().player({"control_coefficient": 6})._arguments(Pig().game)[-1]
    edges = np.zeros(1, uct_loops.EDGE)
    for visits in range(1, 61):
        uct_loops.back_up(edges, 0, scores[visits - 1], luck[visits - 1], settings)
        x, y = scores[:visits], luck[:visits]
        assert edges["value"][0] == pytest.approx(np.mean(x + 6 * y) if visits < 50 else np.polyfit(y, x, 1)[1])


def test_a_finished_game_has_no_actions():
    assert Pig().player().search(Pig().game, 0, (0, 50, 0)) == {}


def test_a_large_turn_total_is_banked():
    estimates = Pig().player().search(Pig().game, 0, (1, 0, 60))
    assert estimates[STOP].value == 60 > estimates[ROLL].value
    assert estimates[STOP].visits + estimates[ROLL].visits == 64


@pytest.fixture(scope="module")
def lottery():
    """A game in plain Python: (draws left, winnings, fault). Ticket 7 pays 1 + u, and ticket 3 pays u."""

    def legal(state, out):
        out[0], out[1] = 3, 7
        if state[2] == 1:
            out[2] = 9
        return 2 if state[0] else 0

    def step(state, action, uniforms):
        state[0] -= state[2] != 2
        state[1] += round(1000 * (uniforms[0] + (action == 7)))
        return 0.0

    def score(state):
        return math.nan if state[2] == 3 else state[1] / 1000

    def rollout(state, actions, policy, uniform):
        return 5 if state[2] == 4 else actions[0]

    return Game([1, 0, 0], legal=legal, step=step, score=score, rollout=rollout, max_actions=2)


def test_a_game_of_ones_own_can_be_played(lottery):
    assert [action for _, action in UCT(20, 1).play(lottery, 0).moves] == [7]


def test_common_random_numbers_cancel_shared_luck(lottery):
    estimates = UCT(20, EVEN_VISITS, common_random_numbers=True).search(lottery, 0)
    assert estimates[7].value - estimates[3].value == pytest.approx(1)


def test_antithetic_pairs_cancel_linear_luck(lottery):
    assert UCT(20, EVEN_VISITS, antithetic=True).search(lottery, 0)[3].value == pytest.approx(0.5)


def test_a_mirrored_game_has_the_opposite_luck(lottery):
    player = UCT(20, 1)
    assert player.play(lottery, 0).score + player.play(lottery, 0, mirrored=True).score == pytest.approx(3)


@pytest.mark.parametrize(
    ("fault", "error", "message"),
    [
        (1, IndexError, "out of bounds"),
        (2, ValueError, "did not end"),
        (3, ValueError, "not a finite number"),
        (4, ValueError, "not legal"),
    ],
)
def test_a_faulty_game_is_reported(lottery, fault, error, message):
    with pytest.raises(error, match=message):
        UCT(20, 1).search(lottery, 0, [2, 0, fault])


@pytest.mark.parametrize(
    ("options", "state", "message"),
    [
        ({"simulations": 0}, None, "simulations must be"),
        ({"exploration": -1}, None, "exploration must be"),
        ({"control_coefficient": math.nan}, None, "control_coefficient must be"),
        ({"max_depth": 0}, None, "max_depth must be"),
        ({"policy": 0.8}, None, "policy must be a sequence"),
        ({"policy": []}, None, "policy_size is 1"),
        ({}, [1, 0], "have 3 entries"),
        ({}, [1, 0.5, 0], "sequence of integers"),
    ],
)
def test_bad_settings_are_named(options, state, message):
    with pytest.raises(ValueError, match=message):
        UCT(**{"simulations": 8, "exploration": 1, "policy": [0.8], **options}).search(Pig().game, 0, state)
