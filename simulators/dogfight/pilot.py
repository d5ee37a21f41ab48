"""The state machine that flies either side."""

from math import atan2, copysign, dist, hypot, inf, radians

from simulators.dogfight.missile import Missile
from simulators.dogfight.motion import Aircraft, clamp, wrap
from simulators.dogfight.randomness import Draws
from simulators.dogfight.scenario import MISSILES, ROUTES, STARTS, TARGET_RADIUS
from simulators.dogfight.sensor import Sensor
from simulators.dogfight.tactics import Tactics

PATROL, PURSUE, LOCK, LAUNCH, EVADE = "patrol", "pursue", "lock", "launch", "evade"
ATTACKING = (PURSUE, LOCK, LAUNCH)

WARNING_RANGE = 8_000.0  # m at which a pilot can notice a missile
BREAK_ANGLE = radians(120)  # how far from the missile's bearing an evading pilot heads
LEVEL_OFF_TIME = 6.0  # s in which a pilot aims to close a gap in altitude; long enough not to overshoot
MIN_LAUNCH_RANGE = 1_000.0  # m
# Well-matched pilots would circle each other for ever, so one who gets no lock goes back to the route for a while.
PATIENCE = 40.0  # s
BREAK_OFF_TIME = 20.0  # s


class Pilot:
    def __init__(self, side: str, tactics: Tactics, draws: Draws) -> None:
        self.side = side
        self.tactics = tactics
        self.draws = draws
        self.route = ROUTES[side]
        self.aircraft = self._starting_aircraft()
        self.sensor = Sensor(draws.sensor_errors)
        self.state = PATROL
        self.missile: Missile | None = None  # the sensor guides one at a time
        self.launches = 0
        self.hits = 0
        self.alive = True
        self.targets_acquired = 0
        self._weapon_ready_at = inf
        self._evade_at = inf
        self._give_up_at = inf

    def decide(self, threat: Missile | None, time: float, dt: float) -> None:
        """Choose the state: the first whose condition holds."""
        previous = self.state
        if self._notices(threat, time, dt):
            self.state = EVADE
        elif self.missile:
            self.state = LAUNCH
        elif not self._wants_to_attack(time):
            self.state = PATROL
        elif self.sensor.locked:
            self.state = LOCK
        else:
            self.state = PURSUE
        if self.state != previous:
            self._start_timers(previous, time)

    def act(self, threat: Missile | None, time: float, dt: float) -> None:
        if self.state == PATROL:
            self._patrol(dt)
        elif threat and self.state == EVADE:
            self._evade(threat, dt)
        else:
            self._pursue(dt)
            if self.state == LOCK:
                self._launch_if_due(time, dt)

    def _starting_aircraft(self) -> Aircraft:
        (x, y), (east, north, up) = STARTS[self.side], self.draws.start_offset
        x, y, z = x + east, y + north, self.tactics.fixedvertical + up
        heading = atan2(self.route[0][0] - x, self.route[0][1] - y)
        return Aircraft(x, y, z, heading, pitch=0.0, speed=self.tactics.endspeed)

    def _start_timers(self, previous: str, time: float) -> None:
        if self.state in (PURSUE, LOCK) and previous not in (PURSUE, LOCK):
            self._weapon_ready_at = time + self.tactics.select
        if self.state != PATROL:
            self._give_up_at = time + PATIENCE if self.state == PURSUE else inf

    def _notices(self, threat: Missile | None, time: float, dt: float) -> bool:
        if threat is None:
            self._evade_at = inf
        elif self._evade_at == inf and dist(threat.position, self.aircraft.position) < WARNING_RANGE:
            # Who shoots first is a close race, so the reaction is timed from within the last step, not from its end.
            self._evade_at = max(threat.launched_at, time - dt) + self.draws.warning_delays[threat.number]
        return time >= self._evade_at

    def _wants_to_attack(self, time: float) -> bool:
        sensor = self.sensor
        if not sensor.contact or sensor.distance > self.tactics.attackrange or self.launches == MISSILES:
            return False
        if self._give_up_at <= time < self._give_up_at + BREAK_OFF_TIME:
            return False
        return time >= sensor.contact_since + self.tactics.track + self.draws.contact_delays[sensor.contacts - 1]

    def _patrol(self, dt: float) -> None:
        aircraft = self.aircraft
        x, y = self.route[self.targets_acquired % len(self.route)]
        east, north = x - aircraft.x, y - aircraft.y
        if hypot(east, north) < TARGET_RADIUS:
            self.targets_acquired += 1
        aircraft.steer(atan2(east, north), self._pitch_to(self.tactics.fixedvertical), self.tactics.endspeed, dt)

    def _pursue(self, dt: float) -> None:
        """Turn only as far as keeps the adversary within `maxaz` and `maxel` of the nose."""
        aircraft, sensor, tactics = self.aircraft, self.sensor, self.tactics
        heading = sensor.bearing - clamp(wrap(sensor.bearing - aircraft.heading), radians(tactics.maxaz))
        pitch = sensor.elevation - clamp(sensor.elevation - aircraft.pitch, radians(tactics.maxel))
        aircraft.steer(heading, max(pitch, self._pitch_to(tactics.minagl)), tactics.intspeed, dt)

    def _evade(self, threat: Missile, dt: float) -> None:
        """Break away from the missile by the shorter turn, and dive."""
        aircraft = self.aircraft
        _, bearing, _ = aircraft.sight(*threat.position)
        heading = bearing + copysign(BREAK_ANGLE, wrap(aircraft.heading - bearing))
        aircraft.steer(heading, self._pitch_to(self.tactics.minagl), self.tactics.intspeed, dt)

    def _pitch_to(self, altitude: float) -> float:
        return (altitude - self.aircraft.z) / (self.aircraft.speed * LEVEL_OFF_TIME)

    def _launch_if_due(self, time: float, dt: float) -> None:
        due = max(self.sensor.locked_from + self.tactics.launch, self._weapon_ready_at, time)
        if due < min(time + dt, self._evade_at) and self.sensor.distance > MIN_LAUNCH_RANGE:
            self.missile = Missile.launched(self.aircraft, self.launches, time, wait=due - time)
            self.launches += 1
