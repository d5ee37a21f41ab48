"""A recorded fight."""

from dataclasses import dataclass, field
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from simulators.dogfight.acmi import acmi_lines
from simulators.dogfight.telemetry import Event, Frame, events_between

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Recording:
    frames: list[Frame] = field(repr=False)
    metrics: dict[str, float]

    @property
    def events(self) -> list[Event]:
        return [event for pair in pairwise(self.frames) for event in events_between(*pair)]

    @property
    def outcome(self) -> str:
        end = self.frames[-1]
        if end.blue.alive and end.red.alive:
            return f"Both survive for {end.time:.0f} s"
        return f"{'Blue' if end.blue.alive else 'Red'} wins after {end.time:.0f} s"

    def plot(self) -> "Figure":
        """Both tracks from above and their altitudes, with locks, launches and the outcome."""
        from simulators.dogfight.plot import plot_fight  # Matplotlib is slow to import

        return plot_fight(self.frames, self.events, self.outcome)

    def write_acmi(self, path: str | PathLike[str]) -> None:
        """Write the fight for Tacview, which expects a name that ends in `.acmi`."""
        text = "".join(f"{line}\n" for line in acmi_lines(self.frames, self.outcome))
        Path(path).write_text(text, encoding="utf-8", newline="\n")
