"""A Gaussian process of many outputs: their principal components, on one kernel (Higdon et al., 2008).

One eigendecomposition of the kernel matrix serves all components, although each has its own signal and noise.
Shapes: n sites; p outputs; k components; m points; g ratios of noise to signal.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp

from gpbo.surrogate.metric import Metric

MOST_COMPONENTS = 40  # the others are taken as constant
# The kernel is learned from the first few, unless they have under this share of the first one's deviation.
LEADING, LEAST_SHARE = 8, 0.02
RATIOS = np.geomspace(1e-9, 1e4, 53)
# Where the runs cannot tell noise from signal, this power of the ratio leans toward noise, which is the less sure.
LEANING = 0.15


@dataclass(frozen=True, eq=False)
class Sites:
    """The `means` (n, p) of `counts` (n,) runs at `points`, and the runs' `gaps` (r, p) from their `members`' means.

    A site's log noise variance is its `farness` (n,) times a learned power. So runs far from what matters, where the
    outputs may be noisier or wilder, bend the model less than those nearby.
    """

    points: np.ndarray
    counts: np.ndarray
    means: np.ndarray
    gaps: np.ndarray
    members: np.ndarray
    farness: np.ndarray

    @classmethod
    def of(cls, points: np.ndarray, outputs: np.ndarray, members: np.ndarray, farness: np.ndarray) -> "Sites":
        """From runs, of which those with the same one of `members` (r,) are merged."""
        counts, order = np.bincount(members), np.argsort(members, kind="stable")
        firsts = np.cumsum(counts) - counts

        def averaged(table: np.ndarray) -> np.ndarray:
            return np.add.reduceat(table[order], firsts) / counts[:, None]

        means = averaged(outputs)
        return cls(averaged(points), counts, means, outputs - means[members], members, averaged(farness[:, None])[:, 0])


@dataclass(frozen=True, eq=False)
class Components:
    """Outputs are `centre` (p,) plus `scores` (n, k) times the orthonormal `basis` (k, p)."""

    sites: Sites
    centre: np.ndarray
    basis: np.ndarray
    scores: np.ndarray
    squares: np.ndarray  # (n, k), of the runs about their sites' means
    leading: int

    @classmethod
    def of(cls, sites: Sites, power: float) -> "Components":
        weights = sites.counts * np.exp(-power * sites.farness)
        centre = weights @ sites.means / weights.sum()
        _, sizes, axes = np.linalg.svd(np.sqrt(weights)[:, None] * (sites.means - centre), full_matrices=False)
        basis = axes[: int(np.clip(np.count_nonzero(sizes > 1e-9 * sizes[0]), 1, MOST_COMPONENTS))]
        squares = np.zeros((len(weights), len(basis)))
        np.add.at(squares, sites.members, (sites.gaps @ basis.T) ** 2)
        leading = min(LEADING, len(basis), int(np.count_nonzero(sizes >= LEAST_SHARE * sizes[0])))
        return cls(sites, centre, basis, (sites.means - centre) @ basis.T, squares, leading)


class _Solution:
    """Of the first `count` components, under each of the RATIOS, with the signal at its likeliest."""

    def __init__(self, parts: Components, kernel: np.ndarray, power: float, count: int) -> None:
        sites = parts.sites
        self.shape = np.exp(power * sites.farness)
        self.roots, runs = np.sqrt(sites.counts / self.shape), sites.counts.sum()
        values, self.vectors = np.linalg.eigh(self.roots[:, None] * kernel * self.roots)
        self.values = np.maximum(values, 0)
        self.turned = self.vectors.T @ (self.roots[:, None] * parts.scores[:, :count])
        self.inverses, self.pure = 1 / (self.values + RATIOS[:, None]), parts.squares[:, :count] / self.shape[:, None]
        self.signals = (self.inverses @ self.turned**2 + self.pure.sum(axis=0) / RATIOS[:, None]) / runs + 1e-200
        volumes = (runs - len(values)) * np.log(RATIOS) - np.log(self.inverses).sum(axis=1)
        volumes += sites.counts @ np.log(self.shape)
        logs = (LEANING * np.log(RATIOS) - volumes / 2)[:, None] - runs / 2 * np.log(self.signals)
        self.evidence = logsumexp(logs, axis=0)
        self.chances = np.exp(logs - self.evidence)


def loss(theta: np.ndarray, metric: Metric, groups: Sequence[Components]) -> tuple[float, np.ndarray]:
    """The negative log posterior of θ, and its gradient."""
    means, deviations = metric.prior
    total, gradient = np.sum(((theta - means) / deviations) ** 2) / 2, (theta - means) / deviations**2
    for parts in groups:
        kernel, by_theta = metric.with_slopes(parts.sites.points, theta)
        own = _Solution(parts, kernel, theta[-1], parts.leading)
        rows, columns = np.nonzero(own.chances > 1e-6)
        chances, signals = own.chances[rows, columns], own.signals[rows, columns]
        weights = own.vectors @ (own.inverses[rows].T * own.turned[:, columns]) * np.sqrt(chances / signals)
        by_kernel = (own.vectors * (chances @ own.inverses[rows])) @ own.vectors.T - weights @ weights.T
        by_noise = own.vectors**2 @ (chances * RATIOS[rows] @ own.inverses[rows]) - weights**2 @ RATIOS[rows]
        by_noise += parts.leading * (parts.sites.counts - 1) - own.pure[:, columns] @ (chances / signals / RATIOS[rows])
        total, gradient = (
            total - own.evidence.sum(),
            gradient + by_theta(own.roots[:, None] * by_kernel * own.roots) / 2,
        )
        gradient[-1] += by_noise @ parts.sites.farness / 2
    return float(total), gradient


def learned(metric: Metric, groups: Sequence[Sites], starts: Sequence[np.ndarray], steps: int) -> np.ndarray:
    """One θ for several groups of runs, each with outputs of its own: the best that is found from any of the starts."""
    given = metric, [Components.of(sites, starts[0][-1]) for sites in groups]
    options = {"bounds": metric.bounds, "tol": 1e-5, "options": {"maxiter": steps, "maxfun": 2 * steps}}
    found = [minimize(loss, start, given, "L-BFGS-B", jac=True, **options) for start in starts]
    best = min(found, key=lambda each: each.fun if np.isfinite(each.fun) else np.inf)
    return best.x if np.isfinite(best.fun) else starts[0]


class Emulator:
    """`signals` and `noises` (k,) are the components' variances, the latter for a run whose farness is 0."""

    def __init__(self, metric: Metric, sites: Sites, theta: np.ndarray) -> None:
        self.metric, self.sites, self.theta, self.parts = metric, sites, theta, Components.of(sites, theta[-1])
        self._seen, each = metric.seen(sites.points, theta), np.arange(len(self.parts.basis))
        own = _Solution(self.parts, metric.between(self._seen, self._seen), theta[-1], len(each))
        medians = np.argmax(np.cumsum(own.chances, axis=0) >= 0.5, axis=0)
        self.signals, self.shape = own.signals[medians, each], own.shape
        self.noises = self.signals * RATIOS[medians]
        self._root, self._inverses = own.roots[:, None] * own.vectors, own.inverses[medians].T
        self._weights = self._root @ (self._inverses * own.turned)
        # A component that is all noise has no signal, and yet its mean is not known.
        self._least = self.noises / np.sum(own.roots**2)

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The components' means and variances (m, k)."""
        seen = self.metric.seen(points, self.theta)
        cross = self.metric.between(seen, self._seen)
        left = self.metric.variances(seen)[:, None] - (cross @ self._root) ** 2 @ self._inverses
        return cross @ self._weights, np.maximum(self.signals * left, self._least)

    def outputs(self, points: np.ndarray) -> np.ndarray:
        """The expected ones (m, p)."""
        cross = self.metric.between(self.metric.seen(points, self.theta), self._seen)
        return self.parts.centre + cross @ self._weights @ self.parts.basis

    def covariances(self, points: np.ndarray, count: int) -> np.ndarray:
        """Of each of the first `count` components (count, m, m)."""
        seen = self.metric.seen(points, self.theta)
        prior, turned = self.metric.between(seen, seen), self.metric.between(seen, self._seen) @ self._root
        return np.array([self.signals[j] * (prior - turned * self._inverses[:, j] @ turned.T) for j in range(count)])

    def smoothed(self, values: np.ndarray, points: np.ndarray) -> np.ndarray:
        """What the first component's model would make (m, q) of other `values` (n, q) at the sites."""
        cross = self.metric.between(self.metric.seen(points, self.theta), self._seen)
        level = self.sites.counts / self.shape @ values / np.sum(self.sites.counts / self.shape)
        return level + (cross @ self._root * self._inverses[:, 0]) @ self._root.T @ (values - level)

    @cached_property
    def residuals(self) -> np.ndarray:
        """Of the runs (r, p), enlarged by the share of their noise that the fit has taken up."""
        sites, parts = self.sites, self.parts
        left = self._root**2 @ self._inverses * (self.noises / self.signals) * (self.shape / sites.counts)[:, None]
        kept = np.maximum(1 - (1 - left) / sites.counts[:, None], 1e-12)[sites.members]
        plain = sites.gaps + (sites.means - self.outputs(sites.points))[sites.members]
        return plain + (plain @ parts.basis.T) * (kept**-0.5 - 1) @ parts.basis
