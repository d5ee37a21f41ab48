from dataclasses import replace

import numpy as np
import pytest

from simulators.dogfight import Dogfight
from simulators.dogfight.engagement import fight
from simulators.dogfight.metrics import Scorecard
from simulators.dogfight.pilot import Pilot
from simulators.dogfight.randomness import Draws, draw_wind
from simulators.dogfight.tactics import Tactics


def test_antithetic_luck_mirrors_the_plain():
    for seed in range(10):
        plain, mirrored = Draws.draw("blue", seed, False), Draws.draw("blue", seed, True)
        assert np.add(plain.start_offset, mirrored.start_offset) == pytest.approx(0, abs=1e-9)
        assert not np.add(plain.sensor_errors, mirrored.sensor_errors).any()
        assert np.add(plain.contact_delays, mirrored.contact_delays) == pytest.approx(3)
        assert np.add(plain.warning_delays, mirrored.warning_delays) == pytest.approx(3)
        assert np.logical_or(plain.hit_kills, mirrored.hit_kills).all()
        assert not np.add(draw_wind(seed, False), draw_wind(seed, True)).any()


@pytest.mark.parametrize(
    "change",
    [
        {"start_offset": (0.0, 0.0, 0.0)},
        {"sensor_errors": [[0.0, 0.0]] * 300},
        {"contact_delays": [30.0] * 31},
        {"warning_delays": [0.0] * 4},
        {"hit_kills": [False] * 4},
        {},
    ],
    ids=["start", "sensor", "contact", "warning", "kill", "wind"],
)
def test_each_source_of_chance_changes_the_fight(change):
    def outcome(change, wind):
        blue = Pilot("blue", Tactics(launch=3, intspeed=200), replace(Draws.draw("blue", 0, False), **change))
        red = Pilot("red", Tactics(), replace(Draws.draw("red", 0, False), **change))
        return fight(blue, red, wind, 0.5)["TTK"]

    wind = draw_wind(0, False)
    assert abs(outcome(change, wind if change else (0.0, 0.0)) - outcome({}, wind)) > 1e-4


def test_the_controls_have_their_declared_means():
    def before_the_fight(seed):
        pilots = (Pilot(side, Tactics(), Draws.draw(side, seed, False)) for side in ("blue", "red"))
        return Scorecard(*pilots).metrics(0.0)

    runs = [before_the_fight(seed) for seed in range(800)]
    for name, mean in Dogfight().controls.items():
        values = [run[name] for run in runs]
        assert abs(np.mean(values) - mean) < 3 * np.std(values) / np.sqrt(len(values))


def test_no_setting_moves_a_control():
    sim = Dogfight()
    for seed in range(5):
        one, other = sim({"launch": 0, "intspeed": 500}, seed), sim({"launch": 10, "intspeed": 100}, seed)
        assert [one[name] for name in sim.controls] == [other[name] for name in sim.controls]
