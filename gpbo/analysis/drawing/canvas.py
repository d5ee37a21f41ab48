"""Where a plot is drawn, and how it looks. Nothing here touches Matplotlib's global settings."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

Place = Axes | Sequence[Axes] | np.ndarray | Figure | None
Style = dict[str, Any]

# Okabe and Ito's colours, which colour-blind readers can tell apart. Marks differ in shape as well.
BLUE, SKY, GREEN, ORANGE, RED, PINK = "#0072B2", "#56B4E9", "#009E73", "#E69F00", "#D55E00", "#CC79A7"
GREY = "#555555"

# A mark on a bound may overhang the frame, and the layout makes no room for that.
OVERHANG: Style = {"clip_on": False, "in_layout": False}
MARK: Style = OVERHANG | {"linestyle": "", "markeredgecolor": "black", "markeredgewidth": 0.8}
RECOMMENDATION: Style = MARK | {"label": "recommendation", "marker": "*", "ms": 15, "color": ORANGE, "zorder": 6}
START: Style = MARK | {"label": "start", "marker": "D", "ms": 7, "color": PINK, "zorder": 5}
FAILURE: Style = MARK | {"label": "failed", "marker": "X", "ms": 7, "color": RED, "markeredgecolor": "white"}
FORBIDDEN: Style = {"label": "not allowed", "facecolor": "#EEEEEE", "edgecolor": "#AAAAAA", "hatch": "///"}

BROKEN: Style = {"label": "a limit is expected to break", "facecolor": "#C4C4C4", "alpha": 0.65}
LIMIT: Style = {"label": "limit", "color": RED, "linewidth": 1.8}

LONGEST_NAME = 36
LETTERS_AN_INCH = 11
LEGEND_ENTRY_INCHES = 2.2


def literal(text: object, longest: int = LONGEST_NAME) -> str:
    """A user's text as a label. Between two dollar signs, Matplotlib would read a formula."""
    shown = "".join(letter if letter.isprintable() else " " for letter in str(text))
    if len(shown) > longest:
        shown = shown[: longest // 2] + "…" + shown[-(longest // 2 - 1) :]
    return shown.replace("$", r"\$")


def wrapped(label: str, inches: float) -> str:
    """A label in lines that fit this width."""
    # The backslash that shields a dollar sign must stay beside it.
    text, width = label.replace(r"\$", "$"), max(16, int(LETTERS_AN_INCH * inches))
    # A name that must be broken is broken after an underscore. textwrap only breaks at white space, hence the tabs.
    text = " ".join(word.replace("_", "_\t") if len(word) > width else word for word in text.split(" "))
    lines = textwrap.wrap(text, width, break_on_hyphens=False, expand_tabs=False, replace_whitespace=False)
    return "\n".join(lines).replace("\t", "").replace("$", r"\$")


@dataclass(frozen=True)
class Canvas:
    """The panels of a plot, row by row. `figure` is None where they are part of the user's own layout."""

    axes: np.ndarray
    figure: Figure | None

    def finish(self, heading: str = "") -> None:
        """Add the heading and one legend for all panels. In their own layout, users call `ax.legend()`."""
        if self.figure is None:
            return
        for ax in self.axes:
            self._wrap_labels(ax, self.figure)
        if heading:
            self.figure.suptitle(wrapped(heading, 1.2 * self.figure.get_figwidth()), fontsize="medium", color=GREY)
        keys = {
            label: handle for ax in self.axes for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
        }
        if keys:
            rows = math.ceil(len(keys) / max(1, int(self.figure.get_figwidth() / LEGEND_ENTRY_INCHES)))
            columns = math.ceil(len(keys) / rows)
            self.figure.legend(keys.values(), keys, loc="outside lower center", ncols=columns, frameon=False)

    @staticmethod
    def _wrap_labels(ax: Axes, figure: Figure) -> None:
        """A label that is longer than its panel would run into its neighbour's."""
        width, height = figure.get_size_inches() * ax.get_position().size
        ax.set_xlabel(wrapped(ax.get_xlabel(), width))
        ax.set_ylabel(wrapped(ax.get_ylabel(), height))
        if "\n" not in ax.get_title():
            ax.title.set_text(wrapped(ax.get_title(), 0.9 * width))


def canvas(
    place: Place,
    size: tuple[float, float],
    layout: Sequence[Sequence[bool]] = ((True,),),
    fewest: int | None = None,
    heights: Sequence[float] | None = None,
) -> Canvas:
    """A panel for each true cell of `layout`. The user may give as few as `fewest` axes, by default all."""
    cells = np.argwhere(layout)
    if place is None:
        import matplotlib.pyplot as plt  # chooses a backend, which a caller with a figure of their own does not need

        place = plt.figure()
    if isinstance(place, Figure):
        if place.axes:
            raise ValueError("ax is a figure that already has axes; give an empty figure, or the axes to draw on")
        figure = place
        figure.set_size_inches(size)
        figure.set_layout_engine("constrained")
        grid: Any = figure.add_gridspec(*np.shape(layout), height_ratios=heights)
        return Canvas(np.array([figure.add_subplot(grid[row, column]) for row, column in cells]), figure)

    given = np.asarray(place, dtype=object).ravel()
    if not all(isinstance(ax, Axes) for ax in given):
        raise TypeError(f"ax must be a Matplotlib axes, a list of them or an empty figure, not {place!r}")
    if len(given) >= (fewest or len(cells)):
        return Canvas(given[: len(cells)], None)
    if len(given) != 1 or given[0].get_subplotspec() is None:
        raise ValueError(f"this plot has {len(cells)} panels, but ax holds {len(given)}; give as many, or one subplot")
    grid = given[0].get_subplotspec().subgridspec(*np.shape(layout))
    given[0].set_axis_off()
    return Canvas(np.array([given[0].figure.add_subplot(grid[row, column]) for row, column in cells]), None)


def tiled(place: Place, count: int, height: float = 2.5) -> Canvas:
    """`count` panels of one kind, in rows of up to four."""
    rows = math.ceil(count / 4)
    columns = math.ceil(count / rows)
    layout = (np.arange(rows * columns) < count).reshape(rows, columns).tolist()
    return canvas(place, (max(7.0, 2.7 * columns), 1.2 + height * rows), layout)
