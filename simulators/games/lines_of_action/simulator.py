"""The move-category weights of a Lines of Action program, as something to tune."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import gpbo
from sampling.streams import generator
from simulators.games.lines_of_action.categories import CATEGORIES
from simulators.games.lines_of_action.evaluation import Style
from simulators.games.lines_of_action.objectives import OPPONENTS, fixed_position, game_result, move_score
from simulators.games.lines_of_action.search import Player
from simulators.games.lines_of_action.start import COUNTED

POSITIONS_IN_A_RUN = 10  # one search is so cheap that a run of one would mostly be bookkeeping
_FEWEST_NODES = 100  # enough to look at every legal move


@dataclass(frozen=True)
class LinesOfAction:
    """Realisation-probability search, with a weight for each move category, such as `capture_inner_towards`.

    Args:
        objective: "game_result" plays both colours of one opening against one of five opponents, and gives the share
            of the points. "move_score" chooses a move in ten positions, and gives their mean worth by a deeper search.
        nodes: the most positions that either player visits for one move.
        openings: the numbers of the fixed openings that the seed chooses from. Each also yields one fixed position.
    """

    objective: str = "game_result"
    nodes: int = 2500
    openings: range = range(10_000)

    direction: ClassVar[str] = "maximize"
    strategy: ClassVar[str] = "rspsa"
    budget: ClassVar[int] = 16_000  # its confirming runs measure a gain to about ±0.045, well under what tuning finds

    def __post_init__(self) -> None:
        if self.objective not in ("game_result", "move_score"):
            raise ValueError(f"objective must be 'game_result' or 'move_score', not {self.objective!r}")
        if not isinstance(self.nodes, int | np.integer) or self.nodes < _FEWEST_NODES:
            raise ValueError(f"nodes must be a whole number of at least {_FEWEST_NODES}, not {self.nodes!r}")
        if not isinstance(self.openings, range) or not self.openings or min(self.openings[0], self.openings[-1]) < 0:
            raise ValueError(f"openings must be a range of numbers from 0 up, such as range(50), not {self.openings!r}")

    @property
    def space(self) -> dict[str, gpbo.Real]:
        return {name: gpbo.Real(2**-15, 0.5, log=True) for name in CATEGORIES}  # from three plies to a fifth of one

    @property
    def start(self) -> dict[str, float]:
        return dict(zip(CATEGORIES, COUNTED.tolist(), strict=True))

    def __call__(self, params: Mapping[str, float], seed: int) -> dict[str, float]:
        player = Player(Style(), self.nodes, _weights(params))
        if self.objective == "game_result":
            style = OPPONENTS[generator(seed, "opponent").integers(len(OPPONENTS))]
            (number,) = self._draw_openings(seed, 1)
            return {"game_result": game_result(player, Player(style, self.nodes, COUNTED), number)}
        positions = [fixed_position(number) for number in self._draw_openings(seed, POSITIONS_IN_A_RUN)]
        return {"move_score": float(np.mean([move_score(each, player.decide(each).move) for each in positions]))}

    def _draw_openings(self, seed: int, how_many: int) -> list[int]:
        return [
            self.openings[index] for index in generator(seed, "openings").integers(len(self.openings), size=how_many)
        ]


def _weights(params: Mapping[str, float]) -> np.ndarray:
    for name in params:
        if name not in CATEGORIES:
            raise ValueError(f"{name!r} is no move category; they have names such as 'capture_inner_towards'")
    for name in CATEGORIES:
        if name not in params:
            raise ValueError(
                f"there is no weight for {name!r}; to change only some, begin from the simulator's `start`"
            )
        if not 0 < params[name] < 1:
            raise ValueError(f"the weight {name!r} is a probability above 0 and below 1, not {params[name]!r}")
    return np.array([params[name] for name in CATEGORIES])
