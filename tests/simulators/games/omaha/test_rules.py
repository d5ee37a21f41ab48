from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from pokerkit import (
    Automation,
    FixedLimitOmahaHoldemHighLowSplitEightOrBetter,
    Mode,
    OmahaEightOrBetterLowHand,
    OmahaHoldemHand,
    StandardHighHand,
)

from simulators.games.omaha.betting import MAX_BETS, ROUNDS, after, blinds
from simulators.games.omaha.deals import prepare
from simulators.games.omaha.tables import _strength

NAMES = [rank + suit for rank in "23456789TJQKA" for suit in "cdhs"]


def text(cards):
    return "".join(NAMES[card] for card in cards)


def deck(cards):
    return [NAMES.index(name) for name in cards.split()]


def pokerkit_showdown(cards):
    """Seat 0's share of the pot, and whether anyone made a low."""
    holes, board = (text(cards[:4]), text(cards[4:8])), text(cards[8:13])
    parts = []
    for kind in (OmahaHoldemHand, OmahaEightOrBetterLowHand):
        first, second = (kind.from_game_or_none(hole, board) for hole in holes)
        if first is None and second is None:
            continue
        parts.append(0.5 if first == second else float(second is None or (first is not None and first > second)))
    return np.mean(parts), len(parts) == 2


@pytest.mark.slow
def test_showdowns_agree_with_pokerkit():
    rng = np.random.default_rng(0)
    # Stripped decks make ties, full houses, wheels and straight flushes common.
    packs = [range(52)] * 4 + [range(32, 52), [*range(20), *range(48, 52)], range(0, 52, 2), [*range(0, 28, 2), 48, 50]]
    decks = np.array([rng.permutation(list(pack))[:13] for pack in packs for _ in range(125)])
    expected = [pokerkit_showdown(cards) for cards in decks]
    assert prepare(decks, seed=0).showdown.tolist() == [share for share, _ in expected]
    met = Counter(expected)
    outcomes = [(share, True) for share in (0, 0.25, 0.5, 0.75, 1)] + [(share, False) for share in (0, 0.5, 1)]
    assert min(met[outcome] for outcome in outcomes) >= 5


def test_five_card_hands_sort_as_in_pokerkit():
    cards = deck("Ac Ad Ah As Kc Kd Qc Jc Tc 5c 4c 3c 2c 2d")
    hands = sorted(
        (_strength(tuple(card // 4 for card in five), len({card % 4 for card in five}) == 1), text(five))
        for five in combinations(cards, 5)
    )
    assert {key[0] for key, _ in hands} == set(range(9))
    theirs = [StandardHighHand(five) for _, five in hands]
    for index in range(1, len(hands)):
        tied = hands[index - 1][0] == hands[index][0]
        assert theirs[index - 1] == theirs[index] if tied else theirs[index - 1] < theirs[index]


@pytest.mark.parametrize(
    ("cards", "share"),
    [
        pytest.param("Ah Kd 8d 8c  Js Jd 9d 9s  2h 5h Th Jh Kh", 0, id="one heart makes no flush"),
        pytest.param("Ac 2d Kh Ks  Ad 2c Qh Qs  3h 6s 8d Jc 9c", 0.75, id="a tied low is quartered"),
        pytest.param("Ac 2d 3h 4s  Kd Kc Qh Qs  5h 6s Td Jc 9c", 0, id="two low cards on the board make no low"),
        pytest.param(
            "Ac 2d Kh Ks  6d 7c Qh Qs  3h 4s 5d Jc Tc", 0.5, id="the wheel is the best low and worst straight"
        ),
        pytest.param("Ah 5h 6h 2c  Kd Kc Qd Qs  7h 8h 9h Kh Ks", 1, id="a straight flush may leave out the ace"),
    ],
)
def test_known_showdowns(cards, share):
    assert prepare(np.array([deck(cards)]), seed=0).showdown[0] == share


def test_betting_agrees_with_pokerkit():
    rng = np.random.default_rng(1)
    for _ in range(40):
        # In half small bets. PokerKit seats the big blind first.
        table = FixedLimitOmahaHoldemHighLowSplitEightOrBetter.create_state(
            tuple(Automation), True, 0, (1, 2), 2, 4, 100, 2, mode=Mode.CASH_GAME
        )
        betting = blinds()
        while betting.round < ROUNDS:
            assert (table.street_index, table.actor_index) == (betting.round, 1 - betting.seat)
            assert 100 - table.stacks[1 - betting.seat] == 2 * betting.stake
            assert 100 - table.stacks[betting.seat] == 2 * betting.rival_stake
            raising = bool(betting.bets < MAX_BETS and rng.random() < 0.6)
            table.complete_bet_or_raise_to() if raising else table.check_or_call()
            betting = after(betting, raising)
        assert not table.status


def test_a_hand_can_cost_at_most_24_small_bets():
    betting = blinds()
    while betting.round < ROUNDS:
        betting = after(betting, betting.bets < MAX_BETS)
    assert betting.stake == betting.rival_stake == 24
