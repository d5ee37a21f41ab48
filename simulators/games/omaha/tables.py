"""Look-up tables that rank hands, and rate their prospects while cards are still to come.

A rank runs from 0 (deuce) to 12 (ace). A *shape* is the number of a multiset of up to five ranks. A *low mask* has one
bit for each rank from ace to eight that is present. Larger values are better hands, and 0 means no such hand.
"""

from functools import cache
from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

import numpy as np

RANKS = 13
ACE = 12
HIGH_CARD, PAIR, TWO_PAIR, TRIPS, STRAIGHT, FLUSH, FULL_HOUSE, QUADS, STRAIGHT_FLUSH = range(9)
_BY_COUNTS = {(2, 1): PAIR, (2, 2): TWO_PAIR, (3, 1): TRIPS, (3, 2): FULL_HOUSE, (4, 1): QUADS}
_LOW_BITS = np.array([2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 1])
# A hand's six pairs of hole cards share cards, so they are as hard to beat as about four unrelated pairs.
_UNRELATED_PAIRS = 4


class Tables(NamedTuple):
    grown: np.ndarray  # [shape, rank]: the shape with that rank added
    bits: np.ndarray  # [mask of ranks]: how many it holds
    high: np.ndarray  # [board shape, rank, rank]: the best hand of two hole cards, flushes aside
    flush: np.ndarray  # [mask of five ranks]: their value in one suit
    low: np.ndarray  # [board low mask, hole low mask]: the best low
    high_chance: np.ndarray  # [board shape, rank, rank]: the chance that those two cards win the high, flushes aside
    low_prospects: np.ndarray  # [cards to come, board low mask, hole low mask]: the high's part of the pot, the low won


@cache
def tables() -> Tables:
    shapes = [ranks for size in range(6) for ranks in combinations_with_replacement(range(RANKS), size)]
    numbers = {ranks: number for number, ranks in enumerate(shapes)}
    grown = np.array([[numbers[tuple(sorted((*s, rank)))] for rank in range(RANKS)] for s in shapes if len(s) < 5])
    boards = np.array(shapes[len(grown) :])
    unseen = np.maximum(4 - np.array([np.bincount(np.array(s, int), minlength=RANKS) for s in shapes]), 0)

    plain = [_strength(ranks, suited=False) for ranks in shapes[len(grown) :]]
    suited = {sum(1 << r for r in ranks): _strength(ranks, suited=True) for ranks in combinations(range(RANKS), 5)}
    values = {strength: value for value, strength in enumerate(sorted({*plain, *suited.values()}), start=1)}
    flush = np.zeros(1 << RANKS, np.int16)
    flush[list(suited)] = [values[strength] for strength in suited.values()]

    high = _best_highs(np.array([values[strength] for strength in plain], np.int16), boards, grown)
    low = _best_lows()
    bits = np.bitwise_count(np.arange(1 << RANKS))
    return Tables(grown.astype(np.int16), bits, high, flush, low, _high_chances(high, grown, unseen), _prospects(low))


def _strength(ranks: tuple[int, ...], suited: bool) -> tuple[int, ...]:
    """A key that sorts five-card hands from worst to best."""
    counts, order = zip(*sorted(((ranks.count(rank), rank) for rank in set(ranks)), reverse=True), strict=True)
    if len(order) < 5:
        return (_BY_COUNTS.get(counts[:2], HIGH_CARD), *order)
    wheel = order == (ACE, 3, 2, 1, 0)
    if wheel or order[0] - order[4] == 4:
        return (STRAIGHT_FLUSH if suited else STRAIGHT, order[1] if wheel else order[0])
    return (FLUSH if suited else HIGH_CARD, *order)


def _best_highs(five_card_values: np.ndarray, boards: np.ndarray, grown: np.ndarray) -> np.ndarray:
    first_full = len(grown)
    three_card_shapes = grown[grown[grown[0]]].max() + 1
    values = np.concatenate([np.zeros(first_full, np.int16), five_card_values])
    with_two_more = values[grown[grown[:three_card_shapes]]]
    high = np.zeros((len(values), RANKS, RANKS), np.int16)
    for first, second, third in combinations(boards.T, 3):
        high[first_full:] = np.maximum(high[first_full:], with_two_more[grown[grown[grown[0, first], second], third]])
    return high


def _best_lows() -> np.ndarray:
    masks = np.arange(256)
    low = np.zeros((256, 256), np.int16)
    for three in masks[np.bitwise_count(masks) == 3]:
        for two in masks[(np.bitwise_count(masks) == 2) & (masks & three == 0)]:
            holders = np.ix_(masks & three == three, masks & two == two)
            # Lows compare from their highest card down, just as their masks do as numbers.
            low[holders] = np.maximum(low[holders], 256 - (three | two))
    return low


def _chance_to_win(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each entry, the weighted part of its row that it beats. Ties count half."""
    rows = np.arange(len(values))[:, None]
    _, groups = np.unique(rows * (int(values.max()) + 1) + values, return_inverse=True)
    tied = np.bincount(groups.ravel(), (weights / weights.sum(axis=1, keepdims=True)).ravel())
    return np.clip((np.cumsum(tied) - tied / 2)[groups] - rows, 0, 1)


def _high_chances(high: np.ndarray, grown: np.ndarray, unseen: np.ndarray) -> np.ndarray:
    full = slice(len(grown), None)
    ways = unseen[full, :, None] * (unseen[full, None, :] - np.eye(RANKS))
    chance = np.zeros((len(high), RANKS**2), np.float32)
    beaten = _chance_to_win(high[full].reshape(-1, RANKS**2), ways.reshape(-1, RANKS**2))
    chance[full] = beaten**_UNRELATED_PAIRS
    for shape in reversed(range(len(grown))):
        chance[shape] = unseen[shape] @ chance[grown[shape]] / unseen[shape].sum()
    return chance.reshape(high.shape)


def _prospects(low: np.ndarray) -> np.ndarray:
    hole_masks = np.bitwise_or.reduce(np.meshgrid(*[_LOW_BITS] * 4)).ravel()
    frequency = np.bincount(hole_masks, minlength=256) / len(hole_masks)
    low_won = (low > 0) * _chance_to_win(low, np.tile(frequency, (256, 1))) / 2
    split = np.where(low > 0, 1, ((low > 0) @ frequency)[:, None])
    prospects = [np.stack([1 - split / 2, low_won], axis=-1).astype(np.float32)]
    for _ in range(5):
        prospects.append(prospects[-1][np.arange(256)[:, None] | _LOW_BITS].mean(axis=1))
    return np.array(prospects)
