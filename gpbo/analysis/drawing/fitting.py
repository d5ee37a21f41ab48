"""Fitting a plot's labels, marks and legend to the room that it has, down to a journal's column."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.text import Text

from gpbo.analysis.drawing.labels import wrapped

# The least size of lettering that journals commonly take, and marks and lines to go with it.
SMALL_POINTS, SMALL_MARKS = 7.0, 0.7


class Refitting(ConstrainedLayoutEngine):
    """The constrained layout, which has the plot fitted anew whenever its figure has been given another size."""

    def __init__(self, figure: Figure, fit: Callable[[], None], refine: Callable[[], bool]) -> None:
        super().__init__()
        self._fit, self._refine = fit, refine
        self._size, self._is_refined = tuple(figure.get_size_inches()), False

    def execute(self, fig: Figure) -> Any:
        if self._size != (size := tuple(fig.get_size_inches())):
            self._size, self._is_refined = size, False
            self._fit()
        layout = super().execute(fig)
        if self._is_refined:
            return layout
        self._is_refined = True
        return super().execute(fig) if self._refine() else layout


class Wrapping:
    """Breaks labels into lines, again and again. A label that its user has changed since is taken as it then is."""

    def __init__(self) -> None:
        self._known: dict[Text, tuple[str, str]] = {}

    def wrap(self, label: Text, inches: float) -> bool:
        """Whether that changed it."""
        before = label.get_text()
        whole, shown = self._known.get(label, (before, before))
        whole = whole if shown == before else before
        label.set_text(wrapped(whole, inches, float(label.get_fontsize()), shortest=11))
        self._known[label] = whole, label.get_text()
        return label.get_text() != before


def with_bars(panels: Sequence[Axes]) -> list[Axes]:
    """The panels, and their colour bars."""
    bars = [part.colorbar.ax for panel in panels for part in panel.collections if part.colorbar is not None]
    return list(dict.fromkeys([*panels, *bars]))


def shrink(ax: Axes) -> None:
    for label in (ax.title, ax.xaxis.label, ax.yaxis.label, ax.xaxis.offsetText, ax.yaxis.offsetText, *ax.texts):
        label.set_fontsize(min(float(label.get_fontsize()), SMALL_POINTS))
    ax.tick_params(labelsize=min(float(ax.xaxis.majorTicks[0].label1.get_fontsize()), SMALL_POINTS), pad=2, length=2.5)
    ax.xaxis.labelpad = ax.yaxis.labelpad = 2
    for line in ax.lines:
        line.set(markersize=SMALL_MARKS * line.get_markersize(), linewidth=SMALL_MARKS * line.get_linewidth())
    for dots in ax.collections:
        if isinstance(dots, PathCollection):
            dots.set_sizes(SMALL_MARKS**2 * dots.get_sizes())


def legend_beneath(figure: Figure, panels: Sequence[Axes], points: float | None) -> Legend | None:
    """One for all panels, in as few rows as fit the figure's width."""
    keys = {label: handle for ax in panels for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    style: dict[str, Any] = {"loc": "outside lower center", "frameon": False, "fontsize": points, "handlelength": 2.6}
    for columns in sorted({math.ceil(len(keys) / rows) for rows in range(1, len(keys) + 1)}, reverse=True):
        legend = figure.legend(keys.values(), keys, ncols=columns, columnspacing=1.2, **style)
        if columns == 1 or legend.get_window_extent().width <= 0.97 * figure.bbox.width:
            return legend
        legend.remove()
    return None
