"""Replicates that are run to learn about the noise: whether there is any, and how much of the misfit it is."""

import numpy as np

from gpbo.strategies.adaptive.step import Step
from gpbo.strategies.history import FAILED, OK, PENDING
from gpbo.surrogate.sites import labels_of

# Round outcomes agree by chance, so it takes several replicates to be sure that there is no noise.
MOST_PROBES = 10
# Without replicates a model takes ripples that it cannot resolve for noise, or noise for ripples. This many among its
# runs give the pure error to within a factor of two.
LEAST_REPLICATES = 3


def replicates(step: Step, for_the_model: bool) -> list[np.ndarray]:
    """The best sites that have been run once, each as a group of its own."""
    if step.belief.whole.warm.is_rate:
        return []
    runs = step.history.runs[step.history.runs["status"] != FAILED]
    runs = runs[np.isfinite(runs["point"]).all(axis=1)]
    near = runs[step.belief.is_near(runs["point"])]
    sites = labels_of(near["point"])
    count = _probes(runs) or int(for_the_model and len(near) - sites.max() - 1 < LEAST_REPLICATES)
    single = near[(np.bincount(sites)[sites] == 1) & (near["status"] == OK)]
    points = single["point"][np.argsort(single["value"], kind="stable")[: 50 * count]]
    return list(points[step.belief.domain.holds(points)][:count, None])


def _probes(runs: np.ndarray) -> int:
    """How many replicates to run while none has shown any noise, and none is under way."""
    sites, is_ok = labels_of(runs["point"]), runs["status"] == OK
    told = len(np.unique(sites[is_ok]))
    has_noise = labels_of(sites[is_ok], runs["value"][is_ok]).max() >= told or np.any(runs["sem"] > 0)
    is_under_way = np.isin(sites[runs["status"] == PENDING], sites[is_ok]).any()
    repeats = int(is_ok.sum()) - told
    return 0 if has_noise or is_under_way or repeats >= MOST_PROBES else 1 if repeats < 2 else 2
