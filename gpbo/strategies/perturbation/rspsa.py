"""Resilient SPSA (Kocsis and Szepesvári, 2006): each parameter's step size follows the signs of its slopes."""

import math
from dataclasses import dataclass

import numpy as np

from gpbo.checks import finite_number, positive_number
from gpbo.strategies.history import History
from gpbo.strategies.perturbation.differences import unit_of
from gpbo.strategies.perturbation.options import check_share
from gpbo.strategies.perturbation.reach import MOST_REACH, step_scale
from gpbo.strategies.perturbation.schedule import horizon
from gpbo.strategies.perturbation.search import PerturbationSearch
from gpbo.strategies.perturbation.walk import Walk

# These were set on the same problems as the constants of the reach.
WANDER = 0.25  # how far, as a share of its range, noise alone may carry a parameter over a whole study
POOLING = 0.4  # one parameter's signs say little under noise, so all step sizes also follow the vote of all
FEWEST_VOTES = 30  # with fewer parameters the vote is noisy, and counts for less
MEMORY = 0.8  # of the usual size of a parameter's slope
LATE_SHRINKING = 0.4  # the share that the steps have lost by the end of the budget
PLAIN_RHO = 2.0  # a perturbation in step sizes, where the user gives none


@dataclass(frozen=True, kw_only=True)
class RSPSA(PerturbationSearch):
    """SPSA with iRPROP⁻ step sizes (Kocsis and Szepesvári 2006), for many parameters and cheap runs.

    Sizes are shares of each parameter's range. Options left at None follow from the budget and the runs.

    Args:
        eta_plus, eta_minus: what a step size is multiplied by when its slope keeps its sign, and when it flips.
        delta0, delta_min, delta_max: the first, the least and the greatest step size.
        rho: perturb each parameter by this many times its step size.
        perturbation: or perturb all by this fixed size. With neither, probes find the size.
        perturbations: how many go into one step.
        repeats: on how many seeds each perturbation is run.
        finite_differences: perturb one parameter at a time, which makes it "rfdsa".
        plain: the papers' rule as printed: steps by sign alone, a fixed batch of independent perturbations, and the
            last iterate as the answer.
        shared_seeds: run both sides of a perturbation on one seed.
        antithetic: follow each pair by its mirror. By default, where the simulator offers that and it helps.
        reuse: the share of a step's seeds taken from those on which the sides recently differed.
        confirm: the runs kept to confirm the answer. By default 5% of the budget.
    """

    eta_plus: float = 1.06
    eta_minus: float = 0.94
    delta0: float | None = None
    delta_min: float = 1e-8
    delta_max: float | None = None
    rho: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if finite_number("eta_plus", self.eta_plus) < 1:
            raise ValueError(f"eta_plus must be at least 1, not {self.eta_plus!r}")
        if positive_number("eta_minus", self.eta_minus) > 1:
            raise ValueError(f"eta_minus must be at most 1, not {self.eta_minus!r}")
        positive_number("delta_min", self.delta_min)
        sizes = {name: getattr(self, name) for name in ("delta_min", "delta0", "delta_max")}
        for name, size in sizes.items():
            check_share(name, size)
        given = [size for size in sizes.values() if size is not None]
        if given != sorted(given):
            raise ValueError(f"the step sizes must keep the order delta_min ≤ delta0 ≤ delta_max, not {sizes}")
        if self.rho is not None:
            positive_number("rho", self.rho)
            if self.perturbation is not None:
                raise ValueError("rho couples the perturbation to the step size, and perturbation fixes it; give one")

    @property
    def name(self) -> str:
        return "rfdsa" if self.finite_differences else "rspsa"

    @property
    def _is_probing(self) -> bool:
        return super()._is_probing and self.rho is None

    def _widths(self, walk: Walk, history: History) -> np.ndarray:
        sizes = self._sizes(walk, history)
        if self.perturbation is not None:
            return np.full(len(sizes), self.perturbation)
        if not self._is_probing:
            return np.minimum((self.rho or PLAIN_RHO) * sizes, 0.5)
        # Under noise the step sizes are noisy too, so the coupling is by their root.
        return np.minimum(walk.reach * np.sqrt(sizes / np.exp(np.log(sizes).mean())), MOST_REACH)

    def _sizes(self, walk: Walk, history: History) -> np.ndarray:
        if "sizes" in walk.memory:
            return walk.memory["sizes"]
        first = self.delta0 or min(step_scale(walk.reach) * self._usual_size(history), self._greatest_size(history))
        return np.full(len(walk.point), max(first, self.delta_min))

    def _move(self, walk: Walk, history: History, gradient: np.ndarray) -> np.ndarray:
        sizes, limits = self._sizes(walk, history), (self.delta_min, self._greatest_size(history))
        agreement = np.sign(gradient) * walk.memory.get("signs", 0.0)
        if self.plain:
            sizes, signs = self._resilient(sizes, agreement, limits), np.sign(gradient) * (agreement >= 0)
            walk.memory = {"sizes": sizes, "signs": signs}
            return -sizes * signs

        # A slope that keeps pressing on a bound is no reason for longer steps.
        agreement *= (walk.point > 0) & (walk.point < 1)
        vote = agreement.sum() / max(len(agreement), FEWEST_VOTES)
        sizes = self._resilient(sizes * math.exp(POOLING * vote), agreement, limits)
        # Under noise a sign alone wastes much of what a batch has shown. So a step is graded by the slope's strength,
        # against this parameter's own recent slopes.
        strengths = gradient / unit_of(gradient)
        strengths /= np.sqrt(np.mean(strengths**2)) or 1.0
        squares = MEMORY * walk.memory.get("squares", 0.0) + (1 - MEMORY) * strengths**2
        walk.memory = {"sizes": sizes, "signs": np.sign(gradient), "squares": squares}
        usual = np.sqrt(squares / (1 - MEMORY ** (walk.steps + 1)))
        shrinking = 1 - LATE_SHRINKING * history.spent / history.budget
        return -shrinking * sizes * strengths / np.where(usual > 0, usual, 1.0)

    def _resilient(self, sizes: np.ndarray, agreement: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
        factors = np.where(agreement > 0, self.eta_plus, np.where(agreement < 0, self.eta_minus, 1.0))
        return np.clip(sizes * factors, *limits)

    def _usual_size(self, history: History) -> float:
        return WANDER / math.sqrt(self._steps_in(horizon(history), history))

    def _greatest_size(self, history: History) -> float:
        return self.delta_max or max(self._usual_size(history), self.delta0 or 0.0, self.delta_min)
