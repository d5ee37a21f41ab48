"""Pig, Can't Stop and Dominion as simulators whose parameters are those of a UCT player.

Each `start` holds the constants of Veness et al., except where a comment says otherwise.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import gpbo

from . import cant_stop_rules, dominion_rules, pig_rules, pig_solver
from .game import Game
from .simulator import SearchSimulator


@dataclass(frozen=True, kw_only=True)
class Pig(SearchSimulator):
    """Solitaire Pig with two dice. A state is (turns left, score, turn total); action 0 rolls and 1 stops."""

    turns: int = 10
    games: int = 50
    antithetic_search: bool = True

    space: ClassVar[dict[str, Any]] = {
        "exploration": gpbo.Real(1, 1000, log=True),
        "roll_probability": (0.05, 0.95),
        "control_coefficient": (-10, 30),
    }
    start: ClassVar[dict[str, float]] = {"exploration": 100.0, "roll_probability": 0.8, "control_coefficient": 6.0}
    _policy_limits: ClassVar[dict[str, tuple[float, float]]] = {"roll_probability": (0, 1)}

    @property
    def game(self) -> Game:
        return pig_rules.new_game(self.turns)

    def optimal_score(self) -> float:
        """The exact expected score of perfect play."""
        return max(self.optimal_values(self.turns, 0, 0))

    def optimal_values(self, turns_left: int, score: int, turn_total: int) -> tuple[float, float]:
        """The exact expected final scores of rolling and of stopping, with perfect play afterwards."""
        return pig_solver.solve(self.turns).action_values(turns_left, score, turn_total)


@dataclass(frozen=True, kw_only=True)
class CantStop(SearchSimulator):
    """Solitaire Can't Stop. The three columns climbed furthest score up to 1,000 points each."""

    turns: int = 5
    games: int = 20
    antithetic_search: bool = True

    space: ClassVar[dict[str, Any]] = {
        "exploration": gpbo.Real(30, 30_000, log=True),
        "roll_probability": (0.05, 0.95),
        "control_coefficient": (-300, 1000),
    }
    # The paper's coefficient of 6 belongs to a scoring that it does not give. 440 is −Cov/Var over rollouts in ours.
    start: ClassVar[dict[str, float]] = {"exploration": 5500.0, "roll_probability": 0.85, "control_coefficient": 440.0}
    _policy_limits: ClassVar[dict[str, tuple[float, float]]] = {"roll_probability": (0, 1)}

    @property
    def game(self) -> Game:
        return cant_stop_rules.new_game(self.turns)


@dataclass(frozen=True, kw_only=True)
class Dominion(SearchSimulator):
    """Solitaire Dominion with Village, Smithy, Festival, Laboratory, Market and Council Room."""

    turns: int = 15
    games: int = 10

    space: ClassVar[dict[str, Any]] = {
        "exploration": gpbo.Real(0.3, 300, log=True),
        "greed": gpbo.Real(1, 100, log=True),
        "action_discount": (0, 1),
        "control_coefficient": (-6, 2),
    }
    # The paper describes its rollout policy only in words, so the greed and the discount are our choice.
    start: ClassVar[dict[str, float]] = {
        "exploration": 100.0,
        "greed": 4.0,
        "action_discount": 0.5,
        "control_coefficient": -0.7,
    }
    _policy_limits: ClassVar[dict[str, tuple[float, float]]] = {"greed": (0, 1e6), "action_discount": (0, 1)}

    @property
    def game(self) -> Game:
        return dominion_rules.new_game(self.turns)
