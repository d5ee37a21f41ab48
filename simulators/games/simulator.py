"""What the three solitaire games share as gpbo simulators."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from sampling.streams import generator

from .game import Game, require_count
from .uct import UCT


@dataclass(frozen=True, kw_only=True)
class SearchSimulator(ABC):
    """One run is the mean of `games` games of `turns` turns, by a UCT player with `simulations` for each choice."""

    turns: int
    games: int
    simulations: int = 64
    control_variates: bool = True
    common_random_numbers: bool = True
    antithetic_search: bool = False

    objective: ClassVar[str] = "score"
    direction: ClassVar[str] = "maximize"
    controls: ClassVar[dict[str, float]] = {"luck": 0.0}
    units: ClassVar[dict[str, str]] = {"score": "points", "exploration": "points", "control_coefficient": "points"}
    space: ClassVar[dict[str, Any]]
    start: ClassVar[dict[str, float]]
    # The rollout policy's parameters, in the order that it reads them, with the limits between which it works.
    _policy_limits: ClassVar[dict[str, tuple[float, float]]]

    def __post_init__(self) -> None:
        for name in ("turns", "games", "simulations"):
            require_count(name, getattr(self, name))

    @property
    @abstractmethod
    def game(self) -> Game:
        """The rules, for `UCT.search` and `UCT.play`."""

    def player(self, params: Mapping[str, float] | None = None) -> UCT:
        """The player with these parameters. Those left out keep their values in `start`."""
        values = {**self.start, **(params or {})}
        if unknown := values.keys() - self.start.keys():
            raise ValueError(f"{type(self).__name__} has no parameter {min(unknown)!r}, only {', '.join(self.start)}")
        for name, (low, high) in self._policy_limits.items():
            if not low <= values[name] <= high:
                raise ValueError(f"{name} must be between {low:g} and {high:g}, not {values[name]!r}")
        return UCT(
            self.simulations,
            values["exploration"],
            policy=tuple(values[name] for name in self._policy_limits),
            control_coefficient=values["control_coefficient"] if self.control_variates else None,
            common_random_numbers=self.common_random_numbers,
            antithetic=self.antithetic_search,
        )

    def __call__(self, params: Mapping[str, Any], seed: int, antithetic: bool = False) -> dict[str, float]:
        player, game = self.player(params), self.game
        seeds = generator(seed, "games").integers(2**63, size=self.games)
        score, luck = np.mean([player.play(game, each, mirrored=antithetic)[:2] for each in seeds], axis=0)
        return {"score": float(score), "luck": float(luck)}
