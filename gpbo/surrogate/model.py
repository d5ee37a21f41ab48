"""A Gaussian process fitted to a study's runs."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from gpbo.inference.outcomes import labels_of
from gpbo.problem.space import Space
from gpbo.surrogate.aggregation import coarsen, moved_to_sites
from gpbo.surrogate.fitting import fit
from gpbo.surrogate.kernel import Features
from gpbo.surrogate.likelihood import Likelihood
from gpbo.surrogate.observations import pooled_sems
from gpbo.surrogate.posterior import GaussianPosterior
from gpbo.surrogate.priors import Priors
from gpbo.surrogate.scale import Scale, rounded
from gpbo.surrogate.sites import collapse
from gpbo.surrogate.switches import Switches

# A likelihood on this many sites takes about 5 ms. Past it, neighbouring runs are merged.
MOST_SITES = 300


@dataclass(frozen=True)
class Model:
    """`posterior` is on the latent scale. The methods answer in the outcome's units, to be minimised."""

    posterior: GaussianPosterior
    scale: Scale

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The expected outcome and its standard deviation."""
        mean, variance = self.posterior.predict(points)
        return self.scale.restore(mean), self.scale.deviation(mean, variance)

    def noise(self, points: np.ndarray) -> np.ndarray:
        """The standard deviation of one run."""
        return np.sqrt(self.posterior.noise(points)) / self.scale.slope(self.scale.restore(self.posterior.mean(points)))

    def contrast_deviations(self, points: np.ndarray, contrasts: np.ndarray) -> np.ndarray:
        """The standard deviation of each weighted sum of the expected outcomes. `contrasts` (c, m) are the weights."""
        _, variances, covariance = self.posterior.against(points)(points)
        deviations = self.predict(points)[1]
        size = deviations.max() or 1.0  # squares of huge or tiny outcomes would overflow or vanish
        weights = contrasts * (deviations / size / np.sqrt(variances))
        return size * np.sqrt(np.maximum(np.vecdot(weights @ covariance, weights), 0))

    def covering(self, points: np.ndarray) -> "Model":
        """The finest single Gaussian process that holds at all of the points."""
        return self

    def leave_one_out(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each site: its observed mean, what the other sites predict, and the standard deviation of the gap.

        The prediction is the map's, of the mean over all seeds, so what shared seeds explain is taken out of both.
        """
        (mean, variance), shared = self.posterior.leave_one_out(), self.posterior.foreseen_seed_effects()
        observed, mean = self.posterior.sites.means - shared, mean - shared
        return self.scale.restore(observed), self.scale.restore(mean), self.scale.deviation(mean, variance)


def plain_model(
    space: Space,
    runs: np.ndarray,
    priors: Priors | None = None,
    ard: bool = True,
    laplace: bool = True,
    warm: np.ndarray | None = None,
    restart: bool = False,
) -> Model:
    """The HRMS paper's model: one level of noise, and runs that are independent."""
    scale = Scale.of(runs["value"])
    points, values = runs["point"], scale.standardise(runs["value"])
    sems, cells = rounded(pooled_sems(points, runs["sem"]) / scale.spread), cells_of(space, points, values)
    features = Features(space.categories, ard, periodic=space.periodic, switches=Switches.of(space))
    priors = priors or Priors()
    likelihood = Likelihood(collapse(points, values, sems, cells=cells), features)
    if cells is not None:
        first = fit(likelihood, priors, False, warm, restart)
        likelihood = Likelihood(collapse(points, moved_to_sites(first, points, values), sems, cells=cells), features)
        warm, restart = first.theta, False
    return Model(fit(likelihood, priors, laplace, warm, restart), scale)


def cells_of(space: Space, points: np.ndarray, values: np.ndarray, most: int = MOST_SITES) -> np.ndarray | None:
    """Labels of the runs to merge, or None if the sites are few enough as they are."""
    if len(points) <= most or labels_of(points).max() < most:
        return None
    return coarsen(points, values, space.categories > 0, most)


@contextmanager
def one_thread() -> Iterator[None]:
    """On matrices this small, more threads are slower, and their number would change the last bits of a result."""
    with _thread_pools().limit(limits=1, user_api="blas"):
        yield


_thread_pools = cache(ThreadpoolController)
