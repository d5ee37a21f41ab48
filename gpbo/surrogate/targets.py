"""From outcomes to the targets of a Gaussian process: amounts with uneven noise, or wins and losses."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit

from gpbo.surrogate import outliers
from gpbo.surrogate.model import Model
from gpbo.surrogate.noise import Shape, fit_noise_shape
from gpbo.surrogate.posterior import GaussianPosterior
from gpbo.surrogate.priors import LogNormal, Priors
from gpbo.surrogate.residuals import FREEDOM, Residuals
from gpbo.surrogate.scale import Scale, rounded
from gpbo.surrogate.selection import Targets
from gpbo.surrogate.warm_start import Modelling

Solve = Callable[[Targets], GaussianPosterior]

# On the logit scale the noise is known, but for what shared seeds take out of it.
RATE_PRIORS = Priors(signal_variance=LogNormal(2.0, 1.0), noise_variance=LogNormal(1.0, 0.2))
# Past odds of about 50 to 1 a single surprise would count as a huge step on the logit scale.
MOST_LOGIT = 4.0
# A run that is further from its fitted mean than this, in log units, is a wall that the fit has missed or an outlier. A
# tangent at that mean would throw it far out.
TANGENT_REACH = 1.0
UNDERSTATED = 2.5  # the replicates' median error, in deviations, where 0.67 is due


@dataclass(frozen=True)
class PseudoData:
    """`shape` gives the noise's factor at new points. `guide` (n,) is where the next data should start from."""

    targets: Targets
    shape: Shape
    guide: np.ndarray
    is_outlier: np.ndarray | bool = False
    skew: int = 0


def even(points: np.ndarray, expected: np.ndarray) -> np.ndarray:
    return np.ones(len(points))


def heteroscedastic_targets(
    plain: Targets, log_shape: np.ndarray, solve: Solve, use: Modelling, seeds: np.ndarray, skew: int
) -> PseudoData:
    """One round of learning the noise and the outliers from leave-one-out residuals."""
    factors: Shape = even
    shape = np.exp(log_shape)
    targets = replace(plain, shape=plain.shape * shape)
    posterior = solve(targets)
    residuals = Residuals.of(posterior, targets.values, targets.shape)
    # An outlier is a rare thing. Where most replicates disagree by more than the model allows, the model is wrong.
    skew = outliers.skew_of(residuals, seeds, skew)
    robust = use.outliers and not skew and not _is_noise_understated(posterior, residuals)
    if robust and outliers.is_outlier(residuals).any():
        # An outlier makes its neighbours look like outliers too, until it is discounted.
        for _ in range(2):
            distrust = outliers.distrust(residuals)
            posterior = solve(replace(targets, shape=targets.shape * distrust))
            residuals = Residuals.of(posterior, targets.values, targets.shape * distrust)
            residuals = replace(residuals, noise=residuals.noise / distrust)
    if use.uneven_noise:
        # Rare runs that are a part of the mean are a part of the variance too.
        factors, new_shape = fit_noise_shape(posterior, residuals, shape, 100.0 if skew else FREEDOM)
        residuals, shape = replace(residuals, noise=residuals.noise * new_shape / shape), new_shape
    values = outliers.clipped(residuals) if robust else plain.values
    return PseudoData(
        Targets(values, plain.shape * shape), factors, np.log(shape), outliers.is_outlier(residuals) & robust, skew
    )


def _is_noise_understated(posterior: GaussianPosterior, residuals: Residuals) -> bool:
    members = posterior.sites.members
    is_replicate = np.bincount(members)[members] > 1
    return bool(
        is_replicate.any() and np.median(np.abs(residuals.errors / residuals.deviations)[is_replicate]) > UNDERSTATED
    )


def linearised(plain: Targets, scale: Scale, posterior: GaussianPosterior) -> tuple[Targets, np.ndarray]:
    """Targets whose mean is the link of the mean outcome, and the link's slope at each, given a fit to `plain` ones.

    Each run goes through the link's tangent at its fitted mean, as in iteratively reweighted least squares (Nelder and
    Wedderburn, 1972).
    """
    values, logarithm = scale.restore(plain.values), replace(scale.link, power=0.0)
    fitted = scale.restore(posterior.mean(posterior.sites.points))[posterior.sites.members]
    own = logarithm(values)
    means = logarithm.inverse(np.clip(logarithm(fitted), own - TANGENT_REACH, own + TANGENT_REACH))
    slopes = scale.slope(means)
    return replace(plain, values=rounded(scale.standardise(means) + slopes * (values - means))), slopes


def bernoulli_targets(plain: Targets, latent: np.ndarray, solve: Solve | None) -> PseudoData:
    """The logistic likelihood, made normal about its mode by Newton's method. `plain.values` are 0 or 1."""
    centre = rate_centre(plain.values)

    def about(latent: np.ndarray) -> Targets:
        latent = np.clip(centre + latent, -MOST_LOGIT, MOST_LOGIT)
        rates = expit(latent)
        slopes = rates * (1 - rates)
        return Targets(latent - centre + (plain.values - rates) / slopes, plain.shape / slopes)

    if solve is not None:
        for _ in range(2):
            posterior = solve(about(latent))
            latent = posterior.mean(posterior.sites.points)[posterior.sites.members]
    return PseudoData(about(latent), LogitNoise(centre), latent)


@dataclass(frozen=True)
class LogitNoise:
    """The variance of one win or loss on the logit scale, whose latent 0 is the logit `centre`."""

    centre: float

    def __call__(self, points: np.ndarray, expected: np.ndarray) -> np.ndarray:
        rates = expit(np.clip(self.centre + expected, -MOST_LOGIT, MOST_LOGIT))
        return 1 / (rates * (1 - rates))


def rate_centre(values: np.ndarray) -> float:
    return float(logit(np.clip((values.sum() + 1) / (len(values) + 2), 0.01, 0.99)))


@dataclass(frozen=True)
class RateModel(Model):
    """`posterior` and `scale` give a logit, and the methods answer in rates from `floor` to `floor` + 1.

    `observed` is each site's own rate.
    """

    floor: float
    observed: np.ndarray

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rates, deviations = _rate_moments(*super().predict(points))
        return self.floor + rates, deviations

    def noise(self, points: np.ndarray) -> np.ndarray:
        rates = self.predict(points)[0] - self.floor
        return np.sqrt(rates * (1 - rates))

    def leave_one_out(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        posterior = self.posterior
        means, variances = posterior.leave_one_out()
        means = means - posterior.foreseen_seed_effects()
        latent = np.maximum(variances - posterior.white_noise * posterior.sites.shares, 0)
        rates, deviations = _rate_moments(self.scale.restore(means), np.sqrt(latent))
        noise = (rates * (1 - rates) - deviations**2) / np.bincount(posterior.sites.members)
        return self.floor + self.observed, self.floor + rates, np.sqrt(deviations**2 + noise)


def _rate_moments(means: np.ndarray, deviations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and standard deviation of a rate whose logit is normal."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(15)
    rates, weights = expit(means[:, None] + deviations[:, None] * nodes), weights / weights.sum()
    mean = rates @ weights
    return mean, np.sqrt((rates - mean[:, None]) ** 2 @ weights)
