"""Noticing a simulator that has no noise."""

import numpy as np

from gpbo.strategies.history import OK, PENDING, History
from gpbo.surrogate.sites import labels_of

NOTE = "Repeats gave identical outcomes: the simulator has no noise, or ignores its seed. No more runs went on repeats."
NO_NOISE = 1e-6  # of the outcomes' variance


def is_noiseless(runs: np.ndarray) -> bool:
    """Whether repeats agree exactly, more often than luck can explain. Wins, counts and time limits often agree."""
    if not len(runs) or np.any(runs["sem"] > 0):
        return False
    sites, values = labels_of(runs["point"]), runs["value"]
    site_values = values[np.unique(sites, return_index=True)[1]]
    if np.any(values != site_values[sites]):
        return False
    # Runs on one known seed agree under any noise.
    seeds = np.where(runs["seed"] < 0, -1 - np.arange(len(runs)), runs["seed"])
    counts = np.bincount(sites[np.unique(labels_of(sites, seeds), return_index=True)[1]])
    _, kinds, sharing = np.unique(site_values, return_inverse=True, return_counts=True)
    if len(sharing) <= 2 < len(site_values):
        return False  # may be wins and losses, of which one is rare
    luck = 1.0
    for site in np.flatnonzero(counts > 1):
        is_round = float(f"{site_values[site]:.5g}") == site_values[site] or site_values[site].is_integer()
        shared = (sharing[kinds[site]] - 1) / len(site_values)
        luck *= max(0.3 if is_round else 0.02, np.sqrt(shared)) ** min(counts[site] - 1, 2)
    return luck < 1e-3


def probes(history: History, noise_variance: float) -> np.ndarray:
    """Points to run again, where the repeats so far all agree but are of too few settings to prove anything.

    Without repeats, they are made once the model's `noise_variance` is next to none.
    """
    runs = history.with_status(OK)
    if is_noiseless(runs) or np.any(runs["sem"] > 0) or len(np.unique(runs["value"])) <= 2:
        return runs["point"][:0]
    sites = labels_of(runs["point"])
    _, first, counts = np.unique(sites, return_index=True, return_counts=True)
    is_suspected = counts.max() >= 3 or noise_variance < NO_NOISE
    if not is_suspected or np.any(runs["value"] != runs["value"][first][sites]):
        return runs["point"][:0]
    # A value that no other setting gave is the least likely to come again by luck.
    _, kinds, sharing = np.unique(runs["value"][first], return_inverse=True, return_counts=True)
    order = np.lexsort((counts, sharing[kinds]))
    points = runs["point"][first[order[counts[order] < 3][:3]]]
    return points[history.problem.space.domain.without(history.with_status(PENDING)["point"]).holds(points)]
