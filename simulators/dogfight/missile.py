"""A missile leaves faster than its aircraft, slows down, and steers only when it is told where the target is."""

from dataclasses import dataclass
from math import dist, exp
from typing import Self

from simulators.dogfight.motion import Body, Vector, Wind, clamp, wrap

LAUNCH_SPEED = 650.0  # m/s
DRAG_TIME = 20.0  # s in which the speed falls by a factor of e
SPENT_SPEED = 300.0  # m/s below which it drops out of the game
MAX_TURN = 120.0  # m/s², sideways and up or down
HIT_RADIUS = 80.0  # m


@dataclass(slots=True)
class Missile(Body):
    number: int  # of its side's missiles, from 0
    launched_at: float
    spent: bool = False

    @classmethod
    def launched(cls, aircraft: Body, number: int, time: float, wait: float) -> Self:
        """A missile that leaves the aircraft `wait` seconds into the step that starts at `time`.

        It is wound back to the step's start. Launching only between steps would make the outcome change in stairs.
        """
        missile = cls(*aircraft.position, aircraft.heading, aircraft.pitch, LAUNCH_SPEED, number, time + wait)
        missile.move((0.0, 0.0), -wait * (1 - aircraft.speed / LAUNCH_SPEED))
        missile.speed *= exp(wait / DRAG_TIME)
        return missile

    def guide(self, target: Vector, target_velocity: Vector, dt: float) -> None:
        """Turn towards where the target will be when the missile gets there."""
        (x, y, z), (east, north, up) = target, target_velocity
        distance = dist(self.position, target)
        receding = ((x - self.x) * east + (y - self.y) * north + (z - self.z) * up) / distance
        # The floor keeps the aim finite when the target is as fast as the missile.
        time_to_go = distance / max(self.speed - receding, self.speed / 2)
        _, bearing, elevation = self.sight(x + east * time_to_go, y + north * time_to_go, z + up * time_to_go)
        limit = MAX_TURN / self.speed * dt
        self.heading += clamp(wrap(bearing - self.heading), limit)
        self.pitch += clamp(elevation - self.pitch, limit)

    def fly(self, target: Body, wind: Wind, dt: float) -> float | None:
        """Fly one step, which the target has yet to fly. Return how far into the step it hits, if it does."""
        # Half the drag comes before the move and half after, so that the reach does not depend on the step.
        half_drag = exp(-dt / 2 / DRAG_TIME)
        self.speed *= half_drag
        when, miss = self._closest_approach(target)
        passes = when < dt
        self.move(wind, dt)
        self.speed *= half_drag
        self.spent = passes or self.speed < SPENT_SPEED or self.z < 0
        return when if passes and miss < HIT_RADIUS else None

    def _closest_approach(self, target: Body) -> tuple[float, float]:
        """When, and how near, if both fly straight on. A step covers several times HIT_RADIUS, so its ends won't do."""
        x, y, z = target.x - self.x, target.y - self.y, target.z - self.z
        own, other = self.velocity(), target.velocity()
        east, north, up = own[0] - other[0], own[1] - other[1], own[2] - other[2]
        when = max(0.0, (x * east + y * north + z * up) / (east**2 + north**2 + up**2))
        return when, dist((x, y, z), (east * when, north * when, up * when))
