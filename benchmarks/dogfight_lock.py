"""Show that lost locks are why a high intercept speed does badly, and draw one such fight beside a slow one.

The same fights are flown again with a sensor that swivels after red while blue has a missile in the air.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
from simulators.dogfight.luck import Luck, draw_wind

from simulators.dogfight import Dogfight
from simulators.dogfight.engagement import fight
from simulators.dogfight.motion import Body
from simulators.dogfight.pilot import Pilot
from simulators.dogfight.sensor import Sensor
from simulators.dogfight.tactics import Tactics

IMAGES = Path(__file__).parents[1] / "docs" / "images"
LAUNCH = 3.0
SEEDS = range(300)


class SwivellingSensor(Sensor):
    def __init__(self, pilot: Pilot) -> None:
        super().__init__(pilot.luck.sensor_errors)
        self._pilot = pilot

    def scan(self, own: Body, adversary: Body, time: float) -> None:
        if self._pilot.missile:
            _, bearing, elevation = own.sight(*adversary.position)
            own = replace(own, heading=bearing, pitch=elevation)
        super().scan(own, adversary, time)


def fly(intspeed: float, seed: int, swivel: bool) -> tuple[float, int, int]:
    """Time to kill, blue's launches, and how many of those missiles were left without a lock at some time."""
    blue = Pilot("blue", Tactics(launch=LAUNCH, intspeed=intspeed), Luck.draw("blue", seed, False))
    red = Pilot("red", Tactics(), Luck.draw("red", seed, False))
    if swivel:
        blue.sensor = SwivellingSensor(blue)
    unguided = set()

    def observe(time: float, blue: Pilot, red: Pilot) -> None:
        if blue.missile and not blue.sensor.locked:
            unguided.add(blue.missile.number)

    return fight(blue, red, draw_wind(seed, False), 0.5, observe)["TTK"], blue.launches, len(unguided)


def main() -> None:
    print("intspeed  missiles that lose lock  mean TTK  mean TTK with a swivelling sensor")
    for intspeed in (200, 300, 400, 500):
        times, launches, unguided = np.transpose([fly(intspeed, seed, swivel=False) for seed in SEEDS])
        swivelling = np.mean([fly(intspeed, seed, swivel=True)[0] for seed in SEEDS])
        print(f"{intspeed:8}  {unguided.sum() / launches.sum():23.0%}  {times.mean():8.0f}  {swivelling:8.0f}")
    for name, intspeed in (("slow", 200), ("fast", 450)):
        recording = Dogfight().record({"launch": LAUNCH, "intspeed": intspeed}, seed=1)
        recording.plot().savefig(IMAGES / f"dogfight-{name}.png", dpi=70)


if __name__ == "__main__":
    main()
