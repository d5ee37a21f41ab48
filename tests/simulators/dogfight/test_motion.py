import numpy as np
import pytest

from simulators.dogfight import Dogfight
from simulators.dogfight.motion import Aircraft
from simulators.dogfight.randomness import draw_wind


@pytest.mark.parametrize("seed", range(30))
def test_the_limits_on_motion_hold_at_any_corner_of_the_space(seed):
    rng = np.random.default_rng(seed)
    space = Dogfight(all_parameters=True).space
    blue, red = ({name: rng.choice(ends) for name, ends in space.items()} for _ in range(2))
    frames = Dogfight(red=red).record(blue, seed).frames[:-1]
    for side in ("blue", "red"):
        # Everything is worked out from the positions alone.
        positions = np.array([getattr(frame, side).aircraft.position for frame in frames])
        east, north, up = (np.diff(positions, axis=0) / 0.5 - (*draw_wind(seed, False), 0)).T
        speed = np.sqrt(east**2 + north**2 + up**2)
        pitch = np.arcsin(up / speed)
        turn_rate = np.degrees(np.abs(np.diff(np.unwrap(np.arctan2(east, north))))) / 0.5
        slack = 1 + 1e-6
        assert np.all(turn_rate <= 12 * np.minimum(1, 220 / speed[1:]) ** 2 * slack)
        assert np.all(np.abs(np.degrees(pitch)) <= 20 * slack)
        assert np.all(np.abs(np.diff(pitch)) / 0.5 * speed[1:] <= 40 * slack)
        assert np.all(np.abs(np.diff(speed)) / 0.5 <= 20 * slack)
        assert 100 / slack <= speed.min() <= speed.max() <= 500 * slack
        assert positions[:, 2].min() > 150


@pytest.mark.parametrize(("speed", "degrees"), [(110, 12), (220, 12), (440, 3)])
def test_speed_costs_turning(speed, degrees):
    aircraft = Aircraft(0, 0, 1000, heading=0, pitch=0, speed=speed)
    aircraft.steer(heading=2, pitch=0, speed=speed, dt=1)
    assert np.degrees(aircraft.heading) == pytest.approx(degrees)
