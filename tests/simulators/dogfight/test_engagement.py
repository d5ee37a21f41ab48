from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from simulators.dogfight import Dogfight
from simulators.dogfight.engagement import fight
from simulators.dogfight.pilot import Pilot
from simulators.dogfight.randomness import Draws, draw_wind
from simulators.dogfight.tactics import Tactics

GOOD = {"launch": 3.0, "intspeed": 200.0}
MAP = Path(__file__).parents[3] / "benchmarks" / "data" / "dogfight_map.csv"


def times_to_kill(params, seeds, **options):
    sim = Dogfight(**options)
    return np.array([sim(params, seed)["TTK"] for seed in range(seeds)])


def test_equal_pilots_win_equally_often():
    times = times_to_kill({}, 250)
    wins, losses = np.sum(times < 300), np.sum(times > 300)
    assert wins + losses > 150
    assert abs(wins - losses) < 3 * np.sqrt(wins + losses)


@pytest.mark.parametrize("seed", range(8))
def test_swapping_tactics_and_luck_swaps_the_outcome(seed):
    def turned(luck):
        east, north, up = luck.start_offset
        return replace(luck, start_offset=(-east, -north, up))

    one, other = Tactics(launch=5, intspeed=280), Tactics()
    first, second = Draws.draw("blue", seed, False), Draws.draw("red", seed, False)
    east, north = draw_wind(seed, False)
    plain = fight(Pilot("blue", one, first), Pilot("red", other, second), (east, north), 0.5)
    swapped = fight(Pilot("blue", other, turned(second)), Pilot("red", one, turned(first)), (-east, -north), 0.5)
    assert swapped["TTK"] == pytest.approx(600 - plain["TTK"])
    assert (swapped["cTOO"], swapped["EMM"]) == pytest.approx((plain["cTOD"], -plain["EMM"]))


@pytest.mark.parametrize("params", [GOOD, {"launch": 3, "intspeed": 450}, {"launch": 9, "intspeed": 300}])
def test_halving_the_time_step_moves_the_mean_outcome_little(params):
    shifts = times_to_kill(params, 80, time_step=0.25) - times_to_kill(params, 80)
    assert shifts.any()
    assert np.median(abs(shifts)) < 2
    # A few marginal shots go the other way. The means of these settings are about 200 s apart.
    assert abs(shifts.mean()) < 15 + 2 * shifts.std() / np.sqrt(len(shifts))


def test_one_seed_at_two_nearby_settings_gives_correlated_outcomes():
    here, near = times_to_kill(GOOD, 120), times_to_kill({"launch": 2.8, "intspeed": 205}, 120)
    assert np.corrcoef(here, near)[0, 1] > 0.5


def test_the_outcome_changes_smoothly_with_a_launch_delay_finer_than_the_time_step():
    times = [Dogfight()({"launch": launch, "intspeed": 200}, 2)["TTK"] for launch in (3.1, 3.2, 3.3)]
    assert len(set(times)) == 3


@pytest.mark.parametrize("launch", [4.0, 4.5, 5.0])
def test_the_mean_outcome_does_not_jump_where_the_launch_crosses_into_the_next_step(launch):
    before, after = (times_to_kill({"launch": delay, "intspeed": 190}, 50) for delay in (launch - 0.001, launch))
    assert abs(before.mean() - after.mean()) < 10


def test_the_best_settings_lie_inside_the_box():
    best = times_to_kill(GOOD, 40).mean()
    for edge in ({"intspeed": 100}, {"intspeed": 500}, {"launch": 10}, {"launch": 0, "intspeed": 150}):
        assert times_to_kill(GOOD | edge, 20).mean() > best + 100


@pytest.mark.parametrize("row", [173, 284])
def test_the_stored_map_is_of_the_present_dynamics(row):
    cell = np.genfromtxt(MAP, delimiter=",", names=True)[row]
    sim, params, runs = Dogfight(), {name: cell[name] for name in GOOD}, int(cell["count"])
    times = [sim(params, seed)["TTK"] for seed in range(row * runs, (row + 1) * runs)]
    assert np.mean(times) == pytest.approx(cell["mean"], abs=0.1), "rerun benchmarks/dogfight_map.py"


def test_a_fast_pilot_loses_lock_with_a_missile_in_the_air():
    def unguided_share(intspeed):
        fights = [Dogfight().record(GOOD | {"intspeed": intspeed}, seed) for seed in range(10)]
        return np.mean([not frame.blue.locked for fight in fights for frame in fight.frames if frame.blue.missile])

    assert unguided_share(200) < 0.05 < 0.15 < unguided_share(480)


@pytest.mark.parametrize("locked", [True, False])
def test_a_missile_turns_only_while_the_lock_holds(locked):
    turns = []
    for seed in range(5):
        frames = Dogfight().record({"launch": 2, "intspeed": 450}, seed).frames
        for before, after in pairwise(frames):
            old, new = before.blue.missile, after.blue.missile
            if old and new and before.blue.locked == locked:
                turns.append((old.heading, old.pitch) != (new.heading, new.pitch))
    assert len(turns) > 20
    assert set(turns) == {locked}


def test_the_routes_bring_peaceful_pilots_together_again_and_again():
    peaceful = {"attackrange": 2000, "track": 15, "select": 15}
    for seed in range(5):
        recording = Dogfight(red=peaceful).record(peaceful, seed)
        gaps = [np.subtract(frame.blue.aircraft.position, frame.red.aircraft.position) for frame in recording.frames]
        near = np.linalg.norm(gaps, axis=1) < 7000
        assert np.sum(near[1:] & ~near[:-1]) >= 3
        assert recording.metrics["MOC"] >= 4
