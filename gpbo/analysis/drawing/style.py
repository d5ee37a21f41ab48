"""How the plots look. Marks and lines differ in shape, dashes or lightness too, so that they survive a grey print."""

from typing import Any

from matplotlib.patheffects import withStroke

Style = dict[str, Any]

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, SKY, GREEN, ORANGE, RED, PINK = "#0072B2", "#56B4E9", "#009E73", "#E69F00", "#D55E00", "#CC79A7"
GREY = "#555555"

# A mark on a bound may overhang the frame, and the layout makes no room for that.
OVERHANG: Style = {"clip_on": False, "in_layout": False}
# A black edge within a white one shows on the darkest colour of a map as on the brightest.
HALO: Style = {"path_effects": [withStroke(linewidth=2.2, foreground="white")]}
MARK: Style = OVERHANG | HALO | {"linestyle": "", "markeredgecolor": "black", "markeredgewidth": 0.8}
RECOMMENDATION: Style = MARK | {"label": "recommendation", "marker": "*", "ms": 15, "color": ORANGE, "zorder": 6}
START: Style = MARK | {"label": "start", "marker": "D", "ms": 7, "color": PINK, "zorder": 5}
FAILURE: Style = MARK | {"label": "failed", "marker": "X", "ms": 7, "color": RED, "markeredgewidth": 0, "zorder": 4}

FORBIDDEN: Style = {"label": "not allowed", "facecolor": "#EEEEEE", "edgecolor": "#AAAAAA", "hatch": "///"}
# It covers the model, which knows nothing of such a region.
FAILING: Style = {"label": "runs are expected to fail", "facecolor": "#FBEDE4", "edgecolor": "#E8A87C", "hatch": "xx"}
FAILING |= {"zorder": 2.5}
BROKEN: Style = {"label": "a limit is expected to break", "facecolor": "#E4E4E4", "edgecolor": "#808080", "hatch": "||"}
LIMIT: Style = {"label": "limit", "color": RED, "linewidth": 1.8, "linestyle": "--"}

COLOURS = (BLUE, RED, GREEN, "black", PINK, ORANGE, SKY)
DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)))
MARKERS = "os^DvPX<>"


def nth_line(number: int) -> Style:
    """One of several lines in a panel. The three cycles have lengths without a common factor."""
    cycles = {"color": COLOURS, "linestyle": DASHES, "marker": MARKERS}
    return {name: cycle[number % len(cycle)] for name, cycle in cycles.items()}
