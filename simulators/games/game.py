"""What the tree search needs to know of a one-player game of chance."""

from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted


def require_count(name: str, value: object) -> None:
    if not isinstance(value, Integral) or value < 1:
        raise ValueError(f"{name} must be a whole number of at least 1, not {value!r}")


def as_state(values: Sequence[int] | np.ndarray) -> np.ndarray:
    state = np.asarray(values)
    if state.ndim != 1 or state.size == 0 or state.dtype.kind not in "iub":
        raise ValueError(f"a state must be a flat, non-empty sequence of integers, not {values!r}")
    return state.astype(np.int64)


def _compilable(function: Any) -> Any:
    # With bounds checks a slip in a new game raises IndexError instead of corrupting memory.
    return function if is_jitted(function) else numba.njit(function, boundscheck=True)


class Game:
    """A one-player game of chance, as four functions that Numba can compile.

    A state is an array of integers, whose first entry is the turn. Random numbers are lined up turn by turn, so two
    lines of play meet the same luck again at the next turn. An action is an integer.

    - `legal(state, out)` writes the legal actions, `max_actions` at most, to `out` and returns their number,
      which is 0 once the game is over.
    - `step(state, action, uniforms)` changes the state in place, taking its chance from `draws` numbers in (0, 1).
      Antithetic play turns u into 1 − u, so order the outcomes by how lucky they are. It returns this step's term of
      the control variate: whether some event happened, less its probability; or 0.0.
    - `score(state)` is the final score, to be maximised.
    - `rollout(state, actions, policy, uniform)` returns one of `actions`. `policy` holds the player's `policy_size`
      parameters.
    """

    def __init__(
        self,
        start: Sequence[int] | np.ndarray,
        *,
        legal: Callable[[np.ndarray, np.ndarray], int],
        step: Callable[[np.ndarray, int, np.ndarray], float],
        score: Callable[[np.ndarray], float],
        rollout: Callable[[np.ndarray, np.ndarray, np.ndarray, float], int],
        max_actions: int,
        draws: int = 1,
        policy_size: int = 0,
    ) -> None:
        require_count("max_actions", max_actions)
        require_count("draws", draws)
        self.start = as_state(start)
        self.max_actions = max_actions
        self.draws = draws
        self.policy_size = policy_size
        self.legal, self.step, self.score, self.rollout = map(_compilable, (legal, step, score, rollout))
