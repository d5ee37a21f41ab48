"""Noticing a simulator that has no noise."""

import numpy as np

from gpbo.surrogate.sites import labels_of

NOTE = "Repeats gave identical outcomes: the simulator has no noise, or ignores its seed. No more runs went on repeats."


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
