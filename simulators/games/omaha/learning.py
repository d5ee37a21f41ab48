"""TD(λ) with RPROP for the value network: the baseline that tuning by results alone is measured against.

The network's output is the return on the player's stake, so an afterstate is worth that stake times the output.
"""

from collections.abc import Callable, Mapping

import numpy as np

from sampling.streams import generator
from simulators.games.omaha.betting import CALL, FOLD
from simulators.games.omaha.match import Record, matches
from simulators.games.omaha.players import DEFAULT_PLAYER, HIDDEN, INPUTS, OUTPUT_START, SHARE_SCALE, WEIGHT_LIMIT
from simulators.games.omaha.simulator import Omaha

__all__ = ["supervised_start", "td_lambda"]

# RPROP's constants for TD in the paper's table 1, but for its first step of 0.1, which learnt half as much here.
_GROW, _SHRINK, _FIRST_STEP, _LEAST_STEP, _MOST_STEP = 1.2, 0.5, 0.01, 1e-6, 1.0
_SUPERVISED_UPDATES = 300


def td_lambda(
    hands: int, seed: int = 0, start: Mapping[str, float] | None = None, trace_decay: float = 0.9, batch: int = 10_000
) -> dict[str, float]:
    """Parameters for `Omaha("value")`, learnt from at most `hands` hands against the default player.

    Each update follows `batch` hands, in antithetic pairs. `trace_decay` is λ. The default start is the simulator's.
    """
    if not 2 <= batch <= hands:
        raise ValueError(f"batch must lie between 2 and hands ({hands}), not {batch}")
    if not 0 <= trace_decay <= 1:
        raise ValueError(f"trace_decay must lie between 0 and 1, not {trace_decay}")
    simulator = Omaha("value")
    player = simulator.player(simulator.start if start is None else start)
    seeds = generator(seed, "temporal differences")

    def gradient(weights: np.ndarray) -> np.ndarray:
        learner, deck_seed = player._replace(weights=weights), int(seeds.integers(2**31))
        pairs = zip(*(matches(learner, deck_seed, batch // 2, swapped) for swapped in (False, True)), strict=True)
        return np.sum([_td_gradient(weights, record, trace_decay) for pair in pairs for record in pair], axis=0)

    return dict(zip(simulator.space, _rprop(gradient, player.weights, hands // batch).tolist(), strict=True))


def supervised_start(hands: int = 500, seed: int = 0) -> dict[str, float]:
    """Parameters for `Omaha("value")`, fitted to the default player's action values in `hands` hands of self-play."""
    if hands < 1:
        raise ValueError(f"hands must be at least 1, not {hands}")
    simulator = Omaha("value")
    deck_seed = int(generator(seed, "self-play").integers(2**31))
    records = matches(DEFAULT_PLAYER, deck_seed, hands)
    inputs = np.concatenate([record.afterstates for record in records]).reshape(-1, INPUTS)
    returns = 2 * inputs[:, 0] / SHARE_SCALE

    def gradient(weights: np.ndarray) -> np.ndarray:
        hidden, output = _forward(weights, inputs)
        return _backward(weights, inputs, hidden, output - returns)

    weights = _rprop(gradient, simulator.player(simulator.start).weights, _SUPERVISED_UPDATES)
    return dict(zip(simulator.space, weights.tolist(), strict=True))


def _td_gradient(weights: np.ndarray, record: Record, trace_decay: float) -> np.ndarray:
    """The gradient of half the squared error against λ-returns, which sums TD(λ)'s updates over the hands."""
    rows = np.flatnonzero(record.action != FOLD)  # a fold's value is known, and is the hand's outcome
    taken = record.action[rows] - CALL
    inputs, stakes, hand = record.afterstates[rows, taken], record.stakes[rows, taken], record.hand[rows]
    hidden, output = _forward(weights, inputs)
    values = stakes * output
    return _backward(
        weights, inputs, hidden, stakes * (values - _lambda_returns(values, hand, record.won, trace_decay))
    )


def _lambda_returns(values: np.ndarray, hand: np.ndarray, won: np.ndarray, trace_decay: float) -> np.ndarray:
    returns = won[hand]
    continued = np.flatnonzero(hand[:-1] == hand[1:])
    # Each pass settles one more decision of every hand, from its end backwards.
    for _ in range(np.bincount(hand, minlength=1).max()):
        returns[continued] = (1 - trace_decay) * values[continued + 1] + trace_decay * returns[continued + 1]
    return returns


def _forward(weights: np.ndarray, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    layer = weights[:OUTPUT_START].reshape(HIDDEN, INPUTS + 1)
    totals = inputs @ layer[:, :-1].T + layer[:, -1]
    hidden = totals / (1 + np.abs(totals))
    return hidden, hidden @ weights[OUTPUT_START:-1] + weights[-1]


def _backward(weights: np.ndarray, inputs: np.ndarray, hidden: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """The gradient of `errors @ output` with respect to the weights."""
    into_hidden = errors[:, None] * weights[OUTPUT_START:-1] * (1 - np.abs(hidden)) ** 2
    layer = np.column_stack([into_hidden.T @ inputs, into_hidden.sum(axis=0)])
    return np.concatenate([layer.ravel(), errors @ hidden, [errors.sum()]])


def _rprop(gradient: Callable[[np.ndarray], np.ndarray], weights: np.ndarray, updates: int) -> np.ndarray:
    steps = np.full(len(weights), _FIRST_STEP)
    previous = np.zeros(len(weights))
    for _ in range(updates):
        signs = np.sign(gradient(weights))
        agreement = signs * previous
        steps = np.clip(steps * np.select([agreement > 0, agreement < 0], [_GROW, _SHRINK], 1), _LEAST_STEP, _MOST_STEP)
        previous = np.where(agreement < 0, 0, signs)
        weights = np.clip(weights - previous * steps, -WEIGHT_LIMIT, WEIGHT_LIMIT)
    return weights
