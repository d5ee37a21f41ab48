"""Where a plot is drawn, and how its panels are arranged. Nothing here touches Matplotlib's global settings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text

from gpbo.analysis.drawing.fitting import SMALL_POINTS, Refitting, Wrapping, legend_beneath, shrink, with_bars
from gpbo.analysis.drawing.style import GREY

Place = Axes | Sequence[Axes] | np.ndarray | Figure | None

# In inches: a figure up to this wide was made for a column of print, and one of this height fills that column.
COLUMN_WIDTH, COLUMN_HEIGHT = 5.0, 9.0
# With less than this share of the width that it was designed for, a plot gets small lettering.
TIGHT = 0.75


@dataclass(frozen=True)
class Grid:
    """A panel for each true cell of `layout`, on a figure of `size` inches."""

    size: tuple[float, float]
    layout: Sequence[Sequence[bool]] = ((True,),)
    heights: Sequence[float] | None = None

    def within(self, width: float) -> "Grid":
        """Headings and the legend take more lines as the width shrinks."""
        share = min(width / self.size[0], 1.0)
        return Grid((width, share * self.size[1] + 2.0 * (1 - share)), self.layout, self.heights)


@dataclass(frozen=True)
class Tiles:
    """`count` panels of one kind, each of about `panel` inches, in rows of up to `most`."""

    count: int
    panel: tuple[float, float] = (2.7, 2.5)
    most: int = 4
    margins: tuple[float, float] = (0.0, 1.2)

    @property
    def size(self) -> tuple[float, float]:
        rows, columns = self._shape(self.most)
        return max(7.0, self.margins[0] + columns * self.panel[0]), self.margins[1] + rows * self.panel[1]

    def within(self, width: float) -> Grid:
        """Panels shrink to half their width, and then fewer share a row."""
        rows, columns = self._shape(min(self.most, max(1, int(2 * width / self.panel[0]))))
        layout = (np.arange(rows * columns) < self.count).reshape(rows, columns).tolist()
        if width >= TIGHT * self.size[0]:
            return Grid((width, self.margins[1] + rows * self.panel[1]), layout)
        share = float(np.clip(width / columns / self.panel[0], 0.55, 0.65))
        return Grid((width, min(self.margins[1] + rows * share * self.panel[1], max(COLUMN_HEIGHT, rows))), layout)

    def _shape(self, most: int) -> tuple[int, int]:
        rows = math.ceil(self.count / most)
        return rows, math.ceil(self.count / rows)


@dataclass
class Canvas:
    """The panels of a plot, row by row. `figure` is None where they are part of the user's own layout.

    `plan` is None where the user made the panels, too.
    """

    axes: np.ndarray
    figure: Figure | None
    plan: Grid | Tiles | None
    _shares_y: bool = False
    _is_small: bool = False
    _heading: Text | None = None
    _legend: Legend | None = None
    _wrapping: Wrapping = field(default_factory=Wrapping)

    def finish(self, heading: str = "", shares_y: bool = False) -> None:
        """Add the heading and one legend for all panels. In their own layout, users call `ax.legend()`.

        With `shares_y`, only the first panel of each row labels its vertical axis.
        """
        self._shares_y = shares_y
        if self.figure is not None:
            self._heading = self.figure.suptitle(heading, fontsize="medium", color=GREY) if heading else None
            self.figure.set_layout_engine(Refitting(self.figure, self._refit, self._wrap_labels))
        self._fit()

    def _refit(self) -> None:
        assert self.figure is not None and self.plan is not None
        grid = self.plan.within(self.figure.get_figwidth())
        if np.shape(grid.layout) != self.axes[0].get_gridspec().get_geometry():
            cells: Any = self.figure.add_gridspec(*np.shape(grid.layout))
            for ax, (row, column) in zip(self.axes, np.argwhere(grid.layout), strict=True):
                ax.set_subplotspec(cells[row, column])
        self._fit()

    def _fit(self) -> None:
        figure = self.figure
        if self.plan is not None:
            width = figure.get_figwidth() if figure else _width_of(self.axes[0].get_subplotspec(), self.axes[0])
            if width < TIGHT * self.plan.size[0] and not self._is_small:
                self._is_small = True
                for ax in with_bars(self.axes.tolist()):
                    shrink(ax)
            for ax in self.axes if self._shares_y else ():
                ax.tick_params(labelleft=ax.get_subplotspec().is_first_col())
                ax.yaxis.label.set_visible(ax.get_subplotspec().is_first_col())
        self._wrap_labels()
        if figure is None:
            return
        points = min(SMALL_POINTS, matplotlib.rcParams["font.size"]) if self._is_small else None
        if self._heading is not None:
            self._heading.set_fontsize(points or "medium")
            self._wrapping.wrap(self._heading, 1.1 * figure.get_figwidth())
        earlier: Any = self._legend
        if earlier is not None and earlier not in figure.legends:  # its user has removed it
            return
        self._legend = legend_beneath(figure, self.axes.tolist(), points)
        if earlier is not None and self._legend is not None:
            # A draw that has begun has already listed the earlier one, and not this.
            figure.legends.remove(earlier)
            earlier.draw = self._legend.draw

    def _wrap_labels(self) -> bool:
        """A label that is longer than its panel would run into its neighbour's. Returns whether any changed."""
        changes = []
        for ax in with_bars(self.axes.tolist()):
            width, height = np.divide(ax.bbox.size, ax.figure.dpi)
            rooms = [(ax.xaxis.label, 1.1 * width), (ax.yaxis.label, 1.1 * height), (ax.title, width)]
            changes += [self._wrapping.wrap(label, inches) for label, inches in rooms]
        return any(changes)


