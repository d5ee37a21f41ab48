"""The incumbent, and the points that might beat it."""

from dataclasses import replace

import numpy as np

from acquisitions.domain import Domain
from acquisitions.improvement import log_improvement
from acquisitions.maximiser import polish
from acquisitions.posterior import LEAST_VARIANCE
from gpbo.surrogate.frame import Frame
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


def find_incumbent(posterior: GaussianPosterior, sites: np.ndarray) -> np.ndarray:
    return sites[np.argmax(_merit(posterior, sites))]


def refined(
    posterior: GaussianPosterior, domain: Domain, reach: Frame | None, site: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The best allowed point near a `site`."""
    top, unit = _merit(posterior, site[None])[0], np.sqrt(posterior.predict(site[None])[1][0])

    def score(points: np.ndarray) -> np.ndarray:
        # Off a linear constraint the model only extrapolates.
        return (_merit(posterior, points if domain.spreading is None else domain.snap(points)) - top) / unit

    if reach is None:
        return polish(score, domain, site, rng)

    def placed(points: np.ndarray) -> np.ndarray:
        return domain.snap(reach.outward(points))

    # In the cube's own coordinates, gradient steps would zigzag down a narrow valley.
    inner = replace(Domain.cube(domain.dim), continuous=reach.ordered).where(lambda some: domain.allows(placed(some)))
    found = polish(lambda points: score(reach.outward(points)), inner, reach.inward(site[None])[0], rng)
    points = np.vstack([site, placed(found[None])])
    best = points[np.argmax(np.where(domain.allows(points), score(points), -np.inf))]
    return best if domain.continuous.all() else polish(score, domain, best, rng)


def _merit(posterior: GaussianPosterior, points: np.ndarray) -> np.ndarray:
    mean, variance = posterior.predict(points)
    return -mean - CAUTION * np.sqrt(variance)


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
    reach: Frame | None,
) -> np.ndarray:
    """Allowed points, drawn by their promise from among the sites, their surroundings and all within `reach`."""
    features = posterior.likelihood.features
    inward, outward = (features.warp, features.unwarp) if reach is None else (reach.inward, reach.outward)
    lengths = np.minimum(posterior.length_scales, 1.0) if reach is None else np.full(domain.dim, 0.5)

    def promising(points: np.ndarray, count: int) -> np.ndarray:
        points = distinct(points if features.frame is None else points[features.frame.contains(points)])
        order = np.argsort(-promise(posterior, incumbent, points) * TEMPER - rng.gumbel(size=len(points)))
        points = points[order[: 3 * count]]  # a user's constraints may be slow
        return points[domain.allows(points)][:count]

    def around(centres: np.ndarray, count: int) -> np.ndarray:
        return domain.snap(outward(_steps_from(inward(centres), lengths, domain.continuous, count, rng)))

    known = promising(sites if reach is None else sites[reach.contains(sites)], KNOWN)
    groups = [known]
    if local:
        groups.append(promising(around(incumbent[None], OVERSAMPLING * NEAR), NEAR))
    count = FAR if local else FAR + NEAR
    anywhere = outward(rng.random((OVERSAMPLING * count // 2, domain.dim)))
    anywhere = domain.spread(anywhere, rng) if reach is None else domain.snap(anywhere)
    groups.append(promising(np.vstack([anywhere, around(np.vstack([incumbent, known]), len(anywhere) * local)]), count))
    return np.vstack(groups)


def _steps_from(
    centres: np.ndarray, lengths: np.ndarray, continuous: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Steps of many sizes, in units of the `lengths`. In many dimensions most move only a few coordinates."""
    centres, dim = centres[rng.integers(len(centres), size=count)], len(lengths)
    moved = rng.random(centres.shape) < rng.uniform(min(1.0, 2 / dim), 1, (count, 1))
    sizes = SHORTEST * (LONGEST / SHORTEST) ** rng.random((count, 1))
    sizes /= np.sqrt(np.maximum(moved.sum(axis=1, keepdims=True), 1))
    steps = sizes * lengths * rng.standard_normal(centres.shape) * moved
    # A short step never leaves a whole number or a choice, so these jump now and then.
    jumps = ~continuous & (rng.random(centres.shape) < 0.5 / dim)
    return np.where(jumps, rng.random(centres.shape), np.clip(centres + steps, 0, 1))
