"""The Forrester function under noise: one parameter, with a shallow and a deep valley."""

import math
from collections.abc import Mapping

from gpbo.checks import finite_number
from simulators.noise import point_noise


class Forrester:
    """Its least expected value is about −6.02, at `optimum`. `noise` is the standard deviation of a run."""

    direction = "minimize"

    def __init__(self, noise: float = 2.0) -> None:
        if finite_number("noise", noise) < 0:
            raise ValueError(f"noise must be 0 or more, not {noise}")
        self.noise = noise
        self.space = {"x": (0.0, 1.0)}
        self.optimum = {"x": 0.757249}

    def expected(self, params: Mapping[str, float]) -> float:
        return (6 * params["x"] - 2) ** 2 * math.sin(12 * params["x"] - 4)

    def __call__(self, params: Mapping[str, float], seed: int) -> float:
        return self.expected(params) + self.noise * point_noise([params["x"]], seed)
