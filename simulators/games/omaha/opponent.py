"""The opponent model, and the share of the pot that it implies by weighted importance sampling."""

import math
from typing import NamedTuple

import numpy as np

from simulators.games.compiling import compiled
from simulators.games.omaha.betting import MAX_BETS, Betting
from simulators.games.omaha.deals import LEVELS


class Model(NamedTuple):
    """What a player believes of its rival. Thresholds are on the strength of the rival's cards, from 0 to 1."""

    raise_threshold: float = 0.55  # the strength at which it bets half the time
    reraise_margin: float = 0.05  # how much more it needs for each bet made in this round
    respect: float = 0.05  # how much more it needs against a player who has always raised
    fold_threshold: float = 1.0  # the strength at which it folds half the time, as a multiple of its pot odds
    sharpness: float = 10.0  # how steeply those chances change with strength
    bluff: float = 0.1  # how often it acts without regard to its cards


RANGES = {
    "raise_threshold": (0.0, 1.0),
    "reraise_margin": (-0.2, 0.3),
    "respect": (-0.4, 0.5),
    "fold_threshold": (0.0, 4.0),
    "sharpness": (0.0, 40.0),
    "bluff": (0.0, 0.5),
}


@compiled
def observe(model: Model, betting: Betting, raised: bool, own_raise_rate: float, excess: np.ndarray) -> None:
    """Add the rival's action to `excess` ([level]): its chance at each strength, over its chance at any strength.

    Summing over a round's actions, rather than multiplying, is equation 14 of the paper.
    """
    owed = betting.rival_stake - betting.stake
    raise_at = model.raise_threshold + model.reraise_margin * betting.bets + model.respect * own_raise_rate
    fold_at = model.fold_threshold * owed / (2 * betting.rival_stake)
    # Odds against raising and against staying in. They fall by one factor from each level to the next.
    factor = math.exp(-model.sharpness / LEVELS)
    passive = math.exp(model.sharpness * (raise_at - 0.5 / LEVELS))
    timid = math.exp(model.sharpness * (fold_at - 0.5 / LEVELS)) if owed else 0.0
    chances = np.empty(LEVELS)
    total = 0.0
    for level in range(LEVELS):
        if betting.bets == MAX_BETS:
            chance = 1 / (1 + timid)
        else:
            chance = 1 / (1 + passive) if raised else passive / ((1 + passive) * (1 + timid))
        chances[level] = (1 - model.bluff) * chance + model.bluff / 2
        total += chances[level]
        passive *= factor
        timid *= factor
    for level in range(LEVELS):
        excess[level] += chances[level] * (LEVELS / total)


@compiled
def shares(quarters: np.ndarray, levels: np.ndarray, excess: np.ndarray, rounds: int) -> tuple[float, float]:
    """The expected share of the pot, given the rival's actions in the first `rounds` rounds, and without them.

    Shapes: `quarters` [sample], `levels` [round, sample], `excess` [round, level].
    """
    weighted = weights = 0.0
    plain = 0
    for sample in range(len(quarters)):
        weight = 1.0
        for then in range(rounds):
            weight *= excess[then, levels[then, sample]]
        weighted += weight * quarters[sample]
        weights += weight
        plain += quarters[sample]
    return weighted / (4 * weights), plain / (4 * len(quarters))
