"""One round of improving `auto`'s model under a given link: its targets, its noise and its hyperparameters."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from gpbo.problem.space import Space
from gpbo.surrogate.aggregation import moved_to_sites
from gpbo.surrogate.bias import PRIOR_MEANS, Bias
from gpbo.surrogate.ellipsoid import Ellipsoid
from gpbo.surrogate.model import Model
from gpbo.surrogate.noise import ShapeAt
from gpbo.surrogate.observations import Observations
from gpbo.surrogate.outliers import fenced
from gpbo.surrogate.posterior import GaussianPosterior
from gpbo.surrogate.priors import LogNormal, Priors
from gpbo.surrogate.residuals import Residuals
from gpbo.surrogate.scale import Link, Scale, rounded
from gpbo.surrogate.scoring import Forecasts
from gpbo.surrogate.selection import Fitter, Structure, Targets
from gpbo.surrogate.targets import (
    RATE_PRIORS,
    PseudoData,
    RateModel,
    bernoulli_targets,
    even,
    heteroscedastic_targets,
    linearised,
    rate_centre,
)
from gpbo.surrogate.warm_start import Modelling, WarmStart

# Keep the hyperparameters, improve them, or try cold starts and other structures too.
Effort = Literal["solve", "fit", "review"]

# In a trust region the quadratic trend may leave next to nothing to the kernel.
LOCAL_PRIORS = Priors(signal_variance=LogNormal(0.3, 2.5))
BEST_SITES = 5  # whose median noise is that "at the best runs"


@dataclass(frozen=True)
class Learned:
    """`outliers` counts the runs that were given little weight.

    Where there are cheap runs, `errors` are those of predicting a full run with them and without.
    """

    model: Model
    observations: Observations
    warm: WarmStart
    outliers: int
    forecasts: Forecasts
    errors: tuple[float, float] | None = None


class Refitter:
    """Fits to one set of observations. `floor` is the lower outcome of wins and losses, and None for amounts."""

    def __init__(
        self, space: Space, seen: Observations, use: Modelling, floor: float | None, frame: Ellipsoid | None
    ) -> None:
        priors = RATE_PRIORS if floor is not None else Priors() if frame is None else LOCAL_PRIORS
        self._dim, self._seen, self._use, self._floor, self._frame = space.dim, seen, use, floor, frame
        self._fitter = Fitter(space, seen, priors, use.trend, frame)
        self._cheapest = space.fidelity.cheapness[0] if space.fidelity and seen.cheapness.any() else None

    def __call__(self, warm: WarmStart, effort: Effort) -> Learned:
        seen, use, fitter, floor = self._seen, self._use, self._fitter, self._floor
        if self._cheapest is not None:
            fitter.bias = Bias(PRIOR_MEANS if warm.bias is None else warm.bias, self._cheapest)
        plain, scale, cut = self._plain_targets(warm)
        structure, theta = (
            Structure(warm.seeded, warm.warped, self._is_smooth(warm), tuple(warm.bends)),
            warm.theta_on(scale, self._dim),
        )
        guide, slopes = warm.guide_at(seen.points), scale.slope(seen.values)

        def solve(targets: Targets) -> GaussianPosterior:
            assert theta is not None
            return fitter.solve(targets, structure, theta)

        if scale.link.power != 1 and theta is not None:
            plain, slopes = linearised(plain, scale, solve(replace(plain, shape=plain.shape * np.exp(guide))))
        if fitter.cells is not None and theta is not None and floor is None:
            first = solve(replace(plain, shape=plain.shape * np.exp(guide)))
            plain = replace(plain, values=moved_to_sites(first, seen.points, plain.values))
        # Runs that come with their own standard errors are weighted by those.
        has_sems = plain.sems is not None and np.isfinite(plain.sems).any()
        if floor is not None:
            data = bernoulli_targets(plain, guide, None if theta is None else solve)
        elif theta is None or has_sems or not (use.uneven_noise or use.outliers):
            data = PseudoData(plain, even, np.zeros(len(guide)))
        else:
            data = heteroscedastic_targets(plain, guide, solve, use, seen.seeds, warm.skew)
        if fitter.bias is not None and theta is not None and effort != "solve":
            targets, theta = self._with_better_bias(data.targets, structure, theta)
            data = replace(data, targets=targets)
        if effort == "review":
            structure, theta = fitter.review(data.targets, structure, theta, use.shared_seeds, use.log_scales)
        fitted = fitter.fit(data.targets, structure, theta) if effort == "fit" else solve(data.targets)
        posterior = fitted.with_noise_shape(ShapeAt(data.shape, fitted))

        sites, counts = posterior.sites, np.bincount(posterior.sites.members)
        model = Model(posterior, scale)
        if floor is not None:
            model = RateModel(posterior, scale, floor, np.bincount(sites.members, plain.values) / counts)
        best = sites.points[np.argsort(posterior.mean(sites.points))[:BEST_SITES]]
        warm = replace(
            warm,
            theta=posterior.theta,
            skew=data.skew,
            bias=None if fitter.bias is None else fitter.bias.values,
            seeded=structure.seeded,
            warped=structure.warped,
            bends=np.array(structure.bends),
            unit=scale.unit,
            noise=float(np.median(model.noise(best))),
            points=sites.points,
            guide=np.bincount(sites.members, data.guide) / counts,
        )
        residuals = Residuals.of(posterior, data.targets.values, data.targets.shape)
        forecasts = Forecasts(seen.values, plain.values + cut, slopes, residuals, scale)
        return Learned(model, seen, warm, int(np.count_nonzero(data.is_outlier | (np.abs(cut) > 1))), forecasts)

    def priors(self, warm: WarmStart) -> Priors:
        return self._fitter.priors(Structure(smooth=self._is_smooth(warm)))

    def _with_better_bias(
        self, targets: Targets, structure: Structure, theta: np.ndarray
    ) -> tuple[Targets, np.ndarray]:
        """The noise of the typical run stays as it is, and that of the other levels moves about it."""
        fitter, cheapness, first = self._fitter, self._seen.cheapness, self._fitter.bias
        assert first is not None

        def under(bias: Bias) -> tuple[Targets, np.ndarray]:
            fitter.bias, factors = bias, bias.noise(cheapness) / first.noise(cheapness)
            is_scaled = np.arange(len(theta)) > self._dim
            is_scaled[self._dim + 2 : self._dim + 3] = False  # a seed's offset is the same for all runs
            return replace(targets, shape=targets.shape * factors), theta - np.log(factors).mean() * is_scaled

        def log_likelihood(bias: Bias) -> float:
            moved, moved_theta = under(bias)
            return fitter.solve(moved, structure, moved_theta).solution.log_likelihood

        return under(first.improved(log_likelihood))

    def _is_smooth(self, warm: WarmStart) -> bool:
        """A bent link puts a kink in any function, and across the whole space a smooth kernel is too sure of gaps."""
        return self._frame is not None and not warm.link_index

    def _plain_targets(self, warm: WarmStart) -> tuple[Targets, Scale, np.ndarray]:
        """The outcomes on the latent scale, that scale, and what the fence against outliers has cut off each."""
        seen = self._seen
        shape = np.where(seen.is_pair, 0.5 / np.clip(np.round(warm.pair_gain, 2), 0.5, 50), 1.0)
        if self._fitter.bias is not None:
            shape = shape * self._fitter.bias.noise(seen.cheapness)
        if self._floor is not None:
            wins = seen.values - self._floor
            return Targets(wins, shape), Scale(rate_centre(wins)), np.zeros(len(seen))
        link = Link.of(seen.values, warm.link_index, warm.noise)
        linked = link(seen.values)
        kept = fenced(linked, seen.points) if self._use.outliers and not warm.skew else linked
        scale = Scale.of(kept, link)
        values, sems = rounded((kept - scale.centre) / scale.spread), rounded(seen.sems * scale.slope(seen.values))
        return Targets(values, shape, sems), scale, (linked - kept) / scale.spread
