"""The incumbent, and the points that might beat it."""

import numpy as np

from acquisitions.domain import Domain
from acquisitions.improvement import log_improvement
from acquisitions.maximiser import polish
from acquisitions.posterior import LEAST_VARIANCE
from gpbo.surrogate.posterior import GaussianPosterior
from sampling.design import distinct

# The incumbent is the best mean plus this many standard deviations, which keeps it from where the model only guesses.
CAUTION = 0.7
# How many candidates lie near the incumbent, anywhere, and at sites; and of how many times as many they are the pick.
NEAR, FAR, KNOWN, OVERSAMPLING = 130, 70, 20, 4
# The shortest and the longest step from a site, in length scales.
SHORTEST, LONGEST = 0.01, 1.0
# Candidates are drawn by this power of their expected improvement. A low one keeps informative slopes among them.
TEMPER = 0.3


def find_incumbent(
    posterior: GaussianPosterior, domain: Domain, sites: np.ndarray, rng: np.random.Generator, refine: bool
) -> np.ndarray:
    """The best of the allowed `sites` or, with `refine`, the best point near it."""

    def merit(points: np.ndarray) -> np.ndarray:
        mean, variance = posterior.predict(points)
        return -mean - CAUTION * np.sqrt(variance)

    merits = merit(sites)
    best = sites[np.argmax(merits)]
    if not refine:
        return best
    unit = np.sqrt(posterior.predict(best[None])[1][0])
    return polish(lambda points: (merit(points) - merits.max()) / unit, domain, best, rng)


def promise(posterior: GaussianPosterior, incumbent: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The logarithm of each point's expected improvement over the incumbent, whose own value is in doubt too."""
    mean, variance, covariance = posterior.against(incumbent[None])(np.vstack([incumbent, points]))
    doubt = np.maximum(variance + variance[0] - 2 * covariance[:, 0], LEAST_VARIANCE)
    return log_improvement(mean[0] - mean, np.sqrt(doubt))[1:]


def rivals(
    posterior: GaussianPosterior,
    domain: Domain,
    incumbent: np.ndarray,
    sites: np.ndarray,
    rng: np.random.Generator,
    local: bool,
) -> np.ndarray:
    """Allowed points, drawn by their promise from among the sites, their surroundings and the whole domain."""

    def promising(points: np.ndarray, count: int) -> np.ndarray:
        points = distinct(points)
        order = np.argsort(-promise(posterior, incumbent, points) * TEMPER - rng.gumbel(size=len(points)))
        points = points[order[: 3 * count]]  # a user's constraints may be slow
        return points[domain.allows(points)][:count]

    known = promising(sites, KNOWN)
    groups = [known]
    if local:
        groups.append(promising(_around(posterior, domain, incumbent[None], OVERSAMPLING * NEAR, rng), NEAR))
    count = FAR if local else FAR + NEAR
    anywhere = domain.snap(_unwarp(posterior, rng.random((OVERSAMPLING * count // 2, domain.dim))))
    nearby = _around(posterior, domain, np.vstack([incumbent, known]), len(anywhere) * local, rng)
    groups.append(promising(np.vstack([anywhere, nearby]), count))
    return np.vstack(groups)


def _around(
    posterior: GaussianPosterior, domain: Domain, centres: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Steps of many sizes, in units of the length scales. In many dimensions most move only a few coordinates."""
    centres = posterior.likelihood.features.warp(centres[rng.integers(len(centres), size=count)])
    moved = rng.random(centres.shape) < rng.uniform(min(1.0, 2 / domain.dim), 1, (count, 1))
    reach = SHORTEST * (LONGEST / SHORTEST) ** rng.random((count, 1))
    reach /= np.sqrt(np.maximum(moved.sum(axis=1, keepdims=True), 1))
    steps = reach * np.minimum(posterior.length_scales, 1.0) * rng.standard_normal(centres.shape) * moved
    # A short step never leaves a whole number or a choice, so these jump now and then.
    jumps = ~domain.continuous & (rng.random(centres.shape) < 0.5 / domain.dim)
    points = np.where(jumps, rng.random(centres.shape), np.clip(centres + steps, 0, 1))
    return domain.snap(_unwarp(posterior, points))


def _unwarp(posterior: GaussianPosterior, points: np.ndarray) -> np.ndarray:
    return posterior.likelihood.features.unwarp(points)
