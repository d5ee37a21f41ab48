"""The simulator as gpbo sees it: a callable that says what to tune and what to minimise."""

from collections.abc import Mapping
from numbers import Integral, Real

from simulators.dogfight.engagement import Observer, fight
from simulators.dogfight.metrics import CONTROLS, METRIC_UNITS
from simulators.dogfight.pilot import Pilot
from simulators.dogfight.randomness import Draws, draw_wind
from simulators.dogfight.recording import Recording
from simulators.dogfight.tactics import RANGES, Tactics
from simulators.dogfight.telemetry import Frame, snapshot


class Dogfight:
    """Tune the blue pilot against a fixed red one, for the shortest time to kill.

    `red` overrides any of red's ten parameters. `all_parameters` opens all ten of blue's, instead of `launch` and
    `intspeed`. `time_step` is in seconds.
    """

    objective = "TTK"
    direction = "minimize"

    def __init__(
        self, *, red: Mapping[str, float] | None = None, all_parameters: bool = False, time_step: float = 0.5
    ) -> None:
        if not (isinstance(time_step, Real) and 0 < time_step <= 1):
            raise ValueError(f"time_step must be a number above 0 and at most 1 s, not {time_step!r}")
        self._red = Tactics.checked({} if red is None else red, "red")
        self._time_step = time_step
        tuned = RANGES if all_parameters else ("launch", "intspeed")
        self.space = {name: (RANGES[name].low, RANGES[name].high) for name in tuned}
        self.controls = dict(CONTROLS)
        self.units = {name: limits.unit for name, limits in RANGES.items()} | METRIC_UNITS

    def __call__(self, params: Mapping[str, float], seed: int, *, antithetic: bool = False) -> dict[str, float]:
        """Blue's metrics in one fight. Any of its ten parameters that `params` leaves out keeps its default."""
        return self._fight(params, seed, antithetic)

    def record(self, params: Mapping[str, float], seed: int, *, antithetic: bool = False) -> Recording:
        """The same fight with its telemetry, to read, plot or export."""
        frames: list[Frame] = []

        def observe(time: float, blue: Pilot, red: Pilot) -> None:
            frames.append(Frame(time, snapshot(blue), snapshot(red)))

        metrics = self._fight(params, seed, antithetic, observe)
        return Recording(frames, metrics)

    def _fight(
        self, params: Mapping[str, float], seed: int, antithetic: bool, observe: Observer | None = None
    ) -> dict[str, float]:
        if not isinstance(seed, Integral) or seed < 0:
            raise ValueError(f"seed must be a whole number from 0 up, not {seed!r}")
        blue = Pilot("blue", Tactics.checked(params, "blue"), Draws.draw("blue", seed, antithetic))
        red = Pilot("red", self._red, Draws.draw("red", seed, antithetic))
        return fight(blue, red, draw_wind(seed, antithetic), self._time_step, observe)
