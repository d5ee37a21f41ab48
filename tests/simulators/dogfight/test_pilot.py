"""Each of the ten parameters does what its name says."""

from itertools import groupby
from math import degrees, dist

import pytest

from simulators.dogfight import Dogfight
from simulators.dogfight.motion import Aircraft
from simulators.dogfight.pilot import Pilot
from simulators.dogfight.randomness import Draws
from simulators.dogfight.tactics import Tactics

HARMLESS = {"attackrange": 2000, "track": 15, "select": 15}


def frames(seed=0, red=HARMLESS, **params):
    return Dogfight(red=red).record(params, seed).frames


def first(frames, state):
    return next(frame for frame in frames if frame.blue.state == state)


@pytest.mark.parametrize("attackrange", [6000, 9000])
def test_attackrange_is_where_pursuit_begins(attackrange):
    start = next(frame for frame in frames(attackrange=attackrange) if frame.blue.state != "patrol")
    assert attackrange - 300 < dist(start.blue.aircraft.position, start.red.aircraft.position) <= attackrange


@pytest.mark.parametrize(("endspeed", "fixedvertical"), [(160, 1500), (380, 6000)])
def test_endspeed_and_fixedvertical_are_flown_on_patrol(endspeed, fixedvertical):
    aircraft = frames(endspeed=endspeed, fixedvertical=fixedvertical, **HARMLESS)[60].blue.aircraft
    assert (aircraft.speed, aircraft.z) == pytest.approx((endspeed, fixedvertical), abs=3)


@pytest.mark.parametrize("intspeed", [150, 350])
def test_intspeed_is_flown_in_the_attack(intspeed):
    assert first(frames(intspeed=intspeed), "launch").blue.aircraft.speed == intspeed


@pytest.mark.parametrize("launch", [2, 6])
def test_launch_is_the_wait_from_lock_to_launch(launch):
    fight = frames(launch=launch, select=0)
    assert first(fight, "launch").time - first(fight, "lock").time == pytest.approx(launch, abs=0.5)


@pytest.mark.parametrize("select", [10, 14])
def test_select_is_the_wait_for_a_weapon(select):
    fight = frames(launch=0, select=select)
    assert first(fight, "launch").time - first(fight, "pursue").time == pytest.approx(select, abs=0.5)


def test_track_delays_the_pursuit():
    prompt, slow = (first(frames(attackrange=16000, track=track), "pursue").time for track in (0, 5))
    assert slow - prompt == 5


@pytest.mark.parametrize(("maxaz", "maxel"), [(0, 0), (25, 0), (0, 8)])
def test_maxaz_and_maxel_are_how_far_off_the_nose_the_adversary_is_allowed(maxaz, maxel):
    pilot = Pilot("blue", Tactics(maxaz=maxaz, maxel=maxel, track=0), Draws.draw("blue", 0, False))
    own = pilot.aircraft = Aircraft(0, 0, 3000, heading=0, pitch=0, speed=250)
    adversary = Aircraft(-6000, 8000, 6000, heading=0, pitch=0, speed=250)
    for time in range(20):  # both are held in place, and only the nose moves
        pilot.sensor.scan(own, adversary, time)
        pilot.decide(None, time, dt=1)
        pilot.act(None, time, dt=1)
    _, bearing, elevation = own.sight(*adversary.position)
    assert (degrees(own.heading - bearing), degrees(elevation - own.pitch)) == pytest.approx((maxaz, maxel), abs=1)


@pytest.mark.parametrize("minagl", [2000, 2600])
def test_minagl_is_the_floor_in_combat(minagl):
    lowest = min(frame.blue.aircraft.z for frame in frames(red={"launch": 0}, minagl=minagl))
    assert minagl <= lowest < minagl + 300


def test_a_pilot_goes_through_the_states_in_order_and_the_adversary_evades():
    fight = frames(red={}, launch=3, intspeed=200)
    assert [state for state, _ in groupby(frame.blue.state for frame in fight)][:4] == [
        "patrol",
        "pursue",
        "lock",
        "launch",
    ]
    assert all(frame.blue.missile for frame in fight[:-1] if frame.red.state == "evade")
    assert any(frame.red.state == "evade" for frame in fight)


def test_a_pilot_whose_missiles_are_gone_returns_to_the_route():
    ends = [frames(seed, launch=0, intspeed=100)[-1].blue for seed in range(5)]
    assert max(end.launches for end in ends) == 4
    assert {end.state for end in ends if end.launches == 4 and end.hits == 0} == {"patrol"}


def test_a_pursuit_without_a_lock_is_broken_off():
    states = [frame.blue.state for seed in range(5) for frame in frames(seed, red={})]
    assert max(len(list(run)) * 0.5 for state, run in groupby(states) if state == "pursue") == 40
