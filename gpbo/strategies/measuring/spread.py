"""One run's standard deviation at any point, by a model that leaves out what the runs do not show to matter.

A tail lies several deviations out, so a slope that the spread has by chance moves its best setting far. The surrogate's
own model of the noise only weights runs, and can afford such slopes. Here each parameter, the level of the outcome and
a set of bumps are in or out as a whole (a spike and slab, by the mean field of Carbonetto and Stephens, 2012).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit, logit

from acquisitions.posterior import inverse_root
from gpbo.surrogate.kernel import matern
from gpbo.surrogate.model import Model
from sampling.design import farthest

# The prior chance of each group, and the variances of the log deviation that one brings if it is in. The surrogate's
# own model of the noise left a third more regret on eight tails.
CHANCE, SLOPE_VARIANCE, LEVEL_VARIANCE, BUMP_VARIANCE = 0.25, 0.1, 1.0, 0.1
BUMPS, BUMP_WIDTH = 12, 0.29  # the width is for one parameter, and grows as the root of their number
LEVEL_UNIT = 4.0  # the level counts in so many of the median residual's sizes
ROUNDS, SWEEPS = 6, 3
LEAST_DISPERSION = 0.3  # that of the sizes of uniform noise; normal noise has 0.57
MOST_STEP = 4.0  # of a run's pull on the log deviation in the first round, which would overshoot on a lone disaster


@dataclass(frozen=True, eq=False)
class Spread:
    """From the `errors` (n,) that a `model` of the mean leaves at `points` (n, d). Not all of them are 0."""

    model: Model
    points: np.ndarray
    errors: np.ndarray

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """It stays within what it reaches at the runs."""
        coefficients, at_runs, size = self._fitted
        return size * np.exp(np.clip(np.hstack(self._groups(points)) @ coefficients, at_runs.min(), at_runs.max()))

    @cached_property
    def _fitted(self) -> tuple[np.ndarray, np.ndarray, float]:
        groups, unit = self._groups(self.points), np.abs(self.errors).max()
        coefficients = _sparse_log_linear(groups, np.abs(self.errors) / unit)
        at_runs = np.hstack(groups) @ coefficients
        return coefficients, at_runs, unit * float(np.sqrt(np.mean((self.errors / unit / np.exp(at_runs)) ** 2)))

    def _groups(self, points: np.ndarray) -> list[np.ndarray]:
        """Regressors (m, ·), scaled so that their coefficients are standard normal a priori."""
        features = self.model.posterior.likelihood.features
        columns, (floor, unit), (centres, whitening) = features(points), self._level, self._bumps
        level = np.log1p(np.maximum(self.model.scale.restore(self.model.posterior.mean(points)) - floor, 0) / unit)
        slopes = [columns[:, own] * scale for own, scale in self._slopes]
        bumps = matern(columns / (BUMP_WIDTH * features.dim**0.5), centres)[0] @ whitening
        return [LEVEL_VARIANCE**0.5 * level[:, None], *slopes, BUMP_VARIANCE**0.5 * bumps]

    @cached_property
    def _slopes(self) -> list[tuple[np.ndarray, float]]:
        """Each parameter's columns and their factor. A choice has one for each value that was run."""
        features = self.model.posterior.likelihood.features
        is_used = features(self.points).any(axis=0)
        owns = (np.flatnonzero((features.owners == owner) & is_used) for owner in range(features.dim))
        return [(own, (SLOPE_VARIANCE * (12 if len(own) == 1 else 4)) ** 0.5) for own in owns if len(own)]

    @cached_property
    def _level(self) -> tuple[float, float]:
        levels, sizes = self.model.scale.restore(self.model.posterior.mean(self.points)), np.abs(self.errors)
        return float(np.quantile(levels, 0.1)), LEVEL_UNIT * float(np.median(sizes[sizes > 0]))

    @cached_property
    def _bumps(self) -> tuple[np.ndarray, np.ndarray]:
        features, sites = self.model.posterior.likelihood.features, np.unique(self.points, axis=0)
        centres = np.vstack([self.points[-1:], farthest(sites, self.points[-1:], BUMPS - 1)])
        centres = features(centres) / (BUMP_WIDTH * features.dim**0.5)
        return centres, inverse_root(matern(centres, centres)[0])


def _sparse_log_linear(groups: list[np.ndarray], sizes: np.ndarray) -> np.ndarray:
    """The coefficients of the log of the expected `sizes`, by a quasi-likelihood (Wedderburn, 1974) of any shape."""
    table = np.hstack(groups)
    table = table - table.mean(axis=0)
    products, coefficients = table.T @ table, np.zeros(table.shape[1])
    places = np.split(np.arange(len(coefficients)), np.cumsum([group.shape[1] for group in groups])[:-1])
    spectra = [np.linalg.eigh(products[np.ix_(own, own)]) for own in places]

    def slab(group: int, pulls: np.ndarray, dispersion: float) -> tuple[np.ndarray, float]:
        """A group's coefficients if it is in, and the log of the evidence that it is."""
        values, axes = spectra[group]
        pull, precisions = axes.T @ pulls / dispersion, 1 + np.maximum(values, 0) / dispersion
        return axes @ (pull / precisions), float(np.sum(pull**2 / precisions - np.log(precisions))) / 2

    for turn in range(ROUNDS):
        logs = table @ coefficients
        ratios = sizes / np.exp(logs - logs.max())
        misses = ratios / ratios.mean() - 1
        dispersion = max(float(np.mean(misses**2)), LEAST_DISPERSION)
        pulls = table.T @ (logs + (misses if turn else np.minimum(misses, MOST_STEP)))
        # Of two groups that could explain the same, the first keeps it. So each round starts anew, with the likeliest.
        # The last can mimic any other, and gets what they leave.
        evidences = [slab(group, pulls[own], dispersion)[1] for group, own in enumerate(places[:-1])]
        order = [*np.argsort(evidences)[::-1].tolist(), len(evidences)]
        coefficients = np.zeros(len(coefficients))
        for group in order * SWEEPS:
            coefficients[own := places[group]] = 0
            found, evidence = slab(group, pulls[own] - products[own] @ coefficients, dispersion)
            coefficients[own] = found * expit(logit(CHANCE) + evidence)
    return coefficients
