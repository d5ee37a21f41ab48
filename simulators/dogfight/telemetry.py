"""The state of a fight at each step, and the events that can be read from it."""

from collections.abc import Iterator
from copy import copy
from typing import NamedTuple

from simulators.dogfight.missile import Missile
from simulators.dogfight.motion import Aircraft, Vector
from simulators.dogfight.pilot import Pilot

SIDES = ("blue", "red")


class Snapshot(NamedTuple):
    aircraft: Aircraft
    missile: Missile | None
    state: str
    locked: bool
    launches: int
    hits: int
    targets_acquired: int
    alive: bool


class Frame(NamedTuple):
    time: float
    blue: Snapshot
    red: Snapshot


class Event(NamedTuple):
    time: float
    side: str
    kind: str  # "lock", "lock lost", "launch", "hit", "miss", "ground target" or "shot down"
    position: Vector  # of that side's aircraft


def snapshot(pilot: Pilot) -> Snapshot:
    return Snapshot(
        aircraft=copy(pilot.aircraft),
        missile=copy(pilot.missile),
        state=pilot.state,
        locked=pilot.sensor.locked,
        launches=pilot.launches,
        hits=pilot.hits,
        targets_acquired=pilot.targets_acquired,
        alive=pilot.alive,
    )


def events_between(previous: Frame, frame: Frame) -> list[Event]:
    """What happened from one frame to the next, at the time of the later."""
    events = [
        Event(frame.time, side, kind, getattr(frame, side).aircraft.position)
        for side in SIDES
        for kind in _changes(getattr(previous, side), getattr(frame, side))
    ]
    return sorted(events, key=lambda event: event.kind == "shot down")  # after the hit, whichever side's it was


def _changes(before: Snapshot, after: Snapshot) -> Iterator[str]:
    if after.locked != before.locked:
        yield "lock" if after.locked else "lock lost"
    launched = after.launches > before.launches
    if launched:
        yield "launch"
    if (launched or before.missile) and not after.missile:
        yield "hit" if after.hits > before.hits else "miss"
    if after.targets_acquired > before.targets_acquired:
        yield "ground target"
    if not after.alive:
        yield "shot down"
