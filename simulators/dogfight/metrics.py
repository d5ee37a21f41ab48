"""How blue did: time to kill, eleven other metrics, and the controls."""

from math import inf

from simulators.dogfight.pilot import ATTACKING, Pilot
from simulators.dogfight.scenario import KILL_CHANCE, TIME_LIMIT

GRAVITY = 9.81  # m/s²

METRIC_UNITS = {
    "TTK": "s",
    "TST": "s",
    "cTTK": "s",
    "cTOO": "s",
    "cTOD": "s",
    "cTAL": "s",
    "EMM": "m s",
    "SAM": "s",
    "reaction_edge": "s",
}

# These read the luck as drawn, used or not, so no setting can move their means.
CONTROLS = {"blue_lethal": KILL_CHANCE, "red_lethal": KILL_CHANCE, "reaction_edge": 0.0}


class Scorecard:
    def __init__(self, blue: Pilot, red: Pilot) -> None:
        self._blue, self._red = blue, red
        self._first_lock = inf
        self._offence = self._defence = self._seeking_lock = self._energy_lead = self._stick = 0.0

    def add(self, time: float, dt: float) -> None:
        """Count the step that began at `time`."""
        blue, red = self._blue, self._red
        if blue.state in ATTACKING:
            self._offence += dt
        if red.state in ATTACKING:
            self._defence += dt
        if blue.sensor.locked:
            self._first_lock = min(self._first_lock, time)
        elif blue.sensor.contact:
            self._seeking_lock += dt
        own, other = blue.aircraft, red.aircraft
        self._energy_lead += (own.z - other.z + (own.speed**2 - other.speed**2) / (2 * GRAVITY)) * dt
        self._stick += own.stick * dt

    def metrics(self, end: float) -> dict[str, float]:
        blue, red = self._blue, self._red
        return {
            "TTK": end if blue.alive else 2 * TIME_LIMIT - end,
            "survived": int(blue.alive),
            "TST": end,
            "numKills": int(not red.alive),
            "MOC": blue.targets_acquired,
            "cTTK": max(0.0, end - self._first_lock),
            "cTOO": self._offence,
            "cTOD": self._defence,
            "WU": blue.launches,
            "cTAL": self._seeking_lock,
            "EMM": self._energy_lead,
            "SAM": self._stick,
            "blue_lethal": int(blue.draws.hit_kills[0]),
            "red_lethal": int(red.draws.hit_kills[0]),
            "reaction_edge": red.draws.warning_delays[0] - blue.draws.warning_delays[0],
        }
