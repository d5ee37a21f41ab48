"""MAP hyperparameters, and the Laplace approximation about them (Garnett, Osborne and Hennig, 2014)."""

import logging
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, minimize

from gpbo.surrogate.likelihood import Likelihood, Solution
from gpbo.surrogate.posterior import GaussianPosterior, Laplace
from gpbo.surrogate.priors import LogNormal, Prior, Priors

logger = logging.getLogger("gpbo")

# Beyond these nothing changes but the conditioning.
LENGTH_LIMITS, SIGNAL_LIMITS, NOISE_LIMITS = (1e-4, 1e3), (1e-6, 1e6), (1e-10, 1e3)
DEFAULT_SIGNAL, DEFAULT_NOISE = LogNormal(1.0, 1.2), LogNormal(0.1, 2.5)  # wide enough for more noise than signal
# Where every run gives its own standard error, the learned noise only takes up what those miss.
DEFAULT_EXCESS_NOISE = LogNormal(1e-4, 2.5)
SEED_EFFECT = LogNormal(0.02, 2.5)  # small, as many simulators share no noise
HESSIAN_STEP = 1e-4  # in log units: above the gradient's rounding error, below its curvature
LITTLE_NOISE = 1e-3  # of the prior's variance; below it the error in differences of the weights would inflate it


@dataclass(frozen=True)
class Hyperprior:
    """The prior of θ (p,): independent, and normal or flat within bounds. Where it is flat, `precision` is 0."""

    centre: np.ndarray
    precision: np.ndarray
    spread: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def of(cls, priors: Priors, likelihood: Likelihood) -> "Hyperprior":
        features, sites = likelihood.features, likelihood.sites
        noise = priors.noise_variance or (DEFAULT_EXCESS_NOISE if sites.known.all() else DEFAULT_NOISE)
        # Distances in the cube grow as √d, and so must the length scale, or no two runs would inform each other.
        length = priors.length_scale or LogNormal(0.25 * np.sqrt(features.dim), 0.8)
        rows = [_row(length, LENGTH_LIMITS)] * features.length_count
        rows += [_row(priors.signal_variance or DEFAULT_SIGNAL, SIGNAL_LIMITS), _row(noise, NOISE_LIMITS)]
        if sites.overlap is not None:
            rows += [_row(SEED_EFFECT, NOISE_LIMITS)] * 2
        return cls(*np.array(rows).T)

    def cost(self, solution: Solution) -> tuple[float, np.ndarray]:
        """The negative log posterior, up to a constant, and its gradient."""
        pull = self.precision * (solution.theta - self.centre)
        return 0.5 * pull @ (solution.theta - self.centre) - solution.log_likelihood, pull - solution.gradient


def fit(
    likelihood: Likelihood,
    priors: Priors,
    laplace: bool = True,
    warm: np.ndarray | None = None,
    restart: bool = False,
    tolerance: float = 0.03,
) -> GaussianPosterior:
    """The posterior at the MAP. A `warm` θ spares the cold starts, unless `restart` asks for them too."""
    prior = Hyperprior.of(priors, likelihood)
    starts = [warm] if warm is not None and len(warm) == len(prior.centre) else []
    if restart or not starts:
        starts += _cold_starts(prior, likelihood.features.length_count)
    try:
        solution = min(
            (_descend(likelihood, prior, start, tolerance) for start in starts), key=lambda s: prior.cost(s)[0]
        )
        return GaussianPosterior(likelihood, solution, _laplace(likelihood, prior, solution) if laplace else None)
    except np.linalg.LinAlgError as error:
        logger.warning("the surrogate's fit failed (%s); going on with default hyperparameters", error)
        theta = prior.centre.copy()
        theta[likelihood.features.length_count :][:2] = 0.0, np.log(0.1)
        return GaussianPosterior(likelihood, likelihood.solve(theta), None)


def with_laplace(posterior: GaussianPosterior, priors: Priors) -> GaussianPosterior:
    """The same fit, with the uncertainty of its hyperparameters added where it can be computed."""
    likelihood, solution = posterior.likelihood, posterior.solution
    try:
        laplace = _laplace(likelihood, Hyperprior.of(priors, likelihood), solution)
    except np.linalg.LinAlgError:
        return posterior
    return GaussianPosterior(likelihood, solution, laplace).with_noise_shape(posterior.noise_shape)