def canvas(place: Place, plan: Grid | Tiles, fewest: int | None = None) -> Canvas:
    """The user may give as few as `fewest` axes, by default one for each panel."""
    if place is None:
        import matplotlib.pyplot as plt  # chooses a backend, which a caller with a figure of their own does not need

        place = plt.figure()
    if isinstance(place, Figure):
        if place.axes:
            raise ValueError("ax is a figure that already has axes; give an empty figure, or the axes to draw on")
        grid = plan.within(_chosen_width(place) or plan.size[0])
        place.set_size_inches(grid.size)
        place.set_layout_engine("constrained")
        cells: Any = place.add_gridspec(*np.shape(grid.layout), height_ratios=grid.heights)
        return Canvas(np.array([place.add_subplot(cells[*cell]) for cell in np.argwhere(grid.layout)]), place, plan)

    given, count = np.asarray(place, dtype=object).ravel(), np.count_nonzero(plan.within(plan.size[0]).layout)
    if not all(isinstance(ax, Axes) for ax in given):
        raise TypeError(f"ax must be a Matplotlib axes, a list of them or an empty figure, not {place!r}")
    if len(given) >= (fewest or count):
        return Canvas(given[:count], None, None)
    if len(given) != 1 or (slot := given[0].get_subplotspec()) is None:
        raise ValueError(f"this plot has {count} panels, but ax holds {len(given)}; give as many, or one subplot")
    grid = plan.within(_width_of(slot, given[0]))
    cells = slot.subgridspec(*np.shape(grid.layout), height_ratios=grid.heights, hspace=0.15)
    given[0].set_axis_off()
    return Canvas(
        np.array([given[0].figure.add_subplot(cells[*cell]) for cell in np.argwhere(grid.layout)]), None, plan
    )


def is_column(place: Place) -> bool:
    """Whether the plot gets a figure that was made for a column of print."""
    return isinstance(place, Figure | None) and (_chosen_width(place) or math.inf) <= COLUMN_WIDTH


def _chosen_width(place: Place) -> float | None:
    """Of the figure that a plot will have to itself, unless that has merely the default size of a screen's."""
    default = matplotlib.rcParams["figure.figsize"][0]
    width = place.get_figwidth() if isinstance(place, Figure) else default
    return width if width != default or width <= COLUMN_WIDTH else None


def _width_of(cell: Any, ax: Axes) -> float:
    """In inches, of the user's subplot that a cell is, or lies in."""
    slot = cell.get_topmost_subplotspec()
    return float(ax.figure.bbox.width / ax.figure.dpi * len(slot.colspan) / slot.get_gridspec().ncols)
