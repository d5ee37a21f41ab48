"""The outcomes of single runs, as marks on a panel."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from gpbo.analysis.drawing.style import BLUE, GREY, OVERHANG

# In widths of the middle four fifths of the outcomes.
FAR = 5.0


def draw_outcomes(
    ax: Axes, places: np.ndarray, outcomes: np.ndarray, window: tuple[float, float] = (-np.inf, np.inf), **style: Any
) -> None:
    """Dots, over curves that are already drawn. Outliers, and those outside `window`, point out of the frame."""
    places, outcomes = places[~np.isnan(outcomes)], outcomes[~np.isnan(outcomes)]
    low, high = np.quantile(outcomes, [0.1, 0.9], method="nearest") if len(outcomes) else (0, 0)
    reach = FAR * (high - low) or np.inf
    below, above = outcomes < min(low - reach, ax.dataLim.y0), outcomes > max(high + reach, ax.dataLim.y1)
    below, above = below | (outcomes < window[0]), above | (outcomes > window[1])
    shown = ~(below | above)
    ax.plot(places[shown], outcomes[shown], "o", label="runs", markeredgewidth=0, rasterized=True, **style | OVERHANG)
    for outlying, height, marker, side in [(below, 0.0, "v", "below"), (above, 1.0, "^", "above")]:
        draw_along(ax, places[outlying], height, marker=marker, color=GREY, label=f"runs far {side}", **OVERHANG)


def draw_within(ax: Axes, places: np.ndarray, values: np.ndarray, low: float, high: float) -> None:
    """Holds the panel to `low` and `high`, and points out of the frame in the middle of each stretch that leaves it."""
    ax.set_ylim(low, high)
    for beyond, height, marker, side in [(values < low, 0.0, "v", "below"), (values > high, 1.0, "^", "above")]:
        middles = (stretches(beyond).sum(axis=1) - 1) // 2
        draw_along(ax, places[middles], height, marker=marker, color=BLUE, label=f"goes on {side}", **OVERHANG)


def stretches(flags: np.ndarray) -> np.ndarray:
    """The start and the end (k, 2) of each stretch of true flags, as for a slice."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def draw_along(ax: Axes, places: np.ndarray, height: float = 0.025, **style: Any) -> None:
    """Marks that have a place and no outcome, at a share of the panel's height."""
    if len(places):
        style["linestyle"] = ""
        ax.plot(places, np.full(len(places), height), transform=ax.get_xaxis_transform(), **style)
