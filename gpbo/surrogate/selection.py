"""The forms that `auto`'s model may take, between which the marginal likelihood decides."""

from dataclasses import dataclass, replace

import numpy as np

from gpbo.problem.parameters import Choice
from gpbo.problem.space import Space
from gpbo.surrogate.fitting import fit
from gpbo.surrogate.frame import Frame
from gpbo.surrogate.kernel import Features
from gpbo.surrogate.likelihood import Likelihood
from gpbo.surrogate.model import cells_of
from gpbo.surrogate.observations import Observations
from gpbo.surrogate.posterior import GaussianPosterior
from gpbo.surrogate.priors import LogNormal, Priors
from gpbo.surrogate.sites import collapse

# In log likelihood. Seed effects can soak up signal, so they have to earn their two hyperparameters.
SEED_EVIDENCE = 2.0
# Of a fit's gradient. Each step goes on from the last one's θ, so none has to reach the very top.
TOLERANCE = 0.12
# A positive range may be seen on a log scale from this ratio of its bounds on. Past the second it warps no further.
LEAST_RATIO, MOST_RATIO = 4.0, 100.0
# With long length scales and a large variance, the smooth kernel acts as a polynomial of the degree that the runs need.
SMOOTH_PRIORS = Priors(length_scale=LogNormal(1.0, 1.0), signal_variance=LogNormal(3.0, 3.5))


@dataclass(frozen=True)
class Structure:
    """Whether runs on one seed share luck, wide positive ranges are seen on a log scale, and the kernel is smooth."""

    seeded: bool = False
    warped: bool = False
    smooth: bool = False


@dataclass(frozen=True)
class Targets:
    """What the Gaussian process is fitted to: for each observation, a value, its noise's factor and its known error."""

    values: np.ndarray
    shape: np.ndarray
    sems: np.ndarray | None = None


class Fitter:
    """Gaussian processes on one set of observations, under any structure."""

    def __init__(
        self, space: Space, observations: Observations, priors: Priors, bowl: bool, frame: Frame | None
    ) -> None:
        self._space, self._observations, self._priors, self._bowl = space, observations, priors, bowl
        self._cells = cells_of(space, observations.points, observations.values)
        self._frame, self._warps = frame, _warps(space) * (frame is None)

    def solve(self, targets: Targets, structure: Structure, theta: np.ndarray) -> GaussianPosterior:
        """At given hyperparameters, if they will do."""
        likelihood = self._likelihood(targets, structure)
        try:
            return GaussianPosterior(likelihood, likelihood.solve(theta), None)
        except np.linalg.LinAlgError:
            return fit(likelihood, self.priors(structure), laplace=False)

    def fit(self, targets: Targets, structure: Structure, theta: np.ndarray | None) -> GaussianPosterior:
        return fit(self._likelihood(targets, structure), self.priors(structure), False, theta, tolerance=TOLERANCE)

    def priors(self, structure: Structure) -> Priors:
        return SMOOTH_PRIORS if structure.smooth else self._priors

    def review(
        self, targets: Targets, structure: Structure, theta: np.ndarray | None, seeds: bool, warps: bool
    ) -> tuple[Structure, np.ndarray]:
        """The best structure and its hyperparameters, with cold starts too. `seeds` and `warps` say what may change."""
        likelihood = self._likelihood(targets, structure)
        best = fit(likelihood, self.priors(structure), False, theta, restart=True, tolerance=TOLERANCE)
        is_open = {"seeded": seeds and self._observations.shares_seeds, "warped": warps and self._warps.any()}
        for change in filter(is_open.get, is_open):
            other = replace(structure, **{change: not getattr(structure, change)})
            rival = self.fit(targets, other, self._carried(best.theta, other))
            if _merit(rival, other) > _merit(best, structure):
                best, structure = rival, other
        return structure, best.theta

    def _carried(self, theta: np.ndarray, structure: Structure) -> np.ndarray:
        """A start for another structure's hyperparameters, with the same noise in all."""
        signal, noises = theta[: self._space.dim + 1], theta[self._space.dim + 1 :]
        if structure.seeded == (len(noises) > 1):
            return theta
        return np.append(signal, np.logaddexp.reduce(noises) + np.log([0.4, 0.3, 0.3] if structure.seeded else 1.0))

    def _likelihood(self, targets: Targets, structure: Structure) -> Likelihood:
        seen = self._observations
        seeds = seen.seeds if structure.seeded else None
        sites = collapse(seen.points, targets.values, targets.sems, targets.shape, seeds, self._cells)
        return Likelihood(
            sites,
            Features(
                self._space.categories,
                warps=self._warps if structure.warped else None,
                bowl=self._bowl,
                frame=self._frame,
                smooth=structure.smooth,
            ),
        )


def _merit(posterior: GaussianPosterior, structure: Structure) -> float:
    return posterior.solution.log_likelihood - SEED_EVIDENCE * structure.seeded


def _warps(space: Space) -> np.ndarray:
    ratios = np.array(
        [1.0 if isinstance(p, Choice) or p.log or p.low <= 0 else p.high / p.low for p in space.free.values()]
    )
    return np.where(ratios >= LEAST_RATIO, np.minimum(ratios, MOST_RATIO) - 1, 0.0)
