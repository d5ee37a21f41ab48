"""The marginal likelihood of the runs, and its gradient.

θ holds the logarithms of the length scales, the signal variance s² and the noise variance v. Where seeds are modelled,
η² and β² follow: two runs on one seed have the extra covariance η² + β² k(x, x'). Uneven noise scales v and β² but not
η²: an error in its shape would otherwise leave a part of each seed's offset, however large, in the differences.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from gpbo.surrogate.kernel import Features
from gpbo.surrogate.sites import Sites

# Times s², on the diagonal. It keeps the factorisation alive where sites nearly coincide and there is no noise.
JITTER = 1e-10


@dataclass(frozen=True)
class Solution:
    """`root` (n, n) is the inverse of the covariance's Cholesky factor, and `weights` (n,) is K⁻¹y."""

    theta: np.ndarray
    log_likelihood: float
    gradient: np.ndarray
    root: np.ndarray
    weights: np.ndarray


class Likelihood:
    def __init__(self, sites: Sites, features: Features, nuisance: np.ndarray | float = 0.0) -> None:
        """`nuisance` (n, n) is a known covariance of the sites' means that is no part of the signal."""
        self.sites, self.features = sites, features
        self.columns = features(sites.points)
        self.trend = features.trend(self.columns)
        self._fixed_covariance, runs = self.trend @ self.trend.T + nuisance, (sites.points, sites.cheapness)
        self.biases = None if sites.bias is None else sites.bias.covariance(features, runs, runs)
        if self.biases is not None:
            self._fixed_covariance += self.biases

    def split(self, theta: np.ndarray) -> tuple[np.ndarray, float, float, np.ndarray]:
        """The length scale of each feature, s², v, and (η², β²) or nothing."""
        values, count = np.exp(theta), self.features.length_count
        return values[self.features.owners], values[count], values[count + 1], values[count + 2 :]

    def solve(self, theta: np.ndarray) -> Solution:
        """Raises LinAlgError if the covariance cannot be factorised."""
        sites = self.sites
        lengths, signal, noise, seeded = self.split(theta)
        scaled = self.columns / lengths
        correlation, slope = self.features.kernel(scaled, scaled)
        amplitude = signal if sites.overlap is None else signal + seeded[1] * sites.overlap[1]
        covariance = amplitude * correlation + self._fixed_covariance
        if sites.overlap is not None:
            covariance += seeded[0] * sites.overlap[0]
        covariance.flat[:: len(sites) + 1] += noise * sites.shares + sites.known + JITTER * signal

        factor, failed = lapack.dpotrf(covariance.T, lower=True, clean=True, overwrite_a=True)
        if failed or not np.isfinite(factor[-1, -1]):
            raise np.linalg.LinAlgError("the covariance of the sites is not positive definite")
        log_determinant = 2 * np.log(np.diag(factor)).sum()
        root = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
        whitened = root @ sites.means
        weights = root.T @ whitened

        # Repeats at a site are on different seeds, so all of the noise lies between them, but for what they share with
        # the repeats at other sites.
        squares, freedoms, offsets = sites.by_seed
        squares, freedoms = (
            np.append(squares, sites.squares - squares.sum()),
            np.append(freedoms, sites.freedom - freedoms.sum()),
        )
        offsets = np.append(offsets, 0.0)
        totals = noise + seeded[1:].sum() + (1 + offsets) * seeded[:1].sum()
        within = freedoms @ np.log(totals) + np.sum(squares / totals)
        within_slopes = (squares / totals - freedoms) / totals
        within_slope = within_slopes.sum()
        misfit = whitened @ whitened + log_determinant + len(sites) * np.log(2 * np.pi) + within

        # Each derivative is half the sum of `pull` times the covariance's derivative.
        pull = np.outer(weights, weights)
        pull -= root.T @ root
        slope *= pull
        slope *= amplitude
        by_column = 2 * (slope.sum(axis=1) @ scaled**2 - (scaled * (slope @ scaled)).sum(axis=0))
        gradient = [
            *np.bincount(self.features.owners, by_column),
            signal * (np.vdot(pull, correlation) + JITTER * np.trace(pull)),
            noise * (np.diag(pull) @ sites.shares + within_slope),
        ]
        if sites.overlap is not None:
            slopes = np.array([np.vdot(pull, sites.overlap[0]), np.vdot(pull * sites.overlap[1], correlation)])
            gradient += list(seeded * np.add(slopes, [within_slopes @ (1 + offsets), within_slope]))
        return Solution(theta, sites.offset - 0.5 * misfit, 0.5 * np.array(gradient), root, weights)

    def weight_slopes(self, solution: Solution) -> np.ndarray:
        """The derivative (n, p) of K⁻¹y by θ. Differences would not do: with little noise, huge terms cancel in it."""
        sites, weights = self.sites, solution.weights
        lengths, signal, noise, seeded = self.split(solution.theta)
        scaled = self.columns / lengths
        correlation, slope = self.features.kernel(scaled, scaled)
        slope *= signal if sites.overlap is None else signal + seeded[1] * sites.overlap[1]
        by_length = np.zeros((self.features.length_count, len(sites)))
        for owner, column in zip(self.features.owners, scaled.T, strict=True):
            by_length[owner] += (slope * np.square(column[:, None] - column)) @ weights
        pushes = [*by_length, signal * (correlation @ weights + JITTER * weights), noise * sites.shares * weights]
        if sites.overlap is not None:
            pushes += [seeded[0] * sites.overlap[0] @ weights, seeded[1] * (sites.overlap[1] * correlation) @ weights]
        return -solution.root.T @ (solution.root @ np.array(pushes).T)
