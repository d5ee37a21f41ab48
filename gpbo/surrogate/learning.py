"""`auto`'s model. Each step improves on the last one's hyperparameters, noise, outliers and view."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from gpbo.problem import Problem
from gpbo.surrogate.luck import Luck
from gpbo.surrogate.model import Model
from gpbo.surrogate.noise import Shape
from gpbo.surrogate.observations import Observations
from gpbo.surrogate.outliers import fenced, on_wild_seeds
from gpbo.surrogate.posterior import GaussianPosterior
from gpbo.surrogate.priors import Priors
from gpbo.surrogate.readings import RATE_PRIORS, RateModel, Reading, even, rate_centre, read_amounts, read_rates
from gpbo.surrogate.scale import Scale, rounded
from gpbo.surrogate.views import Fitter, Targets, View

# The view, and cold starts, are tried again each time that the runs have grown by this factor.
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
class Memory:
    """What one fit hands to the next. `guide` is the log noise shape or the logit at `points`."""

    theta: np.ndarray | None = None
    seeded: bool = False
    bent: bool = False
    is_rate: bool = False
    spread: float = 1.0
    reviewed_at: int = 0
    points: np.ndarray | None = None
    guide: np.ndarray | None = None
    coefficients: np.ndarray = field(default_factory=lambda: np.zeros(0))
    control_gain: float = 1.0
    pair_gain: float = 1.0

    @classmethod
    def of(cls, state: Mapping[str, Any]) -> "Memory":
        return cls(**state) if set(state) == set(cls.__dataclass_fields__) else cls()


@dataclass(frozen=True)
class Learned:
    """`wild` counts the outliers."""

    model: Model
    observations: Observations
    memory: Memory
    wild: int


def learn(problem: Problem, runs: np.ndarray, use: Modelling, memory: Memory) -> Learned:
    floor = rate_floor(problem, runs) if use.win_loss else None
    if memory.theta is None or memory.is_rate != (floor is not None) or (memory.seeded and not use.shared_seeds):
        memory = Memory(is_rate=floor is not None)
        # With no earlier step to build on, many runs need a few rounds to settle.
        for review in (True, False, True) if len(runs) > 60 else (True,):
            memory = _refit(problem, runs, replace(use, laplace=False), memory, floor, review).memory
    return _refit(problem, runs, use, memory, floor, len(runs) >= REVIEW_GROWTH * memory.reviewed_at)


def rate_floor(problem: Problem, runs: np.ndarray) -> float | None:
    """For wins and losses, the lower of their values on the minimised scale. None for other outcomes."""
    outcomes = problem.sign * runs["value"]
    if np.all((outcomes == 0) | (outcomes == 1)) and np.isnan(runs["sem"]).all():
        return min(problem.sign, 0.0)
    return None


def _refit(
    problem: Problem, runs: np.ndarray, use: Modelling, memory: Memory, floor: float | None, review: bool
) -> Learned:
    if len(memory.coefficients) != len(problem.controls):
        memory = replace(memory, coefficients=np.zeros(len(problem.controls)))
    seen = Observations.of(runs, memory.coefficients)
    set_aside = on_wild_seeds(seen) & (use.outliers and floor is None)
    seen = seen.only(~set_aside)
    shape = np.where(seen.is_pair, 0.5 / np.clip(np.round(memory.pair_gain, 2), 0.5, 50), 1.0)
    values = fenced(seen.values, seen.points) if use.outliers and floor is None else seen.values
    if floor is None:
        scale = Scale.of(values)
        plain = Targets(scale.standardise(values), shape, rounded(seen.sems / scale.spread))
    else:
        plain = Targets(seen.values - floor, shape)
        scale = Scale(rate_centre(plain.values))

    has_trend = use.trend and problem.space.dim >= LEAST_TREND_DIM
    fitter = Fitter(problem.space, seen, Priors() if floor is None else RATE_PRIORS, has_trend)
    view, theta = View(memory.seeded, memory.bent), _rescaled(memory, scale, problem.space.dim)
    reading = _read(fitter, plain, view, theta, _guide(memory, seen.points), use, memory.is_rate)
    if review:
        view, theta = fitter.review(reading.targets, view, theta, use.shared_seeds, use.log_scales)
    fitted = fitter.fit(reading.targets, view, theta, use.laplace)
    posterior = fitted.with_noise_shape(partial(_noise_factors, reading.shape, fitted))

    members = posterior.sites.members
    counts = np.bincount(members)
    model = Model(posterior, scale)
    if floor is not None:
        model = RateModel(posterior, scale, floor, np.bincount(members, plain.values) / counts)
    memory = replace(
        memory,
        theta=posterior.theta,
        seeded=view.seeded,
        bent=view.bent,
        spread=scale.spread,
        reviewed_at=len(runs) if review else memory.reviewed_at,
        points=posterior.sites.points,
        guide=np.bincount(members, reading.guide) / counts,
    )
    wild = np.count_nonzero(reading.wild | (np.abs(values - seen.values) > scale.spread))
    return Learned(model, seen, _with_luck(memory, model, seen, use), int(wild + set_aside.sum()))


def _noise_factors(shape: Shape, posterior: GaussianPosterior, points: np.ndarray) -> np.ndarray:
    return shape(points, posterior.mean(points))


def _read(
    fitter: Fitter,
    plain: Targets,
    view: View,
    theta: np.ndarray | None,
    guide: np.ndarray,
    use: Modelling,
    is_rate: bool,
) -> Reading:
    def solve(targets: Targets) -> GaussianPosterior:
        assert theta is not None
        return fitter.solve(targets, view, theta)

    if is_rate:
        return read_rates(plain, guide, None if theta is None else solve)
    # Runs that come with their own standard errors are weighted by those.
    has_sems = plain.sems is not None and np.isfinite(plain.sems).any()
    if theta is None or has_sems or not (use.uneven_noise or use.outliers):
        return Reading(plain, even, np.zeros(len(guide)))
    return read_amounts(plain, guide, solve, use.uneven_noise, use.outliers)


def _rescaled(memory: Memory, scale: Scale, dim: int) -> np.ndarray | None:
    """The remembered θ, with its variances in the present units."""
    if memory.theta is None:
        return None
    shift = np.clip(np.round(2 * np.log(memory.spread / scale.spread), 2), -5, 5)
    return memory.theta + shift * (np.arange(len(memory.theta)) >= dim)


def _guide(memory: Memory, points: np.ndarray) -> np.ndarray:
    if memory.points is None or memory.guide is None:
        return np.zeros(len(points))
    return memory.guide[KDTree(memory.points).query(points)[1]]


def _with_luck(memory: Memory, model: Model, seen: Observations, use: Modelling) -> Memory:
    has_controls = use.control_variates and len(memory.coefficients) > 0
    if not has_controls and not seen.is_pair.any():
        return memory
    luck = Luck.of(model, seen)
    if has_controls:
        found = luck.controls(memory.coefficients)
        memory = replace(memory, coefficients=found.coefficients, control_gain=found.gain)
    return replace(memory, pair_gain=luck.pair_gain())
