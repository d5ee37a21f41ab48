"""The betting rules of two-player fixed-limit poker, in small bets.

Seat 0 posts the small blind and acts first before the flop. Seat 1 posts the big blind and acts first after it.
"""

from typing import NamedTuple

from simulators.games.compiling import compiled

FOLD, CALL, RAISE = range(3)  # a check is a call of nothing, and a bet is a round's first raise
ROUNDS = 4
MAX_BETS = 4  # in a round; the big blind counts as one


class Betting(NamedTuple):
    """A hand as the seat to act sees it. `round` is `ROUNDS` at the showdown."""

    round: int
    seat: int
    stake: float
    rival_stake: float
    bets: int
    rival_acted: bool


@compiled
def blinds() -> Betting:
    return Betting(0, 0, 0.5, 1.0, 1, False)


@compiled
def bet_size(betting: Betting) -> float:
    return 1.0 if betting.round < 2 else 2.0


@compiled
def after(betting: Betting, raising: bool) -> Betting:
    """The hand after a raise, or else a call."""
    stake = betting.rival_stake + raising * bet_size(betting)
    if betting.rival_acted and not raising:
        return Betting(betting.round + 1, 1, stake, stake, 0, False)
    return Betting(betting.round, 1 - betting.seat, betting.rival_stake, stake, betting.bets + raising, True)
