"""Point masses: what aircraft and missiles share, and the aircraft's limits."""

from dataclasses import dataclass
from math import atan2, cos, hypot, radians, remainder, sin, tau

Vector = tuple[float, float, float]
Wind = tuple[float, float]  # m/s towards the east and the north

MAX_TURN_RATE = radians(12)  # per second
CORNER_SPEED = 220.0  # m/s above which speed costs turning
MAX_PULL = 40.0  # m/s² up or down
MAX_PITCH = radians(20)
MAX_ACCELERATION = 20.0  # m/s² along the path, either way
RESPONSE_TIME = 1.0  # s that an aircraft takes to close a small gap to the heading or pitch asked of it


def clamp(value: float, limit: float) -> float:
    return limit if value > limit else -limit if value < -limit else value


def wrap(angle: float) -> float:
    """The same angle, between −π and π."""
    return remainder(angle, tau)


@dataclass(slots=True)
class Body:
    x: float
    y: float
    z: float
    heading: float  # clockwise from north
    pitch: float  # above the horizon
    speed: float  # through the air

    @property
    def position(self) -> Vector:
        return self.x, self.y, self.z

    def velocity(self) -> Vector:
        """Velocity through the air."""
        level = self.speed * cos(self.pitch)
        return level * sin(self.heading), level * cos(self.heading), self.speed * sin(self.pitch)

    def sight(self, x: float, y: float, z: float) -> Vector:
        """Distance, compass bearing and angle above the horizon of a point."""
        east, north, up = x - self.x, y - self.y, z - self.z
        level = hypot(east, north)
        return hypot(level, up), atan2(east, north), atan2(up, level)

    def move(self, wind: Wind, dt: float) -> None:
        east, north, up = self.velocity()
        self.x += (east + wind[0]) * dt
        self.y += (north + wind[1]) * dt
        self.z += up * dt


def turn_limit(speed: float) -> float:
    """An aircraft's fastest rate of turn: twice the corner speed leaves a quarter of it."""
    return MAX_TURN_RATE if speed < CORNER_SPEED else MAX_TURN_RATE * (CORNER_SPEED / speed) ** 2


@dataclass(slots=True)
class Aircraft(Body):
    stick: float = 0.0  # the squared shares of the turn and pull limits in use, added

    def steer(self, heading: float, pitch: float, speed: float, dt: float) -> None:
        """Go as far towards a heading, a pitch and a speed as the limits allow in one step."""
        self.speed += clamp(speed - self.speed, MAX_ACCELERATION * dt)
        most_turn, most_pull = turn_limit(self.speed), MAX_PULL / self.speed
        turn = clamp(wrap(heading - self.heading) / RESPONSE_TIME, most_turn)
        pull = clamp((clamp(pitch, MAX_PITCH) - self.pitch) / RESPONSE_TIME, most_pull)
        self.heading += turn * dt
        self.pitch += pull * dt
        self.stick = (turn / most_turn) ** 2 + (pull / most_pull) ** 2
