import pickle
import subprocess
import sys

import numpy as np
import pytest

import gpbo
from simulators.games.omaha import Omaha
from simulators.games.omaha.deals import deal

START = Omaha().start
WARY = START | {"raise_threshold": 0.7}


@pytest.mark.parametrize(("tune", "size"), [("opponent", 6), ("value", 141), ("policy", 163)])
def test_a_run_depends_on_its_seed_alone(tune, size):
    simulator = Omaha(tune, hands=300)
    assert len(simulator.space) == size
    first = simulator(simulator.start, 5)
    assert simulator(simulator.start, 6) != first
    deal.cache_clear()
    assert pickle.loads(pickle.dumps(simulator))(simulator.start, 5) == first


def test_a_long_run_does_not_repeat_its_deals():
    assert Omaha(hands=500)(START, 0) != Omaha(hands=250)(START, 0)


def test_swapping_hands_cancels_all_luck_between_equal_players():
    plain, swapped = (Omaha()(START, 3, antithetic)["small_bets"] for antithetic in (False, True))
    assert plain == -swapped != 0


def test_swapping_hands_cuts_the_variance_between_unequal_players():
    simulator = Omaha(hands=20)
    runs = np.array([[simulator(WARY, seed, swap)["small_bets"] for swap in (False, True)] for seed in range(100)])
    assert 0 < 2 * runs.mean(axis=1).var() < runs.var() / 4


def test_the_default_strategy_establishes_a_gain_that_holds_on_fresh_deals():
    result = gpbo.maximize(Omaha("policy", hands=20), budget=1000, seed=0)
    assert result.strategy == "rspsa" and result.gain.established
    judge = Omaha("policy", hands=2000)
    assert judge(result.params, 2**31)["small_bets"] > judge(judge.start, 2**31)["small_bets"] + 0.4


@pytest.mark.parametrize("name", START)
def test_every_parameter_of_the_opponent_model_changes_play(name):
    simulator = Omaha(hands=250)
    assert simulator(START | {name: simulator.space[name][1]}, 0) != simulator(START, 0)


def test_every_corner_of_the_opponent_model_can_be_played():
    simulator = Omaha(hands=50)
    for corner in np.ndindex(*[2] * 6):
        params = {name: ends[end] for (name, ends), end in zip(simulator.space.items(), corner, strict=True)}
        assert abs(simulator(params, 0)["small_bets"]) <= 24


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Omaha("values"), "tune must be one of 'opponent', 'value', 'policy'"),
        (lambda: Omaha(hands=0), "hands must be a whole number"),
        (lambda: Omaha()(START | {"bluf": 0.1}, 0), "no parameter 'bluf'"),
        (lambda: Omaha()({}, 0), "needs 'bluff'"),
        (lambda: Omaha()(START | {"bluff": float("nan")}, 0), "bluff must lie between 0 and 0.5"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_building_the_simulator_compiles_nothing():
    script = """
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    from simulators.games.omaha import Omaha, match, tables
    Omaha()
print(len(match._play.signatures), tables.tables.cache_info().currsize, len(compiled.buffer))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["0", "0", "0"]
