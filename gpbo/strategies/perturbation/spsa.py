"""SPSA (Spall, 1992) with his gain schedules, and momentum."""

import math
from dataclasses import dataclass

import numpy as np

from gpbo.checks import finite_number, positive_number
from gpbo.strategies.history import History
from gpbo.strategies.perturbation.differences import unit_of
from gpbo.strategies.perturbation.reach import FIRST_REACH, MOST_REACH, step_scale
from gpbo.strategies.perturbation.schedule import horizon
from gpbo.strategies.perturbation.search import PerturbationSearch
from gpbo.strategies.perturbation.walk import Walk

# Without a `gain`, the first steps are this share of each range, over the root of the number of steps.
FIRST_STEPS = 0.5
CALIBRATING_STEPS = 10  # whose gradients set the gain, as a single one is too noisy


@dataclass(frozen=True, kw_only=True)
class SPSA(PerturbationSearch):
    """Simultaneous perturbation stochastic approximation, on parameters scaled to the range 0 to 1.

    Step k, from 1, perturbs by `perturbation` / k^`gamma`, and moves by `gain` / (k + `stability`)^`alpha` times the
    gradient, plus `momentum` times the last move. By default `gain` is set from the first gradients, `stability` is a
    tenth of the steps, and probes find the perturbation. The other options are those of `RSPSA`; with
    `finite_differences` this is "fdsa".
    """

    gain: float | None = None
    stability: float | None = None
    alpha: float = 0.602
    gamma: float = 0.101
    momentum: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.gain is not None:
            positive_number("gain", self.gain)
        if self.stability is not None and finite_number("stability", self.stability) < 0:
            raise ValueError(f"stability must be 0 or more, not {self.stability!r}")
        for name in ("alpha", "gamma"):
            if not 0 <= finite_number(name, getattr(self, name)) <= 1:
                raise ValueError(f"{name} must lie from 0 to 1, not {getattr(self, name)!r}")
        if not 0 <= finite_number("momentum", self.momentum) < 1:
            raise ValueError(f"momentum must be at least 0 and below 1, not {self.momentum!r}")

    @property
    def name(self) -> str:
        return "fdsa" if self.finite_differences else "spsa"

    def _widths(self, walk: Walk, history: History) -> np.ndarray:
        scheduled = (self.perturbation or FIRST_REACH) / (walk.steps + 1) ** self.gamma
        return np.full(len(walk.point), min(walk.reach, MOST_REACH) if self._is_probing else scheduled)

    def _move(self, walk: Walk, history: History, gradient: np.ndarray) -> np.ndarray:
        stability = self._steps_in(history.budget, history) / 10 if self.stability is None else self.stability
        gain = self.gain or self._first_gain(walk, history, gradient) * (1 + stability) ** self.alpha
        descent = -gain / (walk.steps + 1 + stability) ** self.alpha * gradient
        walk.memory = {**walk.memory, "move": self.momentum * walk.memory.get("move", 0.0) + descent}
        return walk.memory["move"]

    def _first_gain(self, walk: Walk, history: History, gradient: np.ndarray) -> float:
        """The gain at which the first gradients make steps of a fitting size."""
        sizes = walk.memory.get("gradient_sizes", [])
        if len(sizes) < CALIBRATING_STEPS and gradient.any():
            unit = unit_of(gradient)
            sizes = [*sizes, unit * float(np.sqrt(np.mean(np.square(gradient / unit))))]
        fitting = step_scale(walk.reach) * FIRST_STEPS / math.sqrt(self._steps_in(horizon(history), history))
        walk.memory = {"first_step": fitting, **walk.memory, "gradient_sizes": sizes}
        return (1 - self.momentum) * walk.memory["first_step"] / (float(np.mean(sizes)) if sizes else 1.0)
