"""Learning where the simulator fails, as a hidden constraint (Lee et al., 2011)."""

import numpy as np
from scipy.spatial.distance import cdist

from acquisitions.domain import Domain
from acquisitions.posterior import Function
from gpbo.strategies.history import FAILED, OK, History
from gpbo.surrogate.fitting import fit
from gpbo.surrogate.kernel import Features
from gpbo.surrogate.likelihood import Likelihood
from gpbo.surrogate.model import cells_of
from gpbo.surrogate.posterior import GaussianPosterior
from gpbo.surrogate.priors import Priors
from gpbo.surrogate.sites import collapse

# By how much a map of the failures must beat pure chance in log likelihood, before any region is given up.
EVIDENCE = 2.0
MOST_SITES, MOST_RUNS = 150, 400  # they bound the time, as this is learned at every step
# From 0 at the usual rate where runs work to 1 at certain failure: below the first a failure is chance, and above the
# second a setting is given up.
CHANCE_RISK, MOST_RISK = 0.1, 0.5
# The margin is 0 at the likely edge of a failing region, and 1 at the last runs that worked. With the best setting on
# an edge, 0.3 and 1 let an eighth of the late runs fail, and these a sixteenth.
WORKING_MARGIN, INNER_MARGIN = 0.75, 1.3
SAMPLE = 256  # points that measure the margin's share of the space


def working_domain(history: History) -> Domain:
    """The domain, less the regions where runs fail far more often than elsewhere."""
    return working_and_inner(history)[0]


def working_and_inner(history: History) -> tuple[Domain, Domain]:
    """`working_domain`, and the part of it that is no nearer to those regions than runs that worked."""
    space, worked, failed = history.problem.space, history.with_status(OK), history.with_status(FAILED)
    everywhere = space.domain, space.domain
    if len(failed) < 2 or not len(worked):
        return everywhere
    points = np.vstack([worked["point"], failed["point"]])
    has_failed = np.repeat([0.0, 1.0], [len(worked), len(failed)])
    rate, spread = has_failed.mean(), has_failed.std()
    values = (has_failed - rate) / spread
    sites = collapse(points, values, cells=cells_of(space, points, -values, MOST_SITES))
    features = Features(space.categories, periodic=space.periodic)
    posterior = fit(Likelihood(sites, features), Priors(), laplace=False)

    chance = -0.5 * np.sum(sites.means**2 / sites.shares + np.log(2 * np.pi * sites.shares))
    chance += sites.offset - 0.5 * sites.squares
    good, bad = worked["point"][-MOST_RUNS:], failed["point"][-MOST_RUNS:]
    usual = np.median(posterior.mean(good))

    def risk(candidates: np.ndarray) -> np.ndarray:
        return (posterior.mean(candidates) - usual) / ((1 - rate) / spread - usual)

    good, bad = good[risk(good) < MOST_RISK], bad[risk(bad) > CHANCE_RISK]
    has_pattern = posterior.solution.log_likelihood >= chance + EVIDENCE
    if not (has_pattern and len(bad) and _foretell_each_other(posterior, rate, spread)):
        return everywhere
    margin = _margin(posterior, good, bad)
    working = space.domain.where(
        lambda candidates: (margin(candidates) > WORKING_MARGIN) & (risk(candidates) < MOST_RISK)
    )
    # A margin is a strip. Where failed runs mingle with runs that worked, it lies flat at 1 over most of the space.
    margins = margin(np.random.default_rng(0).random((SAMPLE, space.dim)))
    if np.sum(margins > INNER_MARGIN) < np.sum(margins > WORKING_MARGIN) / 2:
        return working, working
    return working, working.where(lambda candidates: margin(candidates) > INNER_MARGIN)


def _foretell_each_other(posterior: GaussianPosterior, rate: float, spread: float) -> bool:
    """Whether the other sites predict each site's failures better than the overall `rate` does, by the log score.

    The likelihood alone is also content with a spike at each of a few stray failures, which is no region.
    """
    observed = rate + spread * posterior.sites.means
    predicted = np.clip(rate + spread * posterior.leave_one_out()[0], rate / 4, 1 - (1 - rate) / 4)
    return bool(observed @ np.log(predicted / rate) + (1 - observed) @ np.log((1 - predicted) / (1 - rate)) > 0)


def _margin(posterior: GaussianPosterior, good: np.ndarray, bad: np.ndarray) -> Function:
    """The decision function of a support vector machine (Cortes and Vapnik, 1995), with a nearly hard margin.

    Runs crowd the good side of an edge, and push a regression's edge into the bad side. A margin is not swayed so.
    """
    from sklearn.svm import SVC  # slow to import

    features = posterior.likelihood.features
    # Only their ratios count. The lengths themselves shrink as runs close in on an edge, though it stays as straight.
    lengths = posterior.length_scales[features.owners] / posterior.length_scales.min()
    labels = np.repeat([1, 0], [len(good), len(bad)])
    machine = SVC(C=1e4, gamma=1.0, tol=0.01).fit(features(np.vstack([good, bad])) / lengths, labels)
    vectors, weights, offset = machine.support_vectors_, machine.dual_coef_[0], machine.intercept_[0]
    return lambda points: np.exp(-cdist(features(points) / lengths, vectors, "sqeuclidean")) @ weights + offset
