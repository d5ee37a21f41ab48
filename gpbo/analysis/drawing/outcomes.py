"""The outcomes of single runs, as marks on a panel."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from gpbo.analysis.drawing.canvas import GREY, OVERHANG

# In widths of the middle four fifths of the outcomes.
FAR = 5.0


def draw_outcomes(ax: Axes, places: np.ndarray, outcomes: np.ndarray, **style: Any) -> None:
    """Dots, over curves that are already drawn. Wild ones would flatten those, and so point out of the frame."""
    low, high = np.quantile(outcomes, [0.1, 0.9], method="nearest") if len(outcomes) else (0, 0)
    reach = FAR * (high - low) or np.inf
    below, above = outcomes < min(low - reach, ax.dataLim.y0), outcomes > max(high + reach, ax.dataLim.y1)
    shown = ~(below | above)
    ax.plot(places[shown], outcomes[shown], "o", label="runs", markeredgewidth=0, rasterized=True, **style | OVERHANG)
    for wild, height, marker, side in [(below, 0.0, "v", "below"), (above, 1.0, "^", "above")]:
        draw_along(ax, places[wild], height, marker=marker, color=GREY, label=f"runs far {side}", **OVERHANG)


def draw_along(ax: Axes, places: np.ndarray, height: float = 0.025, **style: Any) -> None:
    """Marks that have a place and no outcome, at a share of the panel's height."""
    if len(places):
        style["linestyle"] = ""
        ax.plot(places, np.full(len(places), height), transform=ax.get_xaxis_transform(), **style)
