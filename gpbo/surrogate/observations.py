"""Runs as `auto`'s model takes them: adjusted by control variates, and an antithetic pair as one."""

from dataclasses import dataclass

import numpy as np

from gpbo.inference.outcomes import labels_of


@dataclass(frozen=True)
class Observations:
    """`seeds` are labels, equal where noise is shared. `half_gaps` is half a pair's difference, and NaN for one run."""

    points: np.ndarray
    values: np.ndarray
    sems: np.ndarray
    controls: np.ndarray
    seeds: np.ndarray
    half_gaps: np.ndarray

    @classmethod
    def of(cls, runs: np.ndarray, coefficients: np.ndarray) -> "Observations":
        """In the order of the runs. `coefficients` (c,) are those of the control variates."""
        controls = np.nan_to_num(runs["controls"])
        values = runs["value"] - controls @ coefficients
        seeds = np.where(runs["seed"] < 0, -1 - np.arange(len(runs)), runs["seed"])
        seeds = np.unique(seeds, return_inverse=True)[1]  # small enough to be exact as floats
        mirrors = _mirrors(runs, seeds)
        is_pair = mirrors != np.arange(len(runs))
        kept = ~(is_pair & runs["antithetic"])
        mirrors, is_pair = mirrors[kept], is_pair[kept]
        half_gaps = (values[kept] - values[mirrors]) / 2
        return cls(
            points=runs["point"][kept],
            values=values[kept] - half_gaps,
            sems=np.where(is_pair, np.hypot(runs["sem"][kept], runs["sem"][mirrors]) / 2, runs["sem"][kept]),
            controls=(controls[kept] + controls[mirrors]) / 2,
            seeds=labels_of(seeds[kept], is_pair, runs["antithetic"][kept]),
            half_gaps=np.where(is_pair, half_gaps, np.nan),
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


def _mirrors(runs: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """For each run, the index of its mirror, or its own if it has none."""
    indices = np.arange(len(runs))
    if not runs["antithetic"].any():
        return indices
    groups = labels_of(runs["point"], seeds)
    is_pair = (np.bincount(groups) == 2) & (np.bincount(groups, runs["antithetic"]) == 1)
    return np.where(is_pair[groups], np.bincount(groups, indices)[groups].astype(int) - indices, indices)
