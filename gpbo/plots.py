"""Pictures of a result, in your own names and units.

Each function takes a `Result`. All but `explore` return the Matplotlib axes that they drew on, and `ax` says where:
your own axes, an empty `Figure`, or by default a new pyplot figure. `metric` shows another metric than the objective.
"""

from gpbo.analysis.drawing.calibration import draws, fit
from gpbo.analysis.drawing.curves import slices
from gpbo.analysis.drawing.diagnostics import importance, leave_one_out
from gpbo.analysis.drawing.front import front
from gpbo.analysis.drawing.maps import pairs, surrogate
from gpbo.analysis.drawing.progress import paths, progress
from gpbo.analysis.drawing.ranking import ranking
from gpbo.analysis.drawing.spread import spread
from gpbo.analysis.explorer.page import explore

__all__ = [
    "draws",
    "explore",
    "fit",
    "front",
    "importance",
    "leave_one_out",
    "pairs",
    "paths",
    "progress",
    "ranking",
    "slices",
    "spread",
    "surrogate",
]
