"""Finding out that a simulator has no noise, and searching one that has none."""

from dataclasses import replace

import numpy as np

from acquisitions.batch import Search, choose_locations
from acquisitions.maximiser import polish
from gpbo.strategies.adaptive.step import Step
from gpbo.strategies.base import Batch
from gpbo.strategies.history import OK, PENDING
from gpbo.surrogate.fitting import DEFAULT_EXCESS_NOISE, fit
from gpbo.surrogate.kernel import Features
from gpbo.surrogate.learning import Modelling
from gpbo.surrogate.likelihood import Likelihood
from gpbo.surrogate.priors import Priors
from gpbo.surrogate.scale import Scale
from gpbo.surrogate.sites import collapse, labels_of

# Round outcomes agree by chance, so it takes several repeats to be sure of those.
MOST_PROBES = 10
MOST_LOCATIONS = 8


def probes(step: Step, is_rate: bool) -> list[np.ndarray]:
    """Good sites to repeat, each a group of its own, for as long as no repeat has shown any noise."""
    history = step.history
    runs = history.with_status(OK)
    sites = labels_of(runs["point"])
    repeats = len(runs) - sites.max() - 1
    has_noise = labels_of(sites, runs["value"]).max() > sites.max() or np.any(runs["sem"] > 0)
    if has_noise or is_rate or repeats >= MOST_PROBES:
        return []
    under_way = labels_of(np.vstack([runs["point"], history.with_status(PENDING)["point"]]))
    if np.isin(under_way[len(runs) :], under_way[: len(runs)]).any():
        return []
    single = runs[np.bincount(sites)[sites] == 1]
    points = single["point"][np.argsort(single["value"], kind="stable")[:50]]
    return list(points[step.domain.holds(points)][: 1 if repeats < 2 else 2, None])


def modelling(use: Modelling) -> Modelling:
    return replace(use, uneven_noise=False, outliers=False, shared_seeds=False, control_variates=False)


def search(step: Step, local: bool) -> Batch:
    """The model's best guess, and then q-EI. No point is run twice."""
    history = step.history
    domain = step.domain.without(history.runs["point"])
    count = min(max(history.workers, min(2 + history.spent // 50, MOST_LOCATIONS)), history.remaining)
    guess = np.array([_close_up(step) if local and history.step % 2 else step.incumbent])
    guess = guess[domain.allows(guess)]
    pending = np.vstack([history.with_status(PENDING)["point"], guess])
    starts = np.vstack([step.incumbent, step.sites[np.argsort(step.posterior.mean(step.sites))[:100]]])
    others = choose_locations("ei", Search(step.posterior, domain, starts, pending, step.rng), count - len(guess), True)
    points = np.vstack([guess, others])
    return Batch(points, history.fresh_seeds(len(points)))


def _close_up(step: Step) -> np.ndarray:
    """The best guess of a model of only the runs nearest to the best, which resolves what the whole map cannot."""
    runs, domain = step.history.with_status(OK), step.domain
    free, centre = domain.continuous, step.sites[np.argmin(step.posterior.mean(step.sites))]
    runs = runs[np.all(runs["point"][:, ~free] == centre[~free], axis=1)]
    count = 6 * (int(free.sum()) + 1)
    if not free.any() or len(runs) < count:
        return step.incumbent
    distances = np.linalg.norm((runs["point"] - centre) / step.posterior.length_scales, axis=1)
    near = runs[np.argsort(distances, kind="stable")[:count]]
    low, high = near["point"].min(axis=0), near["point"].max(axis=0)
    width = np.maximum(high - low, 1e-9)

    def zoomed(points: np.ndarray) -> np.ndarray:
        return ((points - low) / width)[:, free]

    sites = collapse(zoomed(near["point"]), Scale.of(near["value"]).standardise(near["value"]))
    features = Features(np.zeros(free.sum(), dtype=int))
    posterior = fit(Likelihood(sites, features), Priors(noise_variance=DEFAULT_EXCESS_NOISE), laplace=False)
    box = domain.within(low - width * free / 4, high + width * free / 4)
    return polish(lambda points: -100 * posterior.mean(zoomed(points)), box, centre, step.rng)
