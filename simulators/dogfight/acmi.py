"""Tacview's ACMI 2.2 text format: https://www.tacview.net/documentation/acmi/en/"""

from collections.abc import Iterator, Sequence
from math import degrees

from simulators.dogfight.motion import Body
from simulators.dogfight.scenario import ROUTES
from simulators.dogfight.telemetry import SIDES, Event, Frame, Snapshot, events_between

# The arena lies at latitude and longitude 0: open sea, as flat as the model, where a degree is as long either way.
METRES_PER_DEGREE = 111_320.0

# Object ids are hexadecimal. A missile's is its aircraft's followed by its number.
AIRCRAFT_IDS = {"blue": "b0", "red": "a0"}
ADVERSARIES = {"blue": "red", "red": "blue"}


def acmi_lines(frames: Sequence[Frame], title: str) -> Iterator[str]:
    yield "FileType=text/acmi/tacview"
    yield "FileVersion=2.2"
    yield "0,ReferenceTime=2000-01-01T12:00:00Z"
    yield "0,DataSource=gpbo dogfight"
    yield f"0,Title={title}"
    previous = None
    for frame in frames:
        yield f"#{frame.time:.3f}"
        if previous is None:
            yield from _ground_targets()
        for side in SIDES:
            yield from _side_lines(side, getattr(previous, side, None), getattr(frame, side))
        for event in events_between(previous or frame, frame):
            yield from _event_lines(event)
        previous = frame


def _ground_targets() -> Iterator[str]:
    for number, (x, y) in enumerate(sorted({*ROUTES["blue"], *ROUTES["red"]}), start=1):
        yield f"{number:x},T={_place(x, y, 0.0)},Type=Ground+Static+Building,Name=Target {number}"


def _side_lines(side: str, before: Snapshot | None, now: Snapshot) -> Iterator[str]:
    own, colour = AIRCRAFT_IDS[side], side.title()
    identity = "" if before else f",Type=Air+FixedWing,Name={colour},Color={colour}"
    lock = f"LockedTargetMode={int(now.locked)},LockedTarget={AIRCRAFT_IDS[ADVERSARIES[side]] if now.locked else ''}"
    yield f"{own},T={_transform(now.aircraft)}{identity},TAS={now.aircraft.speed:.1f},Label={now.state},{lock}"

    earlier = before.missile if before else None
    if now.missile:
        identity = "" if earlier else f",Type=Weapon+Missile,Name=Missile,Color={colour},Parent={own}"
        yield f"{own}{now.missile.number:x},T={_transform(now.missile)}{identity}"
    elif earlier:
        yield f"-{own}{earlier.number:x}"


def _event_lines(event: Event) -> Iterator[str]:
    own = AIRCRAFT_IDS[event.side]
    if event.kind == "shot down":
        yield f"0,Event=Destroyed|{own}|"
        yield f"-{own}"
    else:
        yield f"0,Event=Message|{own}|{event.kind}"


def _place(x: float, y: float, z: float) -> str:
    return f"{x / METRES_PER_DEGREE:.7f}|{y / METRES_PER_DEGREE:.7f}|{z:.1f}"


def _transform(body: Body) -> str:
    """Longitude, latitude, altitude, roll, pitch and yaw. A point mass has no roll."""
    return f"{_place(*body.position)}|0|{degrees(body.pitch):.1f}|{degrees(body.heading) % 360:.1f}"
