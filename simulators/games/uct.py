"""UCT with the variance reduction of Veness, Lanctot and Bowling, "Variance Reduction in Monte-Carlo Tree Search"."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

from sampling.streams import generator

from . import uct_loops
from .game import Game, as_state, require_count


class ActionEstimate(NamedTuple):
    value: float  # the expected final score
    visits: int


class Playthrough(NamedTuple):
    score: float
    luck: float  # the game's control variate, whose mean is zero for any player
    moves: list[tuple[np.ndarray, int]]  # each state met, and the action taken in it


@dataclass(frozen=True)
class UCT:
    """A player that runs `simulations` simulations for each choice.

    `exploration` is c in mean + c √(log N / n), in units of the score. `policy` goes to the game's rollout policy.
    A `control_coefficient` turns control variates on: it serves below 50 visits, and an estimate serves from there.
    With `common_random_numbers`, the n-th visits to the root's actions meet the same random numbers. With
    `antithetic`, every second visit to a root action mirrors the chance of the visit before. `max_depth` limits the
    tree to so many choices; at 1 the search evaluates the rollout policy.
    """

    simulations: int
    exploration: float
    _: KW_ONLY
    policy: Sequence[float] = ()
    control_coefficient: float | None = None
    common_random_numbers: bool = False
    antithetic: bool = False
    max_depth: int | None = None

    def __post_init__(self) -> None:
        require_count("simulations", self.simulations)
        if self.max_depth is not None:
            require_count("max_depth", self.max_depth)
        if not 0 <= self.exploration < math.inf:
            raise ValueError(f"exploration must be finite and at least 0, not {self.exploration!r}")
        if not math.isfinite(self.control_coefficient or 0):
            raise ValueError(f"control_coefficient must be finite, not {self.control_coefficient!r}")
        if np.ndim(self.policy) != 1 or not np.isfinite(self.policy).all():
            raise ValueError(f"policy must be a sequence of finite numbers, not {self.policy!r}")

    def search(
        self, game: Game, seed: int, state: Sequence[int] | np.ndarray | None = None
    ) -> dict[int, ActionEstimate]:
        """The estimate for each action tried in `state`, by default the start. The best has the highest value."""
        root = game.start if state is None else as_state(state)
        if len(root) != len(game.start):
            raise ValueError(f"the game's states have {len(game.start)} entries, but this one has {len(root)}")
        edges = _entry_point(uct_loops.search, types.int64)(*self._arguments(game), root, _key(seed, "player"))
        tried = edges[edges["visits"] > 0]
        return {int(edge["action"]): ActionEstimate(float(edge["value"]), int(edge["visits"])) for edge in tried}

    def play(self, game: Game, seed: int, *, mirrored: bool = False) -> Playthrough:
        """Play one game. Its chance has a stream of its own, the same for every player; `mirrored` reverses it."""
        play = _entry_point(uct_loops.play, types.int64, types.int64, types.boolean)
        keys = _key(seed, "chance"), _key(seed, "player")
        return Playthrough(*play(*self._arguments(game), game.start, *keys, mirrored))

    def _arguments(self, game: Game) -> tuple[Any, ...]:
        if len(self.policy) != game.policy_size:
            raise ValueError(f"the game's policy_size is {game.policy_size}, but the player's policy is {self.policy}")
        settings = uct_loops.Settings(
            simulations=int(self.simulations),
            exploration=float(self.exploration),
            control_variates=self.control_coefficient is not None,
            control_coefficient=float(self.control_coefficient or 0),
            common_random_numbers=bool(self.common_random_numbers),
            antithetic=bool(self.antithetic),
            max_depth=int(self.max_depth or self.simulations),
            max_actions=int(game.max_actions),
            draws=int(game.draws),
        )
        return game.legal, game.step, game.score, game.rollout, np.array(self.policy, dtype=float), settings


def _key(seed: int, source: str) -> int:
    return int(generator(seed, source).integers(2**63))


@functools.cache
def _entry_point(loop: Any, *last_arguments: types.Type) -> Callable[..., Any]:
    """Compile a loop for function pointers. Left to infer the types, Numba would compile it anew for each game."""
    integers, reals = types.int64[::1], types.float64[::1]
    functions = (
        types.int64(integers, integers),
        types.float64(integers, types.int64, reals),
        types.float64(integers),
        types.int64(integers, integers, reals, types.float64),
    )
    settings = numba.typeof(uct_loops.Settings(*(kind() for kind in uct_loops.Settings.__annotations__.values())))
    return loop.compile((*map(types.FunctionType, functions), reals, settings, integers, *last_arguments))
