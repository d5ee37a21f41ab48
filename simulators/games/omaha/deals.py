"""Deals, each with the random card configurations that its two seats imagine in each betting round.

None of this depends on how anyone plays, so runs on one seed share the work.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sampling.streams import generator
from simulators.games.omaha.betting import MAX_BETS, ROUNDS
from simulators.games.omaha.cards import Board, extended, hole_at, inner_loop, pot_share, strength
from simulators.games.omaha.tables import Tables, tables

SAMPLES = 64  # card configurations behind each estimate of the share of the pot
LEVELS = 24  # steps in which the opponent model tells strengths apart
BLOCK = 250  # hands dealt at a time, which bounds the memory of a long run
_SHOWN = (0, 3, 4, 5)
_BOARD = 8  # where the board starts in a deck, after each seat's four cards
_DRAWN = sum(4 + 5 - shown for shown in _SHOWN)


class Deals(NamedTuple):
    showdown: np.ndarray  # [hand]: the part of the pot that seat 0 would take
    quarters: np.ndarray  # [hand, seat, round, sample]: the seat's quarters of the pot in that configuration
    levels: np.ndarray  # [hand, seat, round, round so far, sample]: how strong the imagined rival was back then
    dice: np.ndarray  # [hand, seat, round, bets]: uniform draws for a player who mixes its actions


@lru_cache(maxsize=32)
def deal(seed: int, block: int, hands: int) -> Deals:
    decks = generator(seed, f"deck {block}").permuted(np.tile(np.arange(52), (hands, 1)), axis=1)
    return prepare(decks, seed, block)


def prepare(decks: np.ndarray, seed: int, block: int = 0) -> Deals:
    """The deals of `decks` ([hand, card]: seat 0's cards, seat 1's, the board). `seed` drives the players' chance."""
    hands = len(decks)
    draws = generator(seed, f"imagined cards {block}").bit_generator.random_raw((hands, 2, SAMPLES * _DRAWN // 4))
    deals = Deals(
        np.empty(hands),
        np.empty((hands, 2, ROUNDS, SAMPLES), np.uint8),
        np.zeros((hands, 2, ROUNDS, ROUNDS, SAMPLES), np.uint8),
        generator(seed, f"mixed actions {block}").random((hands, 2, ROUNDS, MAX_BETS + 1)),
    )
    _imagine(tables(), decks, np.asarray(draws).view(np.uint16), np.empty(52, np.int64), deals)
    return deals


@inner_loop
def _list_unseen(deck: np.ndarray, seat: int, shown: int, unseen: np.ndarray) -> int:
    """Fill `unseen` in card order, which gives away nothing of the deck, and return how many there are."""
    seen = 0
    for index in range(4):
        seen |= 1 << deck[4 * seat + index]
    for index in range(shown):
        seen |= 1 << deck[_BOARD + index]
    count = 0
    for card in range(52):
        unseen[count] = card
        count += 1 - (seen >> card & 1)
    return count


@inner_loop
def _imagine(tables: Tables, decks: np.ndarray, draws: np.ndarray, unseen: np.ndarray, deals: Deals) -> None:
    for hand in range(len(decks)):
        deck = decks[hand]
        empty = Board(0, 0, 5)
        flop = extended(tables, empty, deck, _BOARD, 3)
        turn = extended(tables, flop, deck, _BOARD + 3, 1)
        boards = (empty, flop, turn, extended(tables, turn, deck, _BOARD + 4, 1))
        deals.showdown[hand] = pot_share(tables, hole_at(deck, 0), hole_at(deck, 4), boards[3])
        for seat in range(2):
            hole, drawn = hole_at(deck, 4 * seat), 0
            for now in range(ROUNDS):
                board = boards[now]
                count = _list_unseen(deck, seat, _SHOWN[now], unseen)
                for sample in range(SAMPLES):
                    for place in range(4 + board.to_come):
                        other = place + (draws[hand, seat, drawn] * (count - place) >> 16)
                        unseen[place], unseen[other] = unseen[other], unseen[place]
                        drawn += 1
                    rival = hole_at(unseen, 0)
                    final = extended(tables, board, unseen, 4, board.to_come)
                    deals.quarters[hand, seat, now, sample] = 4 * pot_share(tables, hole, rival, final)
                    for then in range(now + 1):
                        level = int(LEVELS * strength(tables, rival, boards[then]))
                        deals.levels[hand, seat, now, then, sample] = min(level, LEVELS - 1)
