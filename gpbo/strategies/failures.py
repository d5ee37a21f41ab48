"""Learning where the simulator fails."""

import numpy as np

from acquisitions.domain import Domain
from gpbo.strategies.history import FAILED, OK, History
from gpbo.surrogate.fitting import fit
from gpbo.surrogate.kernel import Features
from gpbo.surrogate.likelihood import Likelihood
from gpbo.surrogate.model import cells_of
from gpbo.surrogate.priors import Priors
from gpbo.surrogate.sites import collapse

# By how much a map of the failures must beat pure chance in log likelihood, before any region is given up.
EVIDENCE = 2.0
MOST_SITES = 150


def working_domain(history: History) -> Domain:
    """The domain, less the regions where runs fail far more often than elsewhere."""
    space, worked, failed = history.problem.space, history.with_status(OK), history.with_status(FAILED)
    if len(failed) < 2 or not len(worked):
        return space.domain
    points = np.vstack([worked["point"], failed["point"]])
    has_failed = np.repeat([0.0, 1.0], [len(worked), len(failed)])
    rate, spread = has_failed.mean(), has_failed.std()
    values = (has_failed - rate) / spread
    sites = collapse(points, values, cells=cells_of(space, points, -values, MOST_SITES))
    posterior = fit(Likelihood(sites, Features(space.categories)), Priors(), laplace=False)

    chance = -0.5 * np.sum(sites.means**2 / sites.shares + np.log(2 * np.pi * sites.shares))
    chance += sites.offset - 0.5 * sites.squares
    if posterior.solution.log_likelihood < chance + EVIDENCE:
        return space.domain
    # Halfway from the usual rate where runs work to certain failure.
    usual = np.median(posterior.mean(worked["point"][-500:]))
    limit = usual + 0.4 * ((1 - rate) / spread - usual)
    return space.domain.where(lambda candidates: posterior.mean(candidates) < limit)
