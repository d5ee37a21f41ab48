import itertools
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest

import gpbo
from simulators.games import CantStop, Dominion, Pig

each_game = pytest.mark.parametrize("kind", [Pig, CantStop, Dominion])

POOR_STARTS = {
    Pig: {"exploration": 1, "roll_probability": 0.1, "control_coefficient": -10},
    CantStop: {"exploration": 30, "roll_probability": 0.1, "control_coefficient": -300},
    Dominion: {"exploration": 0.3, "greed": 1, "action_discount": 1, "control_coefficient": 2},
}


def standard_errors_from_zero(samples):
    return np.mean(samples) / np.std(samples, ddof=1) * math.sqrt(len(samples))


def run_python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)


@each_game
def test_a_seed_decides_a_run_even_after_pickling(kind):
    simulator = kind(games=3, simulations=4)
    outcome = simulator(simulator.start, 1)
    assert pickle.loads(pickle.dumps(simulator))(simulator.start, 1) == outcome
    assert simulator(simulator.start, 2) != outcome != simulator(simulator.start, 1, antithetic=True)


@each_game
def test_every_parameter_changes_the_play(kind):
    simulator = kind(games=5, simulations=24)
    assert simulator.space.keys() == simulator.start.keys() == POOR_STARTS[kind].keys()
    for name, value in POOR_STARTS[kind].items():
        assert simulator({name: value}, 0) != simulator({}, 0)


@each_game
def test_the_luck_of_whole_games_has_its_declared_mean_and_explains_the_score(kind):
    simulator = kind(games=1, simulations=16)
    runs = [simulator({}, seed) for seed in range(400)]
    luck, score = np.array([(run["luck"], run["score"]) for run in runs]).T
    assert abs(standard_errors_from_zero(luck - simulator.controls["luck"])) < 3.5
    assert np.corrcoef(luck, score)[0, 1] * np.sign(simulator.start["control_coefficient"]) < -0.2


def test_the_players_randomness_leaves_the_games_dice_alone():
    def opening_rolls(simulations):
        pig = Pig(simulations=simulations, turns=30)
        moves = pig.player().play(pig.game, 0).moves
        states = [state.tolist() for state, _ in moves]
        return {now[0]: then[2] for now, then in itertools.pairwise(states) if now[2] == 0 < then[2]}

    few, many = opening_rolls(2), opening_rolls(50)
    shared = few.keys() & many.keys()
    assert len(shared) >= 5
    assert all(few[turn] == many[turn] for turn in shared)


@each_game
def test_tuning_from_a_poor_start_gives_a_player_that_is_better_on_fresh_seeds(kind):
    start = POOR_STARTS[kind]
    tuned = gpbo.maximize(kind(games=6, simulations=16), start=start, budget=40, seed=0).params
    fresh = kind(games=1, simulations=16)
    gains = [fresh(tuned, seed)["score"] - fresh(start, seed)["score"] for seed in range(2**31, 2**31 + 150)]
    assert standard_errors_from_zero(gains) > 3


@pytest.mark.parametrize(
    ("options", "params", "message"),
    [
        ({"turns": 0}, {}, "turns must be"),
        ({"games": 2.5}, {}, "games must be"),
        ({}, {"greed": 2}, "no parameter 'greed'"),
        ({}, {"roll_probability": 1.2}, "roll_probability must be between 0 and 1"),
    ],
)
def test_bad_input_is_named(options, params, message):
    with pytest.raises(ValueError, match=message):
        Pig(**options)(params, 0)


def test_without_numba_the_core_imports_and_the_games_name_their_extra():
    done = run_python("import sys; sys.modules['numba'] = None; import gpbo, simulators; import simulators.games")
    assert done.stderr.splitlines()[-1] == 'ImportError: The games need Numba: pip install "gpbo[games]"'


def test_importing_the_games_compiles_nothing():
    done = run_python(
        "import gc, numba, simulators.games\n"
        "functions = [each for each in gc.get_objects() if type(each) is numba.core.registry.CPUDispatcher]\n"
        "print(len(functions) > 0, [each for each in functions if each.signatures])"
    )
    assert done.stdout == "True []\n"
