"""The picture of a fight."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from simulators.dogfight.scenario import ROUTES
from simulators.dogfight.telemetry import SIDES, Event, Frame

COLOURS = {"blue": "tab:blue", "red": "tab:red"}
LINES: dict[str, dict] = {
    "track": {"linewidth": 1.2},
    "lock held": {"linewidth": 6, "alpha": 0.3},
    "missile": {"linewidth": 1.2, "linestyle": ":"},
}
MARKS: dict[str, dict] = {
    "start": {"marker": "o", "markersize": 6, "linestyle": ""},
    "launch": {"marker": "^", "markersize": 7, "linestyle": ""},
    "lock lost": {"marker": "o", "markersize": 7, "linestyle": "", "markerfacecolor": "none"},
    "shot down": {"marker": "X", "markersize": 12, "linestyle": "", "markeredgecolor": "black"},
    "waypoint": {"marker": "s", "markersize": 5, "linestyle": "", "alpha": 0.5},
}
NOWHERE = (np.nan, np.nan, np.nan)  # breaks a line


def plot_fight(frames: Sequence[Frame], events: Sequence[Event], title: str) -> Figure:
    figure, (above, profile) = plt.subplots(2, figsize=(7, 6.5), height_ratios=(3, 1), layout="constrained")
    for side in SIDES:
        _draw_side(above, profile, side, frames, events)
    above.set(title=title, xlabel="east (km)", ylabel="north (km)")
    above.set_aspect("equal", adjustable="datalim")
    profile.set(xlabel="time (s)", ylabel="altitude (km)", ylim=(0, 1.1 * profile.get_ylim()[1]))
    keys = [Line2D([], [], color="grey", label=label, **style) for label, style in (LINES | MARKS).items()]
    figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False)
    return figure


def _draw_side(above: Axes, profile: Axes, side: str, frames: Sequence[Frame], events: Sequence[Event]) -> None:
    def draw(label: str, times: Sequence[float], positions: Sequence[Sequence[float]]) -> None:
        x, y, z = np.transpose(positions) / 1000
        style: dict = (LINES | MARKS)[label] | {"color": COLOURS[side], "label": f"{side} {label}"}
        above.plot(x, y, **style)
        profile.plot(times, z, **style)

    times = [frame.time for frame in frames]
    states = [getattr(frame, side) for frame in frames]
    draw("track", times, [state.aircraft.position for state in states])
    draw("lock held", times, [state.aircraft.position if state.locked else NOWHERE for state in states])
    draw("missile", times, [state.missile.position if state.missile else NOWHERE for state in states])
    draw("start", times[:1], [states[0].aircraft.position])
    for event in events:
        if event.side == side and event.kind in MARKS:
            draw(event.kind, [event.time], [event.position])
    above.plot(*np.transpose(ROUTES[side]) / 1000, color="grey", **MARKS["waypoint"])
