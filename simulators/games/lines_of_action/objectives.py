"""The two measures of a set of weights: the result of games, and the score of a chosen move."""

from functools import lru_cache

import numpy as np

from sampling.streams import generator
from simulators.games.lines_of_action.evaluation import Style
from simulators.games.lines_of_action.rules import Game, Position, after
from simulators.games.lines_of_action.search import Player

OPPONENTS = (
    Style(concentration=1.4, centralisation=0.3, connection=0.3),
    Style(concentration=0.7, centralisation=0.9),
    Style(concentration=0.7, connection=1.0),
    Style(material=0.2),
    Style(material=0.05, centralisation=0.7),
)
OPENING_PLIES = 4
JUDGE_PLIES = 5  # after the move that is judged
DECISIVE = 2.0  # scores are cut off here, or a few forced wins would drown every other difference
_SELF_PLAY_NODES = 500
_UNLIMITED = 2**62


def opening(number: int) -> Game:
    """A fixed opening: a few random moves, the same whenever this number is asked for."""
    chance = generator(number, "opening")
    game = Game()
    for _ in range(OPENING_PLIES):
        game.play(game.moves[chance.integers(len(game.moves))])
    return game


def play_out(game: Game, black: Player, white: Player) -> list[Position]:
    """Play the game to its end, and return the positions in which a move was chosen."""
    positions = []
    while game.moves:
        positions.append(game.position)
        game.play((black, white)[game.plies % 2].decide(game.position).move)
    return positions


def game_result(player: Player, opponent: Player, opening_number: int) -> float:
    """The player's mean over two games from one opening, one with each colour: 1 for a win and 0.5 for a draw."""
    as_black, as_white = opening(opening_number), opening(opening_number)
    play_out(as_black, player, opponent)
    play_out(as_white, opponent, player)
    assert as_black.black_score is not None and as_white.black_score is not None
    return (as_black.black_score + 1 - as_white.black_score) / 2


@lru_cache(maxsize=2**16)
def fixed_position(number: int) -> Position:
    """A position from plain alpha-beta's game against itself, from the opening of this number."""
    player = Player(Style(), _SELF_PLAY_NODES)
    positions = play_out(opening(number), player, player)
    return positions[generator(number, "ply").integers(len(positions))]


@lru_cache(maxsize=2**18)
def move_score(position: Position, move: int) -> float:
    """The move's worth by a deeper search. No weight affects it, so each process works it out once."""
    reply = Player(Style(), _UNLIMITED, depth=JUDGE_PLIES).decide(after(*position, move))
    return float(np.clip(-reply.value, -DECISIVE, DECISIVE))
