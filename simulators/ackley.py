"""The Ackley function under noise: a narrow funnel in a rippled plateau."""

import math
from collections.abc import Mapping

import numpy as np

from gpbo.checks import finite_number, whole_number
from simulators.noise import point_noise

BOUND = 32.768


class Ackley:
    """Its least expected value is 0, at `optimum`. `noise` is the standard deviation of a run."""

    direction = "minimize"

    def __init__(self, dim: int = 3, noise: float = 3.0) -> None:
        if finite_number("noise", noise) < 0:
            raise ValueError(f"noise must be 0 or more, not {noise}")
        self.noise = noise
        self.space = {f"x{i + 1}": (-BOUND, BOUND) for i in range(whole_number("dim", dim, least=1))}
        # Off the centre, which DIRECT tries first.
        self.optimum = {name: (-1) ** i * (6 + 9 * ((i + 1) * 0.618034 % 1)) for i, name in enumerate(self.space)}

    def expected(self, params: Mapping[str, float]) -> float:
        gaps = np.array([params[name] - best for name, best in self.optimum.items()])
        funnel = 20 * (1 - math.exp(-0.2 * math.sqrt(np.mean(gaps**2))))
        return funnel + math.e - math.exp(np.mean(np.cos(2 * math.pi * gaps)))

    def __call__(self, params: Mapping[str, float], seed: int) -> float:
        return self.expected(params) + self.noise * point_noise([params[name] for name in self.space], seed)
