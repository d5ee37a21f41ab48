"""What a position is worth where the search stops."""

from typing import NamedTuple

import numpy as np

from simulators.games.compiling import compiled
from simulators.games.lines_of_action.bitboards import DISTANCE, bitboard, centre_of_mass, count, links
from simulators.games.lines_of_action.categories import REGION


class Style(NamedTuple):
    """An evaluation function: the worth of each feature of a side. The first three are means over its pieces."""

    concentration: float = 1.0  # steps to the centre of mass, beyond those of the tightest heap
    centralisation: float = 0.5  # regions in from the corner
    connection: float = 0.5  # pairs that touch
    material: float = 0.1  # pieces
    tempo: float = 0.35  # being the side to move; at this size, lines of odd and even length score alike on average


_FURTHER_THAN = np.array(
    [[bitboard(np.flatnonzero(row > steps).tolist()) for steps in range(7)] for row in DISTANCE], dtype=np.int64
)
_FURTHER_IN_THAN = np.array([bitboard(np.flatnonzero(region < REGION).tolist()) for region in range(4)])


@compiled
def _worth(pieces: int, style: np.ndarray) -> float:
    number = count(pieces)
    centre = centre_of_mass(pieces)
    # The tightest heap has one piece on the centre, eight a step away and the rest two steps away.
    spread = -(number - 1) - max(number - 9, 0)
    for steps in range(7):
        spread += count(pieces & _FURTHER_THAN[centre, steps])
    inwardness = 0
    for region in range(4):
        inwardness += count(pieces & _FURTHER_IN_THAN[region])
    return (style[1] * inwardness + style[2] * links(pieces) - style[0] * spread) / number + style[3] * number


@compiled
def evaluate(own: int, other: int, style: np.ndarray) -> float:
    """The position's worth to the side to move. `style` holds the fields of a `Style`."""
    return _worth(own, style) - _worth(other, style) + style[4]
