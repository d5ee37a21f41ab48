from math import pi

import pytest

from simulators.dogfight.missile import Missile
from simulators.dogfight.motion import Body


def hit_time(target, guided, dt=0.5):
    missile = Missile.launched(Body(0, 0, 3000, heading=0, pitch=0, speed=200), number=0, time=0, wait=0)
    time = 0
    while not missile.spent:
        if guided:
            missile.guide(target.position, target.velocity(), dt)
        when = missile.fly(target, (0, 0), dt)
        if when is not None:
            return time + when
        target.move((0, 0), dt)
        time += dt
    return None


@pytest.mark.parametrize("guided", [True, False])
def test_only_a_guided_missile_hits_a_crossing_target(guided):
    crossing = Body(0, 3000, 3300, heading=pi / 2, pitch=0, speed=200)
    assert (hit_time(crossing, guided) is not None) == guided


@pytest.mark.parametrize("dt", [1, 0.5, 0.1])
def test_a_hit_between_two_steps_counts(dt):
    # 3000 = 200 t + 650 · 20 · (1 − exp(−t / 20)) at t = 3.79.
    head_on = Body(0, 3000, 3000, heading=pi, pitch=0, speed=200)
    assert hit_time(head_on, guided=False, dt=dt) == pytest.approx(3.79, abs=0.1)


def test_a_long_shot_falls_short():
    assert hit_time(Body(0, 6000, 3000, heading=0, pitch=0, speed=200), guided=True) is None
