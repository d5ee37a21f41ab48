"""The ten parameters that drive a pilot."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple, Self


@dataclass(frozen=True, slots=True)
class Tactics:
    attackrange: float = 12_000.0  # pursue an adversary that is nearer than this
    endspeed: float = 240.0  # speed on patrol
    fixedvertical: float = 3_000.0  # altitude on patrol
    intspeed: float = 250.0  # speed in combat
    launch: float = 7.0  # wait between lock and launch
    maxaz: float = 10.0  # turn when the adversary is further than this to the left or right of the nose
    maxel: float = 10.0  # climb or dive when it is further than this above or below the nose
    minagl: float = 1_000.0  # lowest altitude in combat
    select: float = 3.0  # time to ready each missile
    track: float = 2.0  # wait between detecting the adversary and responding

    @classmethod
    def checked(cls, params: Mapping[str, float], side: str) -> Self:
        """The defaults, overridden by `params`. `side` says in an error whose parameter is wrong."""
        if not isinstance(params, Mapping):
            raise TypeError(f"{side}'s parameters must be a dict such as {{'launch': 3}}, not {params!r}")
        for name, value in params.items():
            if name not in RANGES:
                raise ValueError(f"{side} has no parameter {name!r}; the parameters are {', '.join(RANGES)}")
            if isinstance(value, bool) or not isinstance(value, Real):
                raise TypeError(f"{side}'s {name} must be a number, not {value!r}")
            low, high, unit = RANGES[name]
            if not low <= value <= high:
                raise ValueError(f"{side}'s {name} must be between {low:g} and {high:g} {unit}, not {value}")
        return cls(**{name: float(value) for name, value in params.items()})


class Range(NamedTuple):
    low: float
    high: float
    unit: str


RANGES = {
    "attackrange": Range(2_000.0, 16_000.0, "m"),
    "endspeed": Range(150.0, 400.0, "m/s"),
    "fixedvertical": Range(500.0, 8_000.0, "m"),
    "intspeed": Range(100.0, 500.0, "m/s"),
    "launch": Range(0.0, 10.0, "s"),
    "maxaz": Range(0.0, 45.0, "deg"),
    "maxel": Range(0.0, 45.0, "deg"),
    "minagl": Range(200.0, 5_000.0, "m"),
    "select": Range(0.0, 15.0, "s"),
    "track": Range(0.0, 15.0, "s"),
}
