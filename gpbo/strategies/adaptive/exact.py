"""Finding out that a simulator has no noise, and searching one that has none."""

from dataclasses import replace

import numpy as np

from acquisitions.batch import Search, choose_locations
from gpbo.history import OK, PENDING
from gpbo.strategies.adaptive.step import Step
from gpbo.strategies.base import Batch
from gpbo.surrogate.learning import Modelling
from gpbo.surrogate.sites import labels_of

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


def search(step: Step) -> Batch:
    """The model's best guess, and then q-EI. No point is run twice."""
    history = step.history
    domain = step.domain.without(history.runs["point"])
    count = min(max(history.workers, min(2 + history.spent // 50, MOST_LOCATIONS)), history.remaining)
    guess = step.leader[None][domain.allows(step.leader[None])]
    pending = np.vstack([history.with_status(PENDING)["point"], guess])
    starts = np.vstack([step.leader, step.sites[np.argsort(step.posterior.mean(step.sites))[:100]]])
    others = choose_locations("ei", Search(step.posterior, domain, starts, pending, step.rng), count - len(guess), True)
    points = np.vstack([guess, others])
    return Batch(points, history.fresh_seeds(len(points)))
