"""Runs as `auto`'s model takes them: adjusted by control variates, and an antithetic pair as one."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from gpbo.inference.outcomes import labels_of, seed_labels

# So many neighbours pool their standard errors. Errors with a gap of this factor between them are of another kind.
POOLED, OTHER_KIND = 16, 10.0


@dataclass(frozen=True)
class Observations:
    """`seeds` are labels, equal where noise is shared. `half_gaps` is half a pair's difference, and NaN for one run."""

    points: np.ndarray
    values: np.ndarray
    sems: np.ndarray
    controls: np.ndarray
    seeds: np.ndarray
    half_gaps: np.ndarray
    cheapness: np.ndarray

    @classmethod
    def of(cls, runs: np.ndarray, coefficients: np.ndarray) -> "Observations":
        """In the order of the runs. `coefficients` (c,) are those of the control variates."""
        controls = np.nan_to_num(runs["controls"])
        values = runs["value"] - controls @ coefficients
        seeds = seed_labels(runs["seed"])
        mirrors = _mirrors(runs, seeds)
        is_pair = mirrors != np.arange(len(runs))
        kept = ~(is_pair & runs["antithetic"])
        mirrors, is_pair = mirrors[kept], is_pair[kept]
        half_gaps = (values[kept] - values[mirrors]) / 2
        sems = runs["sem"].copy()
        for level in (runs["cheapness"] == each for each in np.unique(runs["cheapness"])):
            sems[level] = pooled_sems(runs["point"][level], sems[level])
        return cls(
            points=runs["point"][kept],
            values=values[kept] - half_gaps,
            sems=np.where(is_pair, np.hypot(sems[kept], sems[mirrors]) / 2, sems[kept]),
            controls=(controls[kept] + controls[mirrors]) / 2,
            seeds=labels_of(seeds[kept], is_pair, runs["antithetic"][kept], runs["cheapness"][kept]),
            half_gaps=np.where(is_pair, half_gaps, np.nan),
            cheapness=runs["cheapness"][kept],
        )

    def only(self, kept: np.ndarray | slice) -> "Observations":
        return Observations(*(column[kept] for column in vars(self).values()))

    @property
    def shares_seeds(self) -> bool:
        return bool(np.bincount(self.seeds).max() > 1)

    @property
    def is_pair(self) -> np.ndarray:
        return np.isfinite(self.half_gaps)

    def __len__(self) -> int:
        return len(self.values)


def pooled_sems(points: np.ndarray, sems: np.ndarray) -> np.ndarray:
    """The standard errors that runs gave, each replaced by the root mean square of its neighbours'. NaN stays NaN.

    A run's own is an estimate, and under skew it rises with the run's outcome, so weights from it would bias the mean.
    """
    sizes = np.sort(sems[sems > 0])
    if not len(sizes):
        return sems
    kinds, pooled = np.searchsorted(sizes[:-1][sizes[1:] > OTHER_KIND * sizes[:-1]], sems), sems.copy()
    for kind in np.unique(kinds[np.isfinite(sems)]):
        members = np.flatnonzero((kinds == kind) & np.isfinite(sems))
        nearest = KDTree(points[members]).query(points[members], np.arange(min(POOLED, len(members))) + 1, eps=0.5)[1]
        size = sems[members].max()
        # Neighbours whose draws all tied still share in the rare errors of the others.
        squares = (sems[members] / size) ** 2
        pooled[members] = size * np.sqrt(
            np.where((local := squares[nearest].mean(axis=1)) > 0, local, squares.mean() / POOLED)
        )
    return pooled


def _mirrors(runs: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """For each run, the index of its mirror, or its own if it has none."""
    indices = np.arange(len(runs))
    if not runs["antithetic"].any():
        return indices
    groups = labels_of(runs["point"], seeds)
    is_pair = (np.bincount(groups) == 2) & (np.bincount(groups, runs["antithetic"]) == 1)
    return np.where(is_pair[groups], np.bincount(groups, indices)[groups].astype(int) - indices, indices)
