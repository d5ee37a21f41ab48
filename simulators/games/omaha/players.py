"""Three ways to choose an action: by "everyone checks", by a value network and by a policy network.

A network's weights are flat: for each hidden unit its 12 weights and bias, then for each output its 10 and bias.
"""

import math
from typing import NamedTuple

import numpy as np

from simulators.games.compiling import compiled
from simulators.games.omaha.betting import CALL, FOLD, MAX_BETS, RAISE, Betting, bet_size
from simulators.games.omaha.opponent import Model

CHECKS, VALUE, POLICY = range(3)
INPUT_NAMES = (
    *("share", "prior_share", "position", "pot", "bets", "lead"),
    *("flop", "turn", "river", "rival_raised", "rival_raise_rate", "raise_rate"),
)
INPUTS = len(INPUT_NAMES)
HIDDEN = 10
OUTPUT_START = HIDDEN * (INPUTS + 1)
WEIGHT_LIMIT = 3.0
SHARE_SCALE = 4.0  # of the inputs that hold a share of the pot


class Player(NamedTuple):
    kind: int
    model: Model
    weights: np.ndarray


DEFAULT_PLAYER = Player(CHECKS, Model(), np.empty(0))


class View(NamedTuple):
    """What a player knows beyond the state of the betting."""

    share: float
    prior_share: float
    raise_rate: float
    rival_raise_rate: float
    rival_raised: bool


def weight_names(output_names: list[str]) -> list[str]:
    units = [f"h{unit}" for unit in range(HIDDEN)]
    into_units = [f"{unit}_{source}" for unit in units for source in (*INPUT_NAMES, "bias")]
    return into_units + [f"{output}_{source}" for output in output_names for source in (*units, "bias")]


@compiled
def describe(betting: Betting, view: View, stake: float, inputs: np.ndarray) -> None:
    """Fill a network's inputs, each of about unit size, for the moment when the player has put in `stake`."""
    inputs[0] = SHARE_SCALE * (view.share - 0.5)
    inputs[1] = SHARE_SCALE * (view.prior_share - 0.5)
    inputs[2] = 0.5 - betting.seat
    inputs[3] = (stake + betting.rival_stake) / 16 - 0.5
    inputs[4] = (betting.bets + (stake > betting.rival_stake)) / 2 - 0.5
    inputs[5] = (stake - betting.rival_stake) / bet_size(betting)
    inputs[6] = betting.round == 1
    inputs[7] = betting.round == 2
    inputs[8] = betting.round == 3
    inputs[9] = view.rival_raised - 0.5
    inputs[10] = 2 * view.rival_raise_rate - 0.5
    inputs[11] = 2 * view.raise_rate - 0.5


@compiled
def outputs(weights: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    result = np.empty((len(weights) - OUTPUT_START) // (HIDDEN + 1))
    for output in range(len(result)):
        result[output] = weights[OUTPUT_START + output * (HIDDEN + 1) + HIDDEN]
    for unit in range(HIDDEN):
        total = weights[unit * (INPUTS + 1) + INPUTS]
        for index in range(INPUTS):
            total += weights[unit * (INPUTS + 1) + index] * inputs[index]
        activity = total / (1 + abs(total))  # softsign: the shape of tanh at a fraction of the cost
        for output in range(len(result)):
            result[output] += weights[OUTPUT_START + output * (HIDDEN + 1) + unit] * activity
    return result


@compiled
def _best(betting: Betting, call_return: float, raise_return: float) -> int:
    """The best action, given what each small bet staked is expected to win after a call and after a raise."""
    action, value = CALL, betting.rival_stake * call_return
    raise_value = (betting.rival_stake + bet_size(betting)) * raise_return
    if betting.bets < MAX_BETS and raise_value > value:
        action, value = RAISE, raise_value
    return FOLD if betting.stake < betting.rival_stake and value < -betting.stake else action


@compiled
def _sampled(betting: Betting, scores: np.ndarray, die: float) -> int:
    """An action drawn from the softmax of the scores of those that are open. Nobody folds when checking is free."""
    fold_score = scores[FOLD] if betting.stake < betting.rival_stake else -math.inf
    raise_score = scores[RAISE] if betting.bets < MAX_BETS else -math.inf
    top = max(fold_score, scores[CALL], raise_score)
    fold, call, raising = math.exp(fold_score - top), math.exp(scores[CALL] - top), math.exp(raise_score - top)
    mark = die * (fold + call + raising)
    return FOLD if mark < fold else CALL if mark <= fold + call else RAISE


@compiled
def choose(player: Player, betting: Betting, view: View, die: float, afterstates: np.ndarray) -> int:
    """The player's action. `afterstates` ([2, input]) describes the hand after a call and after a raise."""
    if player.kind == VALUE:
        return _best(betting, outputs(player.weights, afterstates[0])[0], outputs(player.weights, afterstates[1])[0])
    if player.kind == POLICY:
        inputs = np.empty(INPUTS)
        describe(betting, view, betting.stake, inputs)
        return _sampled(betting, outputs(player.weights, inputs), die)
    # If everyone checks from here on, the pot is twice the player's stake.
    return _best(betting, 2 * view.share - 1, 2 * view.share - 1)
