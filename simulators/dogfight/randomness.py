"""All the chance in a fight, drawn before it starts.

Each source has its own stream, and each draw a fixed purpose (the second hit, the error in the 40th second), so two
settings on one seed meet the same luck however differently their fights go.
"""

from dataclasses import dataclass
from math import radians
from typing import Self

from sampling.streams import Stream
from simulators.dogfight.motion import Vector, Wind
from simulators.dogfight.scenario import KILL_CHANCE, MISSILES, TIME_LIMIT
from simulators.dogfight.sensor import MEMORY

START_SCATTER = (3_000.0, 8_000.0, 300.0)  # m either way: east, north, up
WIND_DEVIATION = 15.0  # m/s in each of the two directions
SENSOR_DEVIATION = radians(0.3)
LONGEST_REACTION = 3.0  # s; delays are uniform up to this
MOST_CONTACTS = int(TIME_LIMIT / MEMORY) + 1  # a new contact needs the last one to have been forgotten


@dataclass(frozen=True, slots=True)
class Draws:
    """One side's luck."""

    start_offset: Vector
    sensor_errors: list[list[float]]  # in bearing and elevation, for each second
    contact_delays: list[float]  # reaction to each new contact
    warning_delays: list[float]  # reaction to each of the adversary's missiles
    hit_kills: list[bool]  # for each of this side's hits

    @classmethod
    def draw(cls, side: str, seed: int, antithetic: bool) -> Self:
        start, sensor, reaction, kill = (
            Stream(seed, f"{side} {source}", antithetic) for source in ("start", "sensor", "reaction", "kill")
        )
        east, north, up = (start.uniform(-scatter, scatter) for scatter in START_SCATTER)
        return cls(
            start_offset=(east, north, up),
            sensor_errors=(SENSOR_DEVIATION * sensor.normals((int(TIME_LIMIT), 2))).tolist(),
            contact_delays=(LONGEST_REACTION * reaction.uniforms(MOST_CONTACTS)).tolist(),
            warning_delays=(LONGEST_REACTION * reaction.uniforms(MISSILES)).tolist(),
            hit_kills=(kill.uniforms(MISSILES) < KILL_CHANCE).tolist(),
        )


def draw_wind(seed: int, antithetic: bool) -> Wind:
    stream = Stream(seed, "wind", antithetic)
    return stream.normal(0.0, WIND_DEVIATION), stream.normal(0.0, WIND_DEVIATION)
