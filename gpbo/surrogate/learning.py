"""`auto`'s model. Each step improves on the last one's, and tries other links between outcome and latent scale."""

from dataclasses import replace

import numpy as np

from gpbo.inference.outcomes import rate_floor
from gpbo.problem.problem import Problem
from gpbo.surrogate.ellipsoid import Ellipsoid
from gpbo.surrogate.fitting import with_laplace
from gpbo.surrogate.model import Model
from gpbo.surrogate.noise import MOST_LOG_FACTOR
from gpbo.surrogate.observations import Observations
from gpbo.surrogate.refit import Effort, Learned, Refitter
from gpbo.surrogate.scale import LADDER, Link, Scale
from gpbo.surrogate.variance_reduction import StandardisedErrors
from gpbo.surrogate.warm_start import Modelling, WarmStart

# The structure, and cold starts, are tried again each time that the runs have grown by this factor. A region's runs
# change without growing, so there it is also done after so many fits.
REVIEW_GROWTH, REVIEW_FITS = 1.35, 5
# In log score. A bent link has a floor and a unit that were read from the same runs, and has to earn them.
LINK_EVIDENCE = 3.0
# Where the means span fewer deviations of the noise than this, a bent link wins by the shape of the noise and not of
# the mean, and makes the map worse. The whole space's link is then kept straight.
FAINT_SPAN, FORBIDDING = 6.0, 1e6
# A region's model serves the search, so it is judged on this better share of its runs. The whole map is judged on all.
FOCUS = 0.6
COLD_LINKS = (2, 3)  # tried at once where there is no earlier fit, as the first link up may gain nothing


def learn(
    problem: Problem,
    runs: np.ndarray,
    use: Modelling,
    warm: WarmStart,
    frame: Ellipsoid | None = None,
    lazy: bool = False,
) -> Learned:
    """The model of the `runs`: of the whole space or, in the coordinates of a `frame`, of a region.

    A `lazy` one keeps its hyperparameters between reviews.
    """
    floor = rate_floor(runs, problem.sign) if use.win_loss else None
    is_cold = warm.theta is None or warm.is_rate != (floor is not None) or (warm.seeded and not use.shared_seeds)
    warm = WarmStart(is_rate=floor is not None) if is_cold else warm
    if len(warm.coefficients) != len(problem.controls):
        warm = replace(warm, coefficients=np.zeros(len(problem.controls)))
    is_due = len(runs) >= REVIEW_GROWTH * warm.reviewed_at or (frame is not None and warm.fits % REVIEW_FITS == 0)
    efforts: list[Effort] = ["review" if is_due else "solve" if lazy else "fit"]
    if is_cold:  # with no earlier step to build on, the noise and the variance reduction need rounds to settle
        efforts += ["fit", "review"] if len(runs) > 60 else ["fit"]

    for turn, effort in enumerate(efforts):
        seen = Observations.of(runs, warm.coefficients)
        refit = Refitter(problem.space, seen, use, floor, frame)
        best = refit(warm, effort)
        if floor is None and use.outcome_scale and not (is_cold and turn == 0):
            # Between reviews a region's model looks one way each step.
            directions = (1, -1) if is_due else () if frame is None else (1 - 2 * (warm.fits % 2),)
            jumps = COLD_LINKS * (is_cold and turn == 1)
            if frame is not None and best.warm.link_index and warm.fits % 2 == 0:
                jumps += (0,)  # it has a kernel of its own, so it may win where the links on the way there lose
            best = _best_link(refit, best, frame is not None, jumps, directions)
        warm = _with_variance_reduction(best.warm, best.model, best.observations, use)

    model = best.model
    if use.laplace and not lazy:
        model = replace(model, posterior=with_laplace(model.posterior, refit.priors(warm)))
    warm = replace(warm, fits=warm.fits + 1, reviewed_at=len(runs) if is_due else warm.reviewed_at)
    return replace(best, model=model, warm=warm)


def _best_link(
    refit: Refitter, best: Learned, is_local: bool, jumps: tuple[int, ...], directions: tuple[int, ...]
) -> Learned:
    """From the best of the links `jumps`, along the ladder for as long as the runs are predicted better."""
    values, tried = best.observations.values, {best.warm.link_index, *jumps}
    threshold = np.quantile(values, FOCUS, method="nearest") if is_local else np.inf
    # The last link saturates, and cannot map the heights of the walls.
    indices = range(len(LADDER) if is_local else len(LADDER) - 1)

    def merit(learned: Learned) -> float:
        index, score = learned.warm.link_index, float(learned.forecasts.scores(threshold).sum())
        return score - (
            FORBIDDING * index if index and not is_local and _is_faint(learned) else LINK_EVIDENCE * bool(index)
        )

    best = max([best, *(refit(_under_link(best, index), "fit") for index in jumps)], key=merit)
    for direction in directions:
        index = best.warm.link_index + direction
        while index in indices and index not in tried:
            tried.add(index)
            # Where the noise sets the unit, neighbouring links are one and the same.
            if Link.of(values, index, best.warm.noise) != Link.of(values, best.warm.link_index, best.warm.noise):
                rival = refit(_under_link(best, index), "fit")
                if merit(rival) <= merit(best):
                    break
                best = rival
            index += direction
    return best


def _is_faint(learned: Learned) -> bool:
    model, sites = learned.model, learned.model.posterior.sites.points
    return bool(np.ptp(model.scale.restore(model.posterior.mean(sites))) < FAINT_SPAN * np.median(model.noise(sites)))


def _under_link(learned: Learned, index: int) -> WarmStart:
    """A start for a fit under another link, with the same noise in the outcome's units."""
    warm, scale, values = learned.warm, learned.model.scale, learned.observations.values
    assert warm.points is not None and warm.guide is not None
    link = Link.of(values, index, warm.noise)
    other = Scale.of(link(values), link)
    means = np.minimum(scale.restore(learned.model.posterior.mean(warm.points)), values.max())
    shifts = np.round(2 * np.log(other.slope(means) / scale.slope(means)), 2)
    guide = np.clip(warm.guide + shifts - shifts.mean(), -MOST_LOG_FACTOR, MOST_LOG_FACTOR)
    return replace(warm, link_index=index, guide=guide, unit=other.unit * np.exp(shifts.mean() / 2))


def _with_variance_reduction(warm: WarmStart, model: Model, seen: Observations, use: Modelling) -> WarmStart:
    has_controls = use.control_variates and len(warm.coefficients) > 0
    if not has_controls and not seen.is_pair.any():
        return warm
    errors = StandardisedErrors.of(model, seen)
    if has_controls:
        found = errors.controls(warm.coefficients)
        warm = replace(warm, coefficients=found.coefficients, control_gain=found.gain)
    return replace(warm, pair_gain=errors.pair_gain())
