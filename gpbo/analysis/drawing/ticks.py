"""Ticks whose labels never touch, at whatever size a panel ends up."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, FuncFormatter, Locator, NullLocator

from gpbo.analysis.focus import Ramp

# In units of the font's size: a digit's width, and the room that a line of text takes.
LETTER, LINE = 0.64, 1.25


class Spaced(Locator):
    """Every n-th tick of another locator, for the least n at which the labels fit. They may be `slanted` by degrees."""

    def __init__(self, ticks: Locator, slanted: float = 0) -> None:
        self._ticks, self._slanted = ticks, slanted

    def set_axis(self, axis: Any) -> None:
        super().set_axis(axis)
        self._ticks.set_axis(axis)

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        return self._ticks.nonsingular(v0, v1)

    def __call__(self) -> Sequence[float]:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        ticks, slack = np.asarray(self._ticks(), dtype=float), 1e-9 * (high - low)
        ticks = ticks[(ticks >= low - slack) & (ticks <= high + slack)]
        ends, places = (axis.get_transform().transform(values) for values in (np.array([low, high]), ticks))
        length = axis.axes.bbox.width if axis.axis_name == "x" else axis.axes.bbox.height
        places = (places - ends[0]) / (ends[1] - ends[0]) * length * 72 / axis.axes.figure.dpi
        sizes = self._sizes(axis, ticks)
        for every in range(1, len(ticks)):
            if np.all(np.abs(np.diff(places[::every])) >= (sizes[::every][1:] + sizes[::every][:-1]) / 2):
                return ticks[::every].tolist()
        return ticks[:1].tolist()

    def _sizes(self, axis: Axis, ticks: np.ndarray) -> np.ndarray:
        """The room that each label takes along the axis, in points."""
        font = float(axis.majorTicks[0].label1.get_fontsize())
        if axis is not axis.axes.xaxis or self._slanted:
            return np.full(len(ticks), LINE * font / math.sin(math.radians(self._slanted or 90)))
        labels = axis.get_major_formatter().format_ticks(ticks.tolist())
        return font * LETTER * (1 + np.array([len(label) for label in labels]))


def bent_ticks(axis: Axis, ramp: Ramp) -> None:
    """Round values at about even distances, on an axis that follows a ramp."""

    def text(value: float, _: Any) -> str:
        return f"{value:.15g}".replace("-", "−", value < 0)

    axis.set_major_formatter(FuncFormatter(text))
    axis.set_major_locator(Spaced(FixedLocator(ramp.ticks())))
    axis.set_minor_locator(NullLocator())
