"""The noisy 10-5-10 encoder of Kocsis and Szepesvári (2006), section 3.2.3 and appendix B."""

from collections.abc import Mapping

import numpy as np
from scipy.special import expit

from sampling.streams import generator

PATTERNS, HIDDEN = 10, 5
LIMIT = 10.0
START_DEVIATION = 0.1
# Each target is moved towards the other value by a uniform draw up to this.
NOISE = 0.5
NAMES = (
    *(f"input{i}_hidden{j}" for i in range(PATTERNS) for j in range(HIDDEN)),
    *(f"bias_hidden{j}" for j in range(HIDDEN)),
    *(f"hidden{j}_output{k}" for j in range(HIDDEN) for k in range(PATTERNS)),
    *(f"bias_output{k}" for k in range(PATTERNS)),
)


class Encoder:
    """The 115 weights of a sigmoid network that must pass ten one-hot patterns through five hidden units.

    A run gives the squared error against noisy targets, summed over all patterns and outputs. Its least expected value
    is `floor`, the targets' own variance.
    """

    direction = "minimize"
    strategy = "rspsa"
    budget = 20_000
    floor = PATTERNS**2 * NOISE**2 / 12

    def __init__(self) -> None:
        self.space = dict.fromkeys(NAMES, (-LIMIT, LIMIT))
        weights = generator(0, "starting weights").normal(0, START_DEVIATION, len(NAMES))
        self.start = dict(zip(NAMES, weights.tolist(), strict=True))

    def __call__(self, params: Mapping[str, float], seed: int) -> float:
        return float(squared_error(_weights(params), generator(seed, "targets").random((PATTERNS, PATTERNS))))

    def expected(self, params: Mapping[str, float]) -> float:
        return float(squared_error(_weights(params), 0.5)) + self.floor


def squared_error(weights: np.ndarray, luck: np.ndarray | float) -> np.ndarray:
    """Of networks (..., 115), on the targets that `luck` (..., 10, 10) from 0 to 1 gives. At 0.5 they are the means."""
    stack, edges = weights.shape[:-1], np.cumsum([PATTERNS * HIDDEN, HIDDEN, HIDDEN * PATTERNS])
    inward, hidden_bias, outward, output_bias = np.split(weights, edges, axis=-1)
    hidden = expit(inward.reshape(*stack, PATTERNS, HIDDEN) + hidden_bias[..., None, :])
    outputs = expit(hidden @ outward.reshape(*stack, HIDDEN, PATTERNS) + output_bias[..., None, :])
    return np.square(outputs - np.abs(np.eye(PATTERNS) - NOISE * luck)).sum(axis=(-2, -1))


def _weights(params: Mapping[str, float]) -> np.ndarray:
    try:
        return np.array([params[name] for name in NAMES], dtype=float)
    except KeyError as error:
        raise ValueError(f"the encoder has no value for {error}; to change only some, begin from its `start`") from None
