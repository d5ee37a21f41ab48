import pickle
import subprocess
import sys

import numpy as np
import pytest

import gpbo
from simulators import Dogfight

GOOD = {"launch": 3.0, "intspeed": 200.0}
TEN = "attackrange endspeed fixedvertical intspeed launch maxaz maxel minagl select track"
ELEVEN = "survived TST numKills MOC cTTK cTOO cTOD WU cTAL EMM SAM"


def test_the_same_seed_gives_the_same_fight_and_another_seed_does_not():
    sim = Dogfight()
    assert sim.record(GOOD, 5) == sim.record(GOOD, 5)
    assert sim(GOOD, 5) != sim(GOOD, 6)
    assert sim(GOOD, 5) != sim(GOOD, 5, antithetic=True)


def test_a_pickled_copy_fights_the_same():
    sim = Dogfight(red={"launch": 1}, time_step=1)
    assert pickle.loads(pickle.dumps(sim))(GOOD, 1) == sim(GOOD, 1)


def test_the_space_is_two_parameters_or_all_ten():
    assert Dogfight().space == {"launch": (0, 10), "intspeed": (100, 500)}
    assert list(Dogfight(all_parameters=True).space) == TEN.split()


def test_it_returns_time_to_kill_the_eleven_metrics_and_the_controls():
    sim = Dogfight(all_parameters=True)
    metrics = sim({}, 0)
    assert list(metrics) == [sim.objective, *ELEVEN.split(), *sim.controls]
    assert {*sim.space, "TTK"} <= set(sim.units) <= {*sim.space, *metrics}


def test_gpbo_needs_nothing_but_the_simulator_and_any_trial_can_be_replayed():
    sim = Dogfight()
    result = gpbo.minimize(sim, budget=12, seed=0, strategy="random")
    assert set(result.params) == {"launch", "intspeed"}
    assert len(result.trials) == 12
    for trial in result.trials:
        assert sim.record(trial.params, trial.seed, antithetic=trial.antithetic).metrics["TTK"] == trial.value


def test_red_can_be_set():
    def losses(red):
        return sum(1 - Dogfight(red=red)({}, seed)["survived"] for seed in range(20))

    assert losses(GOOD) > losses({"launch": 10}) + 10


def test_numpy_numbers_are_accepted():
    assert Dogfight()({"launch": np.int64(3), "intspeed": np.float32(200)}, np.int64(1)) == Dogfight()(GOOD, 1)


@pytest.mark.parametrize(
    ("params", "error", "message"),
    [
        ({"lunch": 1}, ValueError, "has no parameter 'lunch'; the parameters are attackrange, "),
        ({"intspeed": 501}, ValueError, "'s intspeed must be between 100 and 500 m/s, not 501"),
        ({"launch": -0.1}, ValueError, "'s launch must be between 0 and 10 s, not -0.1"),
        ({"launch": float("nan")}, ValueError, "'s launch must be between 0 and 10 s, not nan"),
        ({"launch": "3"}, TypeError, "'s launch must be a number, not '3'"),
        ({"launch": True}, TypeError, "'s launch must be a number, not True"),
        ([3, 200], TypeError, "'s parameters must be a dict such as"),
    ],
)
def test_a_bad_parameter_gets_an_error_that_names_it_and_its_side(params, error, message):
    with pytest.raises(error, match=f"blue ?{message}"):
        Dogfight()(params, 0)
    with pytest.raises(error, match=f"red ?{message}"):
        Dogfight(red=params)


@pytest.mark.parametrize("time_step", [0, -1, 2, float("nan"), "0.5"])
def test_a_bad_time_step_is_refused(time_step):
    with pytest.raises(ValueError, match="time_step must be"):
        Dogfight(time_step=time_step)


@pytest.mark.parametrize("seed", [None, -1, 1.5, "1"])
def test_a_bad_seed_is_refused(seed):
    with pytest.raises(ValueError, match=f"seed must be a whole number from 0 up, not {seed!r}"):
        Dogfight()(GOOD, seed)


def test_fighting_does_not_load_matplotlib():
    script = "import sys, simulators.dogfight as d; d.Dogfight().record({}, 0); assert 'matplotlib' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)
