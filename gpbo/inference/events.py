"""Rare events, such as breakdowns and shortages, found from the runs alone.

A model of uneven noise may take them for a noisy corner, or pass through them, and then expects none elsewhere.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from gpbo.inference.outcomes import labels_of

NEIGHBOURS = 8
EVENT = 15.0  # in median deviations of its neighbours, from which a run is a rare event: 10 standard deviations
REPEATED = 0.25  # replicates that differ by less than this share of a run's distance from the rest have repeated it
LEAST_SHARE = 1 / 3  # of the largest event, below which one adds little to a mean
FOOT = 0.05  # of the largest gap
SKEW_EVIDENCE = 3.5  # in a sign test: four runs far out on one side and none on the other are a skew


@dataclass(frozen=True)
class Gaps:
    """How far each run lies from the `usual`, its neighbours' median, and whether it `stands_out` from amid them."""

    points: np.ndarray
    usual: np.ndarray
    sizes: np.ndarray
    stands_out: np.ndarray
    scatter: np.ndarray  # see `scatter_at_sites`

    @classmethod
    def of(cls, points: np.ndarray, values: np.ndarray) -> "Gaps":
        distances, nearest = KDTree(points).query(points, range(1, min(NEIGHBOURS + 1, len(points)) + 1))
        usual = np.median(values[nearest], axis=1)
        spreads = np.median(np.abs(values[nearest] - usual[:, None]), axis=1)
        gaps, scatter = values - usual, scatter_at_sites(points, values)
        stands_out = (np.abs(gaps) > EVENT * spreads) & ~(scatter < REPEATED * np.abs(gaps))
        # A run on a wall is far from its neighbours too. But they lie to one side, and the wall goes on beyond it.
        outward = points - points[nearest].mean(axis=1)
        is_aside = np.linalg.norm(outward, axis=1) > 0.9 * distances.mean(axis=1)
        for run in np.flatnonzero(stands_out & is_aside & np.isnan(scatter)):
            beyond = _next_beyond(points - points[run], outward[run])
            stands_out[run] = beyond is not None and (values[beyond] - usual[run]) / gaps[run] < 0.5
        return cls(points, usual, gaps, stands_out, scatter)

    def events(self, residuals: np.ndarray) -> np.ndarray:
        """Which runs stand out, and are among those that a model misses by most.

        Where replicates have shown walls, a lone run that other gaps dwarf is taken for the foot of one.
        """
        sizes = np.abs(self.sizes)
        has_walls = np.any((self.scatter < REPEATED * sizes) & (sizes > FOOT**2 * sizes.max()))
        is_foot = has_walls & np.isnan(self.scatter) & (sizes < FOOT * sizes.max())
        missed = np.abs(residuals)
        is_missed = (missed > sizes / 2) & (missed >= LEAST_SHARE * missed.max())
        return self.stands_out & is_missed & ~is_foot

    def keep_coming(self, seeds: np.ndarray) -> bool:
        """Whether runs stand out on one side, on several seeds, and replicates have shown that they come by chance."""
        is_chance = np.any(self.stands_out & (self.scatter > 0))
        return bool(is_chance and one_sided(self.sizes[self.stands_out], seeds[self.stands_out]))

    def tail(self) -> np.ndarray:
        """Which runs have the largest gaps on the longer side."""
        shares = self.sizes / (np.abs(self.sizes).max() or 1.0)
        shares = shares * np.sign(np.sum(shares**3))
        return shares > LEAST_SHARE * shares.max()

    def nearest(self, point: np.ndarray, among: np.ndarray) -> tuple[float, float]:
        """The size of the nearest gap `among` some runs, and the usual outcome there; or 0 for both."""
        if not among.any():
            return 0.0, 0.0
        run = np.argmin(np.where(among, np.square(self.points - point).sum(axis=1), np.inf))
        return float(self.sizes[run]), float(self.usual[run])


def one_sided(far_out: np.ndarray, seeds: np.ndarray, earlier: int = 0) -> int:
    """The side on which far-out runs keep coming, or 0, by a sign test in which the runs on one seed count as one.

    An `earlier` side is kept on less evidence.
    """
    above, below = (len(np.unique(seeds[side * far_out > 0])) for side in (1, -1))
    side = int(np.sign(above - below))
    return side * ((above - below) ** 2 > (1 if side == earlier else SKEW_EVIDENCE) * (above + below))


def mostly_tie(points: np.ndarray, values: np.ndarray) -> bool:
    """Whether most pairs of replicates agree exactly, so that all the noise is in events."""
    at_sites, at_values = np.bincount(labels_of(points)), np.bincount(labels_of(points, values))
    return bool(at_values @ (at_values - 1) > at_sites @ (at_sites - 1) / 2)


def scatter_at_sites(points: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each run, the range of all runs at its setting, or NaN if it is alone there.

    A run that is far out by much more than that lies on a wall: it comes every time there, and never elsewhere.
    """
    sites = labels_of(points)
    highest, lowest = np.full((2, sites.max() + 1), [[-np.inf], [np.inf]])
    np.maximum.at(highest, sites, values)
    np.minimum.at(lowest, sites, values)
    return np.where(np.bincount(sites) > 1, highest - lowest, np.nan)[sites]


def _next_beyond(offsets: np.ndarray, direction: np.ndarray) -> int | None:
    """The nearest run whose offset lies within 25 degrees of a direction."""
    lengths = np.linalg.norm(offsets, axis=1)
    within = np.flatnonzero(offsets @ direction > 0.9 * lengths * np.linalg.norm(direction))
    return int(within[np.argmin(lengths[within])]) if len(within) else None
