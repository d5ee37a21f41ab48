"""The time loop of one fight."""

from collections.abc import Callable

from simulators.dogfight.metrics import Scorecard
from simulators.dogfight.motion import Wind
from simulators.dogfight.pilot import Pilot
from simulators.dogfight.scenario import TIME_LIMIT

Observer = Callable[[float, Pilot, Pilot], None]  # called with the time, blue and red


def fight(blue: Pilot, red: Pilot, wind: Wind, time_step: float, observe: Observer | None = None) -> dict[str, float]:
    """Fly until one side is shot down or time is up, and return blue's metrics."""
    scorecard = Scorecard(blue, red)
    steps = round(TIME_LIMIT / time_step)
    dt = TIME_LIMIT / steps
    end = TIME_LIMIT
    for step in range(steps):
        time = step * dt
        # Both sides finish each phase before either starts the next, so that neither gains by going first.
        at_blue, at_red = red.missile, blue.missile
        blue.sensor.scan(blue.aircraft, red.aircraft, time)
        red.sensor.scan(red.aircraft, blue.aircraft, time)
        blue.decide(at_blue, time, dt)
        red.decide(at_red, time, dt)
        if observe:
            observe(time, blue, red)
        blue.act(at_blue, time, dt)
        red.act(at_red, time, dt)
        flown = _fly_missiles(blue, red, wind, dt) if blue.missile or red.missile else dt
        blue.aircraft.move(wind, flown)
        red.aircraft.move(wind, flown)
        scorecard.add(time, flown)
        if not (blue.alive and red.alive):
            end = time + flown
            break
    if observe:
        observe(end, blue, red)
    return scorecard.metrics(end)


def _fly_missiles(blue: Pilot, red: Pilot, wind: Wind, dt: float) -> float:
    """Fly both sides' missiles, and return the length of the step: the first kill cuts it short."""
    hits = []
    for shooter, target in ((blue, red), (red, blue)):
        if missile := shooter.missile:
            if shooter.sensor.locked:
                missile.guide(shooter.sensor.fix(shooter.aircraft), target.aircraft.velocity(), dt)
            when = missile.fly(target.aircraft, wind, dt)
            if when is not None:
                hits.append((when, shooter, target))
            if missile.spent:
                shooter.missile = None
    for when, shooter, target in sorted(hits, key=lambda hit: hit[0]):
        kills = shooter.draws.hit_kills[shooter.hits]
        shooter.hits += 1
        if kills:
            target.alive = False
            return when
    return dt
