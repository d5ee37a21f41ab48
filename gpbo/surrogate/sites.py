"""Replicates collapsed into distinct sites, as in stochastic kriging (Ankenman et al., 2010; Binois et al., 2018)."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from gpbo.inference.outcomes import labels_of
from gpbo.surrogate.bias import Bias

# A standard error of 0 would give one run infinite weight.
LEAST_KNOWN_VARIANCE = 1e-12


@dataclass(frozen=True)
class Sites:
    """With v the learned noise variance, a site's mean has variance v · `shares` + `known`.

    `squares` is the sum of squared deviations within sites, in units in which each has variance v, and `freedom` its
    degrees of freedom. `overlap` (2, n, n) is the covariance of the means due to a seed effect of variance 1: first for
    one that is the same everywhere, then for one that grows with the noise. It is None where seeds are not modelled.
    `by_seed` (3, parts) has the parts of `squares` that lie within and between seeds, their degrees of freedom, and how
    many times the variance of a seed's offset each has more than one run.
    `members` gives each run's site, and `offset` the likelihood's constant.
    Where some runs are below the full fidelity, each site has a `cheapness`, and `bias` says what that does.
    """

    points: np.ndarray
    means: np.ndarray
    shares: np.ndarray
    known: np.ndarray
    squares: float
    freedom: int
    offset: float
    members: np.ndarray
    overlap: np.ndarray | None = None
    by_seed: np.ndarray = field(default_factory=lambda: np.zeros((3, 0)))
    cheapness: np.ndarray = field(default_factory=lambda: np.zeros(0))
    bias: Bias | None = None

    def __len__(self) -> int:
        return len(self.means)


def collapse(
    points: np.ndarray,
    values: np.ndarray,
    sems: np.ndarray | None = None,
    shape: np.ndarray | None = None,
    seeds: np.ndarray | None = None,
    cells: np.ndarray | None = None,
) -> Sites:
    """Collapse runs. `sems` is NaN where unknown; `shape` multiplies each run's noise variance.

    Runs with equal `seeds` share noise. `cells` labels the runs that go together, by default those at one point.
    """
    sems = np.full(len(values), np.nan) if sems is None else sems
    is_known = np.isfinite(sems)
    shape = np.ones(len(values)) if shape is None else shape
    variances = np.where(is_known, np.maximum(sems**2, LEAST_KNOWN_VARIANCE), shape)
    members = labels_of(points if cells is None else cells, is_known)
    first = np.unique(members, return_index=True)[1]
    precisions = np.bincount(members, 1 / variances)
    weights = 1 / variances / precisions[members]
    means = np.bincount(members, weights * values)
    # Counted from the first run, so that a site of exact repeats keeps its very point.
    drifts = np.column_stack([np.bincount(members, weights * drift) for drift in (points - points[first][members]).T])

    # Only true repeats tell of the noise: within a wider cell, runs differ by the signal too.
    repeats = members if cells is None else labels_of(members, points)
    repeat_precisions = np.bincount(repeats, 1 / variances)
    deviations = values - (np.bincount(repeats, values / variances) / repeat_precisions)[repeats]
    squares = deviations**2 / variances
    freedom = len(values) - len(repeat_precisions)
    offset = np.log(variances).sum() + np.log(repeat_precisions).sum() + squares[is_known].sum()

    overlap, by_seed = None, np.zeros((3, 0))
    if seeds is not None:
        places = (members, np.unique(seeds, return_inverse=True)[1])
        loadings = [sparse.csr_array((weights * sizes, places)) for sizes in (1.0, np.sqrt(shape))]
        overlap = np.array([(loading @ loading.T).toarray() for loading in loadings])
        freedoms = (1 - 1 / np.bincount(repeats)[repeats]) * ~is_known
        by_seed = _by_seed(deviations / np.sqrt(variances), freedoms, places[1])
    return Sites(
        points=points[first] + drifts,
        means=means,
        shares=np.where(is_known[first], float(is_known.all()), 1 / precisions),
        known=np.where(is_known[first], 1 / precisions, 0.0),
        squares=float(squares[~is_known].sum()),
        freedom=int((~is_known).sum()) - len(np.unique(repeats[~is_known])),
        offset=-0.5 * float(offset + freedom * np.log(2 * np.pi)),
        members=members,
        overlap=overlap,
        by_seed=by_seed,
    )


def _by_seed(scores: np.ndarray, freedoms: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """An analysis of variance of the repeats' deviations. Site means alone cannot show what a few settings share."""
    is_repeat = freedoms > 0
    is_used = is_repeat & (np.bincount(seeds, is_repeat)[seeds] > 1)
    if not is_used.any():
        return np.zeros((3, 0))
    scores, freedoms, seeds = scores[is_used], freedoms[is_used], np.unique(seeds[is_used], return_inverse=True)[1]
    sizes = np.bincount(seeds)
    between, freedom = np.sum(np.bincount(seeds, scores) ** 2 / sizes), np.sum(freedoms / sizes[seeds])
    return np.array([[scores @ scores - between, between], [freedoms.sum() - freedom, freedom], [-1, sizes.mean() - 1]])
