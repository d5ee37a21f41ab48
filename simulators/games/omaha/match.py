"""Hands between a player and the default player."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simulators.games.compiling import compiled
from simulators.games.omaha.betting import FOLD, RAISE, ROUNDS, after, bet_size, blinds
from simulators.games.omaha.deals import BLOCK, LEVELS, Deals, deal
from simulators.games.omaha.opponent import observe, shares
from simulators.games.omaha.players import DEFAULT_PLAYER, INPUTS, Player, View, choose, describe

_MEMORY = 0.6  # how much of a raise rate outlasts the next action
_MOST_DECISIONS = 3 * ROUNDS  # of one player in a hand: check, raise, call


class Record(NamedTuple):
    """What the player won, and its decisions in order."""

    won: np.ndarray  # [hand], in small bets
    hand: np.ndarray  # [decision]
    action: np.ndarray  # [decision]
    stakes: np.ndarray  # [decision, 2]: its stake after a call and after a raise
    afterstates: np.ndarray  # [decision, 2, input]: the value network's inputs after each


def matches(player: Player, seed: int, hands: int, swapped: bool = False) -> Iterator[Record]:
    """`hands` hands against the default player, a block at a time."""
    for block, first in enumerate(range(0, hands, BLOCK)):
        yield play(player, deal(seed, block, min(BLOCK, hands - first)), swapped)


def play(player: Player, deals: Deals, swapped: bool = False, rival: Player = DEFAULT_PLAYER) -> Record:
    """Seats alternate from hand to hand. With `swapped`, each player has the other's seat, and so its cards."""
    hands = len(deals.showdown)
    rows = hands * _MOST_DECISIONS + 1
    record = Record(
        np.empty(hands), np.empty(rows, int), np.empty(rows, int), np.empty((rows, 2)), np.empty((rows, 2, INPUTS))
    )
    decisions = _play(player, rival, deals, int(swapped), record)
    return Record(record.won, *(column[:decisions] for column in record[1:]))


@compiled
def _play(player: Player, rival: Player, deals: Deals, first_seat: int, record: Record) -> int:
    excess = np.empty((2, ROUNDS, LEVELS))  # what each seat has made of the other's actions
    raise_rates = np.empty(2)
    row = 0
    for hand in range(len(deals.showdown)):
        home = (first_seat + hand) % 2
        excess.fill(0.0)
        raise_rates.fill(0.0)
        raised = (False, False)
        betting = blinds()
        while True:
            seat, now = betting.seat, betting.round
            actor, watcher = (player, rival) if seat == home else (rival, player)
            share, prior_share = shares(
                deals.quarters[hand, seat, now], deals.levels[hand, seat, now], excess[seat], now + betting.rival_acted
            )
            view = View(share, prior_share, raise_rates[seat], raise_rates[1 - seat], raised[1 - seat])
            for option in range(2):
                record.stakes[row, option] = betting.rival_stake + option * bet_size(betting)
                describe(betting, view, record.stakes[row, option], record.afterstates[row, option])
            action = choose(actor, betting, view, deals.dice[hand, seat, now, betting.bets], record.afterstates[row])
            record.hand[row], record.action[row] = hand, action
            row += seat == home  # the rival's rows are written over

            if action == FOLD:
                record.won[hand] = -betting.stake if seat == home else betting.stake
                break
            raising = action == RAISE
            observe(watcher.model, betting, raising, raise_rates[1 - seat], excess[1 - seat, now])
            raise_rates[seat] = _MEMORY * raise_rates[seat] + (1 - _MEMORY) * raising
            raised = (raised[0], raising) if seat else (raising, raised[1])
            betting = after(betting, raising)
            if betting.round == ROUNDS:
                record.won[hand] = (1 - 2 * home) * (2 * deals.showdown[hand] - 1) * betting.stake
                break
    return row
