"""What kind of outcome the runs show: one without noise, wins and losses, or one that keeps within bounds."""

import numpy as np

# Outcomes that repeat exactly are still known only to the rounding of their arithmetic.
ROUNDING = 1e-13
LEAST_RUNS = 10  # fewer may well be all alike, or all of one sign, by chance


def labels_of(*columns: np.ndarray) -> np.ndarray:
    """A number from 0 up for each row, the same for equal rows."""
    table = np.ascontiguousarray(np.column_stack(columns), dtype=float) + 0.0  # + 0.0, as -0.0 has other bytes
    rows = table.view(np.dtype((np.void, table.itemsize * table.shape[1]))).ravel()
    return np.unique(rows, return_inverse=True)[1]


def seed_labels(seeds: np.ndarray) -> np.ndarray:
    """As `labels_of`. A seed that is not known, and so is negative, is shared with no other run."""
    return np.unique(np.where(seeds < 0, -1 - np.arange(len(seeds)), seeds), return_inverse=True)[1]


def shows_noise(runs: np.ndarray) -> bool:
    """Whether two runs of one setting differ, or a run gave a standard error."""
    sites = labels_of(runs["point"])
    return bool(np.any(runs["sem"] > 0) or labels_of(sites, runs["value"]).max() > sites.max())


def tied_values(runs: np.ndarray) -> np.ndarray:
    """Those that a setting gave on two seeds although there is noise, as where no shortage or breakdown happened."""
    if not len(runs := runs[np.isnan(runs["sem"])]):
        return np.zeros(0)
    outcomes = labels_of(runs["point"], runs["value"])
    seeds = np.bincount(outcomes[np.unique(labels_of(outcomes, seed_labels(runs["seed"])), return_index=True)[1]])
    return np.unique(runs["value"][seeds[outcomes] > 1]) if shows_noise(runs) else np.zeros(0)


def is_round(value: float) -> bool:
    """Whether two runs could well give it by chance."""
    return float(f"{value:.5g}") == value or float(value).is_integer()


def is_noiseless(runs: np.ndarray) -> bool:
    """Whether repeats agree exactly, more often than chance can explain. Wins, counts and time limits often agree.

    Many ties at one setting prove little, as its noise may be rare, so each setting counts for two at most.
    """
    if not len(runs) or shows_noise(runs):
        return False
    sites = labels_of(runs["point"])
    values = runs["value"][np.unique(sites, return_index=True)[1]]
    # Runs on one seed agree under any noise.
    counts = np.bincount(sites[np.unique(labels_of(sites, seed_labels(runs["seed"])), return_index=True)[1]])
    _, kinds, sharing = np.unique(values, return_inverse=True, return_counts=True)
    if len(sharing) <= 2 < len(values) or np.count_nonzero(counts > 1) < min(2, len(values)):
        return False  # the first may be wins and losses, of which one is rare
    chance = 1.0
    for site in np.flatnonzero(counts > 1):
        shared = (sharing[kinds[site]] - 1) / len(values)
        chance *= max(0.3 if is_round(values[site]) else 0.02, np.sqrt(shared)) ** min(counts[site] - 1, 2)
    return chance < 1e-3


def rate_floor(runs: np.ndarray, sign: float) -> float | None:
    """For wins and losses, the lower of their two values: 0, or -1 where `sign` has negated them. Otherwise None."""
    outcomes = sign * runs["value"]
    return min(sign, 0.0) if np.all((outcomes == 0) | (outcomes == 1)) and np.isnan(runs["sem"]).all() else None


def possible_range(values: np.ndarray) -> tuple[float, float]:
    """An outcome that has kept its sign, or stayed a share, is taken to be one that has to."""
    if len(values) < LEAST_RUNS or not values.any():
        return -np.inf, np.inf
    least, most = values.min(), values.max()
    floor = max((bound for bound in (-1.0, 0.0) if bound <= least and most <= bound + 1), default=-np.inf)
    return 0.0 if least >= 0 else floor, 0.0 if most <= 0 else floor + 1 if floor == 0 else np.inf
