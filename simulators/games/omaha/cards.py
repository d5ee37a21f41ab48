"""What cards are worth: exactly at a showdown, and roughly before it.

A card is `4 * rank + suit`. A mask holds 16 bits for each suit, one for each rank.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from simulators.games.compiling import compiled
from simulators.games.omaha.tables import ACE, Tables

_SUIT = 0x1FFF
# [cards to come, cards of a suit on the board]: about the chance that the board ends with three of that suit.
_FLUSH_CHANCE = np.zeros((6, 6))
_FLUSH_CHANCE[:, 3:] = 1
_FLUSH_CHANCE[1, 2], _FLUSH_CHANCE[2, 1], _FLUSH_CHANCE[2, 2], _FLUSH_CHANCE[5, 0] = 0.2, 0.05, 0.36, 0.07
_HOLDS_TWO_OF_SUIT = 0.2
# [cards to come]: what a hand's other pairs of cards add to its best pair. Set so that strengths average a half.
_SPARE_OUTS = np.array([0.0, 0.07, 0.13, 0.0, 0.0, 0.21])


class Hole(NamedTuple):
    ranks: tuple[int, int, int, int]
    mask: int


class Board(NamedTuple):
    shape: int
    mask: int
    to_come: int


def inner_loop(function: Callable[..., Any]) -> Any:
    """Compile code that allocates nothing. Counting references to the tables would take over half of its time."""
    dispatcher = compiled(function)
    dispatcher.targetoptions.update(forceinline=True, _nrt=False)
    return dispatcher


@inner_loop
def _bit(card: int) -> int:
    return 1 << (16 * (card & 3) + (card >> 2))


@inner_loop
def _low_mask(mask: int) -> int:
    ranks = mask | mask >> 16 | mask >> 32 | mask >> 48
    return (ranks & 0x7F) << 1 | ranks >> ACE & 1


@inner_loop
def hole_at(cards: np.ndarray, start: int) -> Hole:
    a, b, c, d = cards[start], cards[start + 1], cards[start + 2], cards[start + 3]
    return Hole((a >> 2, b >> 2, c >> 2, d >> 2), _bit(a) | _bit(b) | _bit(c) | _bit(d))


@inner_loop
def extended(tables: Tables, board: Board, cards: np.ndarray, start: int, count: int) -> Board:
    """The board with `count` more cards."""
    shape, mask = board.shape, board.mask
    for index in range(start, start + count):
        shape = tables.grown[shape, cards[index] >> 2]
        mask |= _bit(cards[index])
    return Board(shape, mask, board.to_come - count)


@inner_loop
def _best_pair(table: np.ndarray, shape: int, hole: Hole) -> float:
    a, b, c, d = hole.ranks
    with_first = max(table[shape, a, b], table[shape, a, c], table[shape, a, d])
    return max(with_first, table[shape, b, c], table[shape, b, d], table[shape, c, d])


@inner_loop
def _high(tables: Tables, hole: Hole, board: Board) -> float:
    best = _best_pair(tables.high, board.shape, hole)
    for shift in range(0, 64, 16):
        held, shown = hole.mask >> shift & _SUIT, board.mask >> shift & _SUIT
        if min(tables.bits[held] - 2, tables.bits[shown] - 3) >= 0:
            five = held | shown
            while five:  # every subset, as a straight flush need not use the highest cards
                if tables.bits[five & held] == 2:
                    best = max(best, tables.flush[five])
                five = (five - 1) & (held | shown)
    return best


@inner_loop
def pot_share(tables: Tables, hole: Hole, rival: Hole, board: Board) -> float:
    """The part of the pot that `hole` takes at a showdown: 0, 1/4, 1/2, 3/4 or 1."""
    high, rival_high = _high(tables, hole, board), _high(tables, rival, board)
    shown = _low_mask(board.mask)
    low, rival_low = tables.low[shown, _low_mask(hole.mask)], tables.low[shown, _low_mask(rival.mask)]
    high_quarters = (high > rival_high) + (high >= rival_high)
    low_quarters = (low > rival_low) + (low >= rival_low)
    return (high_quarters + (low_quarters if low | rival_low else high_quarters)) / 4


@inner_loop
def strength(tables: Tables, hole: Hole, board: Board) -> float:
    """A quick guess at the share of the pot that `hole` can expect against four random cards."""
    high = float(_best_pair(tables.high_chance, board.shape, hole))
    high += (1 - high) * _SPARE_OUTS[board.to_come]
    for shift in range(0, 64, 16):
        chance = _FLUSH_CHANCE[board.to_come, tables.bits[board.mask >> shift & _SUIT]]
        if chance:
            held = hole.mask >> shift & _SUIT
            with_flush = 0.8 + 0.18 * held / _SUIT if tables.bits[held] >= 2 else 0.0
            high += chance * (max(with_flush, high * (1 - _HOLDS_TWO_OF_SUIT)) - high)
    prospects = tables.low_prospects[board.to_come, _low_mask(board.mask), _low_mask(hole.mask)]
    return high * prospects[0] + prospects[1]
