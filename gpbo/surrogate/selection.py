"""The forms that `auto`'s model may take, between which the marginal likelihood decides."""

from dataclasses import dataclass, replace

import numpy as np

from gpbo.inference.outcomes import labels_of
from gpbo.problem.parameters import Choice
from gpbo.problem.space import Space
from gpbo.surrogate.bias import Bias
from gpbo.surrogate.ellipsoid import Ellipsoid
from gpbo.surrogate.fitting import fit
from gpbo.surrogate.kernel import Features
from gpbo.surrogate.likelihood import Likelihood
from gpbo.surrogate.model import cells_of
from gpbo.surrogate.observations import Observations
from gpbo.surrogate.posterior import GaussianPosterior
from gpbo.surrogate.priors import LogNormal, Priors
from gpbo.surrogate.sites import collapse
from gpbo.surrogate.switches import Switches

# In log likelihood. Seed effects can soak up signal, so they have to earn their two hyperparameters.
SEED_EVIDENCE = 2.0
# A seed's own variation has the signal's length scales. If it is this share of the signal and shortens them by this
# factor, they are the noise's, and the map of the whole space is better without it.
RIVALLING_SHARE, SHORTENING = 0.4, 1.5
# Of a fit's gradient. Each step goes on from the last one's θ, so none has to reach the very top.
TOLERANCE = 0.12
# A positive range may be seen on a log scale from this ratio of its bounds on. Past the second it warps no further.
LEAST_RATIO, MOST_RATIO = 4.0, 100.0
# One end of a range may be stretched this much, if that gains so much in log likelihood, up to so many parameters.
BEND, BEND_EVIDENCE, MOST_BENT = 20.0, 3.0, 12
# With long length scales and a large variance, the smooth kernel acts as a polynomial of the degree that the runs need.
SMOOTH_PRIORS = Priors(length_scale=LogNormal(1.0, 1.0), signal_variance=LogNormal(3.0, 3.5))


@dataclass(frozen=True)
class Structure:
    """Whether runs on one seed share noise, wide positive ranges are seen on a log scale, and the kernel is smooth.

    `bends` has a warp for each coordinate, or is empty. One that is not 0 takes the place of a log scale.
    """

    seeded: bool = False
    warped: bool = False
    smooth: bool = False
    bends: tuple[float, ...] = ()


@dataclass(frozen=True)
class Targets:
    """What the Gaussian process is fitted to: for each observation, a value, its noise's factor and its known error."""

    values: np.ndarray
    shape: np.ndarray
    sems: np.ndarray | None = None


class Fitter:
    """Gaussian processes on one set of observations, under any structure."""

    def __init__(
        self, space: Space, observations: Observations, priors: Priors, bowl: bool, frame: Ellipsoid | None
    ) -> None:
        self._space, self._observations, self._priors, self._bowl = space, observations, priors, bowl
        self.cells = cells_of(space, observations.points, observations.values)
        self.bias: Bias | None = None  # if some runs are cheap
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
        changes = [(True, False)] * (seeds and self._observations.shares_seeds)
        for of_seeds, of_warps in changes + [(False, True)] * bool(warps and self._warps.any()):
            other = replace(structure, seeded=structure.seeded ^ of_seeds, warped=structure.warped ^ of_warps)
            rival = self.fit(targets, other, self._carried(best.theta, other))
            is_better = _merit(rival, other) > _merit(best, structure)
            seeded, unseeded = (rival, best) if other.seeded else (best, rival)
            if of_seeds and self._frame is None and _sets_the_lengths(seeded, unseeded):
                is_better = not other.seeded
            if is_better:
                best, structure = rival, other
        if warps and self._frame is None and self._space.dim <= MOST_BENT:
            structure, best = self._bent(targets, structure, best)
        return structure, best.theta

    def _bent(
        self, targets: Targets, structure: Structure, best: GaussianPosterior
    ) -> tuple[Structure, GaussianPosterior]:
        """Input warping (Snoek et al., 2014): a coordinate is stretched at one end, as where a queue saturates.

        Each change is screened at the present hyperparameters, and only the best is fitted.
        """
        for _ in range(self._space.dim):
            bends = np.array(structure.bends or np.zeros(self._space.dim))
            others = [
                replace(structure, bends=tuple(np.where(np.arange(len(bends)) == axis, bend, bends)))
                for axis in np.flatnonzero((self._space.categories == 0) & ~self._space.periodic)
                for bend in {0.0, BEND, -BEND} - {bends[axis]}
            ]
            if not others:
                break
            other = max(others, key=lambda each: _merit(self.solve(targets, each, best.theta), each))
            rival = self.fit(targets, other, best.theta)
            if _merit(rival, other) <= _merit(best, structure):
                break
            best, structure = rival, other
        return structure, best

    def _carried(self, theta: np.ndarray, structure: Structure) -> np.ndarray:
        """A start for another structure's hyperparameters, with the same noise in all."""
        signal, noises = theta[: self._space.dim + 1], theta[self._space.dim + 1 :]
        if structure.seeded == (len(noises) > 1):
            return theta
        return np.append(signal, np.logaddexp.reduce(noises) + np.log([0.4, 0.3, 0.3] if structure.seeded else 1.0))

    def _likelihood(self, targets: Targets, structure: Structure) -> Likelihood:
        seen = self._observations
        seeds = seen.seeds if structure.seeded else None
        cells = self.cells
        if self.bias is not None:  # runs of two levels are no repeats of each other
            cells = labels_of(seen.points if cells is None else cells, seen.cheapness)
        sites = collapse(seen.points, targets.values, targets.sems, targets.shape, seeds, cells)
        if self.bias is not None:
            cheapness = seen.cheapness[np.unique(sites.members, return_index=True)[1]]
            sites = replace(sites, cheapness=cheapness, bias=self.bias)
        bends = np.array(structure.bends or 0.0)
        warps = np.where(bends != 0, bends, self._warps * structure.warped)
        return Likelihood(
            sites,
            Features(
                self._space.categories,
                warps=warps if warps.any() else None,
                bowl=self._bowl,
                frame=self._frame,
                smooth=structure.smooth,
                periodic=self._space.periodic,
                switches=Switches.of(self._space),
            ),
        )


def _merit(posterior: GaussianPosterior, structure: Structure) -> float:
    return (
        posterior.solution.log_likelihood
        - SEED_EVIDENCE * structure.seeded
        - BEND_EVIDENCE * np.count_nonzero(structure.bends)
    )


def _sets_the_lengths(seeded: GaussianPosterior, unseeded: GaussianPosterior) -> bool:
    """Whether the seeds' effects have taken over the length scales, as where one seed's outcome moves in jumps."""
    offset, varying = seeded.seed_effects
    shortening = np.exp(np.log(unseeded.length_scales / seeded.length_scales).mean())
    return bool(varying > max(offset, RIVALLING_SHARE * seeded.signal) and shortening > SHORTENING)


def _warps(space: Space) -> np.ndarray:
    ratios = np.array(
        [1.0 if isinstance(p, Choice) or p.log or p.low <= 0 else p.high / p.low for p in space.free.values()]
    )
    return np.where((ratios >= LEAST_RATIO) & ~space.periodic, np.minimum(ratios, MOST_RATIO) - 1, 0.0)
