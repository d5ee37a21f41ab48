"""The 30 move categories: capture or not, the region moved to, and motion relative to the mover's centre of mass."""

from itertools import product

import numpy as np

from simulators.games.compiling import compiled
from simulators.games.lines_of_action.bitboards import DISTANCE

REGIONS = ("corner", "edge", "outer", "inner", "centre")  # "outer" is the rim of the middle 6×6, "inner" of the 4×4
KINDS = ("quiet", "capture")
MOTIONS = ("towards", "level", "away")
CATEGORIES = tuple("_".join(parts) for parts in product(KINDS, REGIONS, MOTIONS))


def _region(square: int) -> int:
    margins = [min(coordinate, 7 - coordinate) for coordinate in divmod(square, 8)]
    return 0 if max(margins) == 0 else 1 + min(margins)


REGION = np.array([_region(square) for square in range(64)], dtype=np.int8)


@compiled
def category(move: int, other: int, centre: int) -> int:
    """The move's place in `CATEGORIES`, given the opponent's pieces and the mover's centre of mass."""
    origin, target = move >> 6, move & 63
    capture = other >> target & 1
    growth = DISTANCE[centre, target] - DISTANCE[centre, origin]
    motion = (growth >= 0) + (growth > 0)
    return (capture * len(REGIONS) + REGION[target]) * len(MOTIONS) + motion
