"""Pictures of a result, in your own names and units.

Each function takes a `Result` and returns the Matplotlib axes that it drew on. `ax` says where: your own axes, an
empty `Figure`, or by default a new pyplot figure.
"""

from gpbo.analysis.drawing.curves import slices
from gpbo.analysis.drawing.diagnostics import importance, leave_one_out
from gpbo.analysis.drawing.maps import pairs, surrogate
from gpbo.analysis.drawing.progress import paths, progress

__all__ = ["importance", "leave_one_out", "pairs", "paths", "progress", "slices", "surrogate"]