def _row(prior: Prior, limits: tuple[float, float]) -> tuple[float, ...]:
    if isinstance(prior, LogNormal):
        low, high = np.log([min(limits[0], prior.median), max(limits[1], prior.median)])
        return np.log(prior.median), prior.spread**-2, prior.spread, low, high
    low, high = np.log([prior.low, prior.high])
    # The spread is capped, since the Laplace correction is a linearisation and holds over no wider range.
    return (low + high) / 2, 0.0, min((high - low) / np.sqrt(12), 2.0), low, high


def _cold_starts(prior: Hyperprior, length_count: int) -> list[np.ndarray]:
    """The two usual modes: a smooth function under much noise, and a rough one under little."""
    smooth = prior.centre.copy()
    flat = prior.precision == 0
    smooth[flat] = np.log([0.4] * length_count + [1.0] + [0.1] * (len(smooth) - length_count - 1))[flat]
    rough = smooth.copy()
    rough[:length_count] -= 1.2
    rough[length_count + 1] -= 2.0
    return [smooth, rough]


def _descend(likelihood: Likelihood, prior: Hyperprior, start: np.ndarray, tolerance: float) -> Solution:
    best = likelihood.solve(np.clip(start, prior.low, prior.high))
    # The noise is pinned down far more sharply than the rest. Measuring it in smaller units evens out the curvature.
    units = np.full(len(start), 0.3)
    units[likelihood.features.length_count + 1] = min(
        0.3, np.sqrt(2 / (len(likelihood.sites) + likelihood.sites.freedom))
    )
    origin = best.theta

    def cost(steps: np.ndarray) -> tuple[float, np.ndarray]:
        nonlocal best
        try:
            solution = likelihood.solve(origin + steps * units) if steps.any() or best.theta is not origin else best
        except np.linalg.LinAlgError:
            return prior.cost(best)[0] + 1e3, np.zeros(len(steps))  # sends the line search back
        value, gradient = prior.cost(solution)
        if value < prior.cost(best)[0]:
            best = solution
        return value, gradient * units

    bounds = Bounds((prior.low - origin) / units, (prior.high - origin) / units)
    if (prior.low < prior.high).any():
        options = {"maxfun": 60, "gtol": tolerance, "ftol": 1e-9}
        minimize(cost, np.zeros(len(start)), jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return best


def _laplace(likelihood: Likelihood, prior: Hyperprior, solution: Solution) -> Laplace:
    """The Hessian comes from differences of the analytic gradient, and the same solves give the weights' slopes."""
    nudged = [likelihood.solve(solution.theta + step) for step in HESSIAN_STEP * np.eye(len(solution.theta))]
    hessian = (np.array([prior.cost(other)[1] for other in nudged]) - prior.cost(solution)[1]) / HESSIAN_STEP
    # On a bound or a flat likelihood the Hessian need not be positive. The posterior is never wider than the prior.
    curvatures, directions = np.linalg.eigh((hessian + hessian.T) / 2 * np.outer(prior.spread, prior.spread))
    root = prior.spread[:, None] * directions / np.sqrt(np.maximum(curvatures, 1.0))
    # If a variance's logarithm has the variance s² over θ, its mean is about 1 + s²/2 times its median. The skew of θ's
    # posterior adds as much again (benchmarks/laplace.py). The sites' leave-one-out variances show s².
    logs = np.log([np.square(each.root).sum(axis=0) for each in (solution, *nudged)])
    spreads = np.square((logs[1:] - logs[0]).T / HESSIAN_STEP @ root).sum(axis=1)
    inflation = 1 + float(np.median(spreads))
    _, signal, noise, _ = likelihood.split(solution.theta)
    if noise < LITTLE_NOISE * (1 + signal):
        return Laplace(root, likelihood.weight_slopes(solution), inflation)
    slopes = (np.array([other.weights for other in nudged]) - solution.weights).T / HESSIAN_STEP
    return Laplace(root, slopes, inflation)
