"""The points that might beat the incumbents."""

import numpy as np

from acquisitions.domain import Domain, wrapped
from gpbo.strategies.bayes.models import Models
from gpbo.strategies.bayes.utility import TINY, Utility
from sampling.design import distinct

# How many candidates lie near the incumbents, anywhere, and at sites; and of how many times as many they are the pick.
NEAR, FAR, KNOWN, OVERSAMPLING = 130, 70, 20, 4
# Candidates are drawn by this power of their expected improvement. A low one keeps informative slopes among them.
TEMPER = 0.3


def rivals(
    models: Models, utility: Utility, domain: Domain, incumbents: np.ndarray, local: bool, rng: np.random.Generator
) -> np.ndarray:
    """Allowed points, drawn by their expected improvement from the sites, their surroundings and all within reach."""
    features, reach = models.outputs[0].whole.model.posterior.likelihood.features, models.reach
    inward, outward = (features.warp, features.unwarp) if reach is None else (reach.inward, reach.outward)
    lengths = np.min([output.posterior.length_scales for output in models.outputs[: utility.objectives]], axis=0)
    lengths = np.minimum(lengths, 1.0) if reach is None else np.full(domain.dim, 0.5)
    held, sites = utility.held(incumbents), models.near_sites

    def promising(points: np.ndarray, count: int) -> np.ndarray:
        points = distinct(points[models.is_near(points)])
        means, deviations = utility.moments(points)
        if len(incumbents) == 1:  # its own value is uncertain too, and much like its neighbours'
            _, variances, covariance = models.outputs[0].posterior.against(incumbents)(np.vstack([incumbents, points]))
            deviations[0] = np.sqrt(np.maximum(variances + variances[0] - 2 * covariance[:, 0], TINY))[1:]
        scores = TEMPER * utility.log_improvement(held, means, deviations) + rng.gumbel(size=len(points))
        points = points[np.argsort(-scores)[: 3 * count]]  # a user's constraints may be slow
        return points[domain.allows(points)][:count]

    def near(centres: np.ndarray, count: int) -> np.ndarray:
        periodic = domain.periodic if reach is None else False  # the reach's own coordinates do not wrap
        return domain.snap(outward(around(inward(centres), lengths, domain.continuous, count, rng, periodic)))

    known = promising(sites if reach is None else sites[reach.contains(sites)], KNOWN)
    groups = [known]
    if local:
        groups.append(promising(near(incumbents, OVERSAMPLING * NEAR), NEAR))
    count = FAR if local else FAR + NEAR
    anywhere = outward(rng.random((OVERSAMPLING * count // 2, domain.dim)))
    anywhere = domain.spread(anywhere, rng) if reach is None else domain.snap(anywhere)
    groups.append(promising(np.vstack([anywhere, near(np.vstack([incumbents, known]), len(anywhere) * local)]), count))
    return np.vstack(groups)


def around(
    centres: np.ndarray,
    lengths: np.ndarray | float,
    continuous: np.ndarray,
    count: int,
    rng: np.random.Generator,
    periodic: np.ndarray | bool = False,
) -> np.ndarray:
    """Steps from a hundredth of the `lengths` to all of them. In many dimensions most move only a few coordinates."""
    centres, dim = centres[rng.integers(len(centres), size=count)], len(continuous)
    moved = rng.random(centres.shape) < rng.uniform(min(1.0, 2 / dim), 1, (count, 1))
    sizes = 0.01 ** rng.random((count, 1)) / np.sqrt(np.maximum(moved.sum(axis=1, keepdims=True), 1))
    steps = sizes * lengths * rng.standard_normal(centres.shape) * moved
    # A short step never leaves a whole number or a choice, so these jump now and then.
    jumps = ~continuous & (rng.random(centres.shape) < 0.5 / dim)
    return np.where(jumps, rng.random(centres.shape), np.clip(wrapped(centres + steps, periodic), 0, 1))
