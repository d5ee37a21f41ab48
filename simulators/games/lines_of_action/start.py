"""The weights before tuning: how often a legal move of each category is the one played."""

import numpy as np

from simulators.games.lines_of_action.bitboards import centre_of_mass
from simulators.games.lines_of_action.categories import CATEGORIES, category
from simulators.games.lines_of_action.evaluation import Style
from simulators.games.lines_of_action.objectives import opening
from simulators.games.lines_of_action.search import PLY_WEIGHT, Player

# `count_weights()` to two figures. A row for each kind and region; the columns are towards, level and away.
COUNTED = np.array(
    [
        [0.053, 0.0065, 0.0018],  # quiet, corner
        [0.048, 0.019, 0.0036],  # quiet, edge
        [0.057, 0.027, 0.0062],  # quiet, outer
        [0.068, 0.037, 0.013],  # quiet, inner
        [0.089, 0.045, 0.02],  # quiet, centre
        [0.031, 0.014, 0.0068],  # capture, corner
        [0.093, 0.037, 0.0091],  # capture, edge
        [0.24, 0.14, 0.051],  # capture, outer
        [0.4, 0.23, 0.092],  # capture, inner
        [0.47, 0.34, 0.13],  # capture, centre
    ]
).ravel()


def count_weights(games: int = 200, nodes: int = 10_000) -> np.ndarray:
    """Relative frequencies in plain alpha-beta's games against itself, which stand in for masters' games."""
    # One imagined play at the ordinary rate keeps rare categories away from 0 and 1.
    played = np.ones(len(CATEGORIES))
    legal = played / PLY_WEIGHT
    player = Player(Style(), nodes)
    for number in range(games):
        game = opening(number)
        while game.moves:
            own, other = game.position
            centre = centre_of_mass(own)
            np.add.at(legal, [category(move, other, centre) for move in game.moves], 1)
            move = player.decide(game.position).move
            played[category(move, other, centre)] += 1
            game.play(move)
    return played / legal
