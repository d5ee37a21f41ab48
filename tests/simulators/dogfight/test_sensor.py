from math import radians

import pytest

from simulators.dogfight.motion import Body
from simulators.dogfight.sensor import Sensor

NO_ERRORS = [[0.0, 0.0]] * 300


def scan(sensor, time, distance, left=0, below=0):
    own = Body(0, 0, 3000, heading=radians(left), pitch=radians(below), speed=200)
    sensor.scan(own, Body(0, distance, 3000, heading=0, pitch=0, speed=200), time)
    return sensor


@pytest.mark.parametrize(
    ("distance", "left", "below", "contact", "locked"),
    [
        (9_000, 19, 0, True, True),
        (9_000, 0, -19, True, True),
        (9_000, 16, 16, True, False),  # a cone, not a box
        (11_000, 0, 0, True, False),
        (9_000, 71, 0, False, False),
        (17_000, 0, 0, False, False),
        (3_000, 180, 0, True, False),
    ],
)
def test_the_cones_decide_contact_and_lock(distance, left, below, contact, locked):
    sensor = Sensor(NO_ERRORS)
    for time in range(3):
        scan(sensor, time, distance, left, below)
    assert (sensor.contact, sensor.locked) == (contact, locked)


def test_a_lock_is_lost_at_once_and_takes_time_to_regain():
    sensor = Sensor(NO_ERRORS)
    locks = [scan(sensor, time, 5000, left).locked for time, left in enumerate([0, 0, 0, 30, 0, 0, 0])]
    assert locks == [False, False, True, False, False, False, True]


def test_a_contact_is_remembered_for_ten_seconds():
    sensor = scan(Sensor(NO_ERRORS), 0, 9000)
    assert scan(sensor, 10, 9000, left=180).contact
    assert not scan(sensor, 11, 9000, left=180).contact


def test_the_error_of_a_fix_grows_with_distance():
    own = Body(0, 0, 3000, heading=0, pitch=0, speed=200)
    for distance in (2000, 8000):
        fix = scan(Sensor([[0.01, -0.01]]), 0, distance).fix(own)
        assert fix == pytest.approx((distance / 100, distance, 3000 - distance / 100), abs=1)
