"""Legal moves and the end of a game.

A position is two bitboards: `own` for the side to move, and `other`. A move is `64 * origin + target`.
"""

import numpy as np

from simulators.games.compiling import compiled
from simulators.games.lines_of_action.bitboards import bitboard, count, is_connected, lowest

Position = tuple[int, int]

# Black, who moves first, holds the first and last ranks; White the first and last files.
START: Position = (bitboard([*range(1, 7), *range(57, 63)]), bitboard([*range(8, 56, 8), *range(15, 63, 8)]))
MOST_MOVES = 12 * 8
LONGEST_GAME = 1000

# As (file, rank) steps. Direction d + 4 is the opposite of d.
_DIRECTIONS = ((1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1))


def _ray(origin: int, direction: int) -> list[int]:
    across, up = _DIRECTIONS[direction]
    points = ((origin % 8 + steps * across, origin // 8 + steps * up) for steps in range(1, 8))
    return [8 * rank + file for file, rank in points if 0 <= file < 8 and 0 <= rank < 8]


def _move_tables() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The lines through each square; and by square, direction and length, a move's target and the squares it jumps."""
    lines = np.zeros((64, 4), dtype=np.int64)
    targets = np.full((64, 8, 9), -1, dtype=np.int8)
    jumped = np.zeros((64, 8, 9), dtype=np.int64)
    for origin, direction in np.ndindex(64, 8):
        ray = _ray(origin, direction)
        lines[origin, direction % 4] |= bitboard([origin, *ray])
        for length, target in enumerate(ray, start=1):
            targets[origin, direction, length] = target
            jumped[origin, direction, length] = bitboard(ray[: length - 1])
    return lines, targets, jumped


_LINES, _TARGETS, _JUMPED = _move_tables()


@compiled
def write_moves(own: int, other: int, moves: np.ndarray) -> int:
    """Put the legal moves at the front of `moves`, and return their number."""
    number = 0
    waiting = own
    while waiting:
        origin = lowest(waiting)
        waiting ^= 1 << origin
        for direction in range(8):
            length = count((own | other) & _LINES[origin, direction & 3])
            target = _TARGETS[origin, direction, length]
            # Every move is written and only a legal one kept, as a branch here could not be predicted.
            moves[number] = 64 * origin + target
            number += (
                (target >= 0) & (own >> (target & 63) & 1 == 0) & (other & _JUMPED[origin, direction, length] == 0)
            )
    return number


@compiled
def after(own: int, other: int, move: int) -> Position:
    """The position that the opponent faces after the move."""
    target = 1 << (move & 63)
    return other & ~target, own ^ 1 << (move >> 6) | target


@compiled
def verdict(own: int, other: int) -> int:
    """1 if the side to move has won by connection, -1 if it has lost so, else 0.

    A move that leaves both sides connected wins for its maker.
    """
    if is_connected(other):
        return -1
    return 1 if is_connected(own) else 0


def legal_moves(position: Position) -> list[int]:
    moves = np.empty(MOST_MOVES, dtype=np.int16)
    return moves[: write_moves(*position, moves)].tolist()


class Game:
    """A game from the starting position. A side that cannot move loses; a repeated board or 1,000 plies is a draw."""

    def __init__(self) -> None:
        self.position = START
        self.moves = legal_moves(START)
        self.plies = 0
        self.black_score: float | None = None  # 1, 0.5 or 0 once the game is over
        self._boards = {START}

    def play(self, move: int) -> None:
        if move not in self.moves:
            raise ValueError(f"move {move} (64 * origin + target) is not legal in this position")
        self.position = after(*self.position, move)
        self.moves = legal_moves(self.position)
        self.plies += 1
        self.black_score = self._black_score()
        if self.black_score is not None:
            self.moves = []

    def _black_score(self) -> float | None:
        own, other = self.position
        black_to_move = self.plies % 2 == 0
        board = (own, other) if black_to_move else (other, own)
        if board in self._boards or self.plies >= LONGEST_GAME:
            return 0.5
        self._boards.add(board)
        outcome = verdict(own, other)
        if outcome == 0 and self.moves:
            return None
        return float((outcome == 1) == black_to_move)
