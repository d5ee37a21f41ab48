"""Lines of Action, played by realisation-probability search."""

from simulators.games.lines_of_action.simulator import LinesOfAction

__all__ = ["LinesOfAction"]
