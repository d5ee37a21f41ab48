"""Omaha Hi-Lo as something to tune."""

from collections.abc import Mapping

import numpy as np

from sampling.streams import generator
from simulators.games.omaha.match import matches
from simulators.games.omaha.opponent import RANGES, Model
from simulators.games.omaha.players import CHECKS, DEFAULT_PLAYER, POLICY, VALUE, WEIGHT_LIMIT, Player, weight_names

_KINDS = {"opponent": CHECKS, "value": VALUE, "policy": POLICY}
_OUTPUTS = {"value": ["value"], "policy": ["fold", "call", "raise"]}
_START_DEVIATION = 0.2


class Omaha:
    """Small bets won for each hand of two-player fixed-limit Omaha Hi-Lo against the default player.

    Args:
        tune: what the parameters are: the "opponent" model, or the weights of a "value" or a "policy" network.
        hands: how many hands one run plays.
    """

    objective = "small_bets"
    direction = "maximize"
    strategy = "rspsa"
    budget = 20_000

    def __init__(self, tune: str = "opponent", hands: int = 50) -> None:
        if tune not in _KINDS:
            raise ValueError(f"tune must be one of {', '.join(map(repr, _KINDS))}, not {tune!r}")
        if not isinstance(hands, int | np.integer) or hands < 1:
            raise ValueError(f"hands must be a whole number of at least 1, not {hands!r}")
        self.tune = tune
        self.hands = int(hands)
        self.units = {self.objective: "small bets a hand"}
        if tune == "opponent":
            self.space = dict(RANGES)
            self.start = Model()._asdict()
        else:
            names = weight_names(_OUTPUTS[tune])
            self.space = dict.fromkeys(names, (-WEIGHT_LIMIT, WEIGHT_LIMIT))
            weights = generator(0, "starting weights").normal(0, _START_DEVIATION, len(names))
            self.start = dict(zip(names, weights.tolist(), strict=True))

    def __call__(self, params: Mapping[str, float], seed: int, antithetic: bool = False) -> dict[str, float]:
        """Play one run. With `antithetic` the two players swap seats, and so hands, on the same deals."""
        records = matches(self.player(params), seed, self.hands, antithetic)
        return {self.objective: sum(float(record.won.sum()) for record in records) / self.hands}

    def __repr__(self) -> str:
        return f"Omaha(tune={self.tune!r}, hands={self.hands})"

    def player(self, params: Mapping[str, float]) -> Player:
        """The player that `params` describe."""
        if params.keys() != self.space.keys():
            unknown, missing = sorted(params.keys() - self.space.keys()), sorted(self.space.keys() - params.keys())
            raise ValueError(
                f"{self!r} has no parameter {unknown[0]!r}" if unknown else f"{self!r} needs {missing[0]!r}"
            )
        for name, (low, high) in self.space.items():
            if not low <= params[name] <= high:
                raise ValueError(f"{name} must lie between {low:g} and {high:g}, not {params[name]!r}")
        if self.tune == "opponent":
            return DEFAULT_PLAYER._replace(model=Model(**{name: float(value) for name, value in params.items()}))
        return Player(_KINDS[self.tune], Model(), np.array([params[name] for name in self.space], float))
