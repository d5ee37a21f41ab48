"""`auto`'s model. Each step improves on the last one's hyperparameters, noise, outliers and structure."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from gpbo.problem.problem import Problem
from gpbo.surrogate.model import Model
from gpbo.surrogate.noise import Shape
from gpbo.surrogate.observations import Observations
from gpbo.surrogate.outliers import fenced, on_wild_seeds
from gpbo.surrogate.posterior import GaussianPosterior
from gpbo.surrogate.priors import Priors
from gpbo.surrogate.scale import Scale, rounded
from gpbo.surrogate.selection import Fitter, Structure, Targets
from gpbo.surrogate.targets import (
    RATE_PRIORS,
    PseudoData,
    RateModel,
    bernoulli_targets,
    even,
    heteroscedastic_targets,
    rate_centre,
)
from gpbo.surrogate.variance_reduction import StandardisedErrors

# The structure, and cold starts, are tried again each time that the runs have grown by this factor.
REVIEW_GROWTH = 1.35
# With fewer parameters the runs fill the space, and a trend gains nothing.
LEAST_TREND_DIM = 8


@dataclass(frozen=True, kw_only=True)
class Modelling:
    """What the model may use."""

    uneven_noise: bool = True
    win_loss: bool = True
    outliers: bool = True
    log_scales: bool = True
    trend: bool = True
    shared_seeds: bool = True
    control_variates: bool = True
    laplace: bool = True


@dataclass(frozen=True)
class WarmStart:
    """What one fit hands to the next. `guide` is the log noise shape or the logit at `points`."""

    theta: np.ndarray | None = None
    seeded: bool = False
    warped: bool = False
    is_rate: bool = False
    spread: float = 1.0
    reviewed_at: int = 0
    points: np.ndarray | None = None
    guide: np.ndarray | None = None
    coefficients: np.ndarray = field(default_factory=lambda: np.zeros(0))
    control_gain: float = 1.0
    pair_gain: float = 1.0

    @classmethod
    def of(cls, state: Mapping[str, Any]) -> "WarmStart":
        return cls(**state) if set(state) == set(cls.__dataclass_fields__) else cls()


@dataclass(frozen=True)
class Learned:
    """`wild` counts the outliers."""

    model: Model
    observations: Observations
    warm: WarmStart
    wild: int


def learn(problem: Problem, runs: np.ndarray, use: Modelling, warm: WarmStart) -> Learned:
    floor = rate_floor(problem, runs) if use.win_loss else None
    if warm.theta is None or warm.is_rate != (floor is not None) or (warm.seeded and not use.shared_seeds):
        warm = WarmStart(is_rate=floor is not None)
        # With no earlier step to build on, many runs need a few rounds to settle.
        for review in (True, False, True) if len(runs) > 60 else (True,):
            warm = _refit(problem, runs, replace(use, laplace=False), warm, floor, review).warm
    return _refit(problem, runs, use, warm, floor, len(runs) >= REVIEW_GROWTH * warm.reviewed_at)


def rate_floor(problem: Problem, runs: np.ndarray) -> float | None:
    """For wins and losses, the lower of their values on the minimised scale. None for other outcomes."""
    outcomes = problem.sign * runs["value"]
    if np.all((outcomes == 0) | (outcomes == 1)) and np.isnan(runs["sem"]).all():
        return min(problem.sign, 0.0)
    return None


def _refit(
    problem: Problem, runs: np.ndarray, use: Modelling, warm: WarmStart, floor: float | None, review: bool
) -> Learned:
    if len(warm.coefficients) != len(problem.controls):
        warm = replace(warm, coefficients=np.zeros(len(problem.controls)))
    seen = Observations.of(runs, warm.coefficients)
    set_aside = on_wild_seeds(seen) & (use.outliers and floor is None)
    seen = seen.only(~set_aside)
    shape = np.where(seen.is_pair, 0.5 / np.clip(np.round(warm.pair_gain, 2), 0.5, 50), 1.0)
    values = fenced(seen.values, seen.points) if use.outliers and floor is None else seen.values
    if floor is None:
        scale = Scale.of(values)
        plain = Targets(scale.standardise(values), shape, rounded(seen.sems / scale.spread))
    else:
        plain = Targets(seen.values - floor, shape)
        scale = Scale(rate_centre(plain.values))

    has_trend = use.trend and problem.space.dim >= LEAST_TREND_DIM
    fitter = Fitter(problem.space, seen, Priors() if floor is None else RATE_PRIORS, has_trend)
    structure, theta = Structure(warm.seeded, warm.warped), _rescaled(warm, scale, problem.space.dim)
    data = _pseudo_data(fitter, plain, structure, theta, _guide(warm, seen.points), use, warm.is_rate)
    if review:
        structure, theta = fitter.review(data.targets, structure, theta, use.shared_seeds, use.log_scales)
    fitted = fitter.fit(data.targets, structure, theta, use.laplace)
    posterior = fitted.with_noise_shape(partial(_noise_factors, data.shape, fitted))

    members = posterior.sites.members
    counts = np.bincount(members)
    model = Model(posterior, scale)
    if floor is not None:
        model = RateModel(posterior, scale, floor, np.bincount(members, plain.values) / counts)
    warm = replace(
        warm,
        theta=posterior.theta,
        seeded=structure.seeded,
        warped=structure.warped,
        spread=scale.spread,
        reviewed_at=len(runs) if review else warm.reviewed_at,
        points=posterior.sites.points,
        guide=np.bincount(members, data.guide) / counts,
    )
    wild = np.count_nonzero(data.wild | (np.abs(values - seen.values) > scale.spread))
    return Learned(model, seen, _with_variance_reduction(warm, model, seen, use), int(wild + set_aside.sum()))


def _noise_factors(shape: Shape, posterior: GaussianPosterior, points: np.ndarray) -> np.ndarray:
    return shape(points, posterior.mean(points))


def _pseudo_data(
    fitter: Fitter,
    plain: Targets,
    structure: Structure,
    theta: np.ndarray | None,
    guide: np.ndarray,
    use: Modelling,
    is_rate: bool,
) -> PseudoData:
    def solve(targets: Targets) -> GaussianPosterior:
        assert theta is not None
        return fitter.solve(targets, structure, theta)

    if is_rate:
        return bernoulli_targets(plain, guide, None if theta is None else solve)
    # Runs that come with their own standard errors are weighted by those.
    has_sems = plain.sems is not None and np.isfinite(plain.sems).any()
    if theta is None or has_sems or not (use.uneven_noise or use.outliers):
        return PseudoData(plain, even, np.zeros(len(guide)))
    return heteroscedastic_targets(plain, guide, solve, use.uneven_noise, use.outliers)


def _rescaled(warm: WarmStart, scale: Scale, dim: int) -> np.ndarray | None:
    """The remembered θ, with its variances in the present units."""
    if warm.theta is None:
        return None
    shift = np.clip(np.round(2 * np.log(warm.spread / scale.spread), 2), -5, 5)
    return warm.theta + shift * (np.arange(len(warm.theta)) >= dim)


def _guide(warm: WarmStart, points: np.ndarray) -> np.ndarray:
    if warm.points is None or warm.guide is None:
        return np.zeros(len(points))
    return warm.guide[KDTree(warm.points).query(points)[1]]


def _with_variance_reduction(warm: WarmStart, model: Model, seen: Observations, use: Modelling) -> WarmStart:
    has_controls = use.control_variates and len(warm.coefficients) > 0
    if not has_controls and not seen.is_pair.any():
        return warm
    errors = StandardisedErrors.of(model, seen)
    if has_controls:
        found = errors.controls(warm.coefficients)
        warm = replace(warm, coefficients=found.coefficients, control_gain=found.gain)
    return replace(warm, pair_gain=errors.pair_gain())
