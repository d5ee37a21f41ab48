"""Game programs to tune. They need the extra `gpbo[games]`."""

try:
    import numba  # noqa: F401
except ModuleNotFoundError as error:
    raise ImportError('The games need Numba: pip install "gpbo[games]"') from error

from .game import Game
from .lines_of_action import LinesOfAction
from .omaha import Omaha
from .solitaire import CantStop, Dominion, Pig
from .uct import UCT

__all__ = ["UCT", "CantStop", "Dominion", "Game", "LinesOfAction", "Omaha", "Pig"]
