"""The Gaussian process given the runs. Its draws are pathwise (Wilson et al., 2020)."""

from copy import copy
from dataclasses import dataclass

import numpy as np

from acquisitions.posterior import LEAST_VARIANCE, Function, JointMoments
from gpbo.surrogate.kernel import prior_draw
from gpbo.surrogate.likelihood import Likelihood, Solution


@dataclass(frozen=True)
class Laplace:
    """θ is normal with covariance `root` `root`ᵀ. `weight_slopes` (n, p) is the derivative of K⁻¹y by θ.

    `inflation` is the mean over θ of the posterior's variance, as a multiple of that at the MAP.
    """

    root: np.ndarray
    weight_slopes: np.ndarray
    inflation: float = 1.0


def _even(points: np.ndarray) -> np.ndarray:
    return np.ones(len(points))


class GaussianPosterior:
    """The posterior of the mean over all seeds. DIRECT calls it one point at a time, so each call is kept lean.

    With `laplace`, the mean is linearised in θ, which adds ∇μ(x)ᵀ Σ ∇μ(x') to the inflated covariance.
    """

    def __init__(self, likelihood: Likelihood, solution: Solution, laplace: Laplace | None) -> None:
        self.likelihood, self.solution, self.laplace = likelihood, solution, laplace
        self.sites, self.theta = likelihood.sites, solution.theta
        self._lengths, self.signal, self.white_noise, self.seed_effects = likelihood.split(solution.theta)
        self.noise_variance = self.white_noise + self.seed_effects.sum()
        self._scaled = likelihood.columns / self._lengths
        self._kernel = likelihood.features.kernel
        self.noise_shape: Function = _even
        self._trend_weights = likelihood.trend.T @ solution.weights
        self._inflation = 1.0 if laplace is None else laplace.inflation
        if laplace is None:
            return
        # The mean is (s² k + trend) · weights. Its slope by θ is folded into products with k and with k's slope.
        weights, count = self.signal * solution.weights[:, None], likelihood.features.length_count
        self._by_correlation = self.signal * laplace.weight_slopes @ laplace.root + weights * laplace.root[count]
        self._by_trend = likelihood.trend.T @ laplace.weight_slopes @ laplace.root
        self._by_slope = weights * np.hstack([np.ones_like(self._scaled), -2 * self._scaled, self._scaled**2])
        self._by_length = laplace.root[likelihood.features.owners]

    def with_noise_shape(self, shape: Function) -> "GaussianPosterior":
        """The same posterior, for new runs whose noise variance is multiplied by `shape`."""
        shaped = copy(self)
        shaped.noise_shape = shape
        return shaped

    def rougher(self, longest: float, least_signal: float) -> "GaussianPosterior":
        """The posterior if no length scale were above `longest`, and the signal variance at least `least_signal`."""
        theta, count = self.theta.copy(), self.likelihood.features.length_count
        theta[:count] = np.minimum(theta[:count], np.log(longest))
        theta[count] = np.log(max(self.signal, least_signal))
        try:
            return GaussianPosterior(self.likelihood, self.likelihood.solve(theta), None).with_noise_shape(
                self.noise_shape
            )
        except np.linalg.LinAlgError:
            return self

    @property
    def length_scales(self) -> np.ndarray:
        """One for each coordinate."""
        features = self.likelihood.features
        return np.broadcast_to(np.exp(self.theta[: features.length_count]), features.dim)

    def correlation(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return self._kernel(self._scale(left), self._scale(right))[0]

    def mean(self, points: np.ndarray) -> np.ndarray:
        scaled = self._scale(points)
        varying = self._kernel(scaled, self._scaled)[0] @ self.solution.weights
        return self.signal * varying + self._trend(scaled) @ self._trend_weights

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._project(self._scale(points))[:2]

    def against(self, others: np.ndarray) -> JointMoments:
        scaled_others = self._scale(others)
        _, _, explained_others, added_others = self._project(scaled_others)

        def joint(points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            scaled = self._scale(points)
            mean, variance, explained, added = self._project(scaled)
            prior = self._prior(scaled, scaled_others)
            return mean, variance, self._inflation * (prior - explained @ explained_others.T) + added @ added_others.T

        return joint

    def noise(self, points: np.ndarray) -> np.ndarray:
        known = self.sites.known
        typical_known = np.median(known * np.bincount(self.sites.members)) if known.any() else 0.0
        offset, shape = self.seed_effects[:1].sum(), self.noise_shape(points)
        return offset + (self.white_noise + self.seed_effects[1:].sum()) * shape + typical_known

    def shared_noise(self, points: np.ndarray) -> np.ndarray:
        """The part of the noise that runs at `points` (m, d) have in common on one seed, as a covariance (m, m)."""
        if not len(self.seed_effects):
            return np.zeros((len(points), len(points)))
        sizes = np.sqrt(self.noise_shape(points))
        return self.seed_effects[0] + self.seed_effects[1] * np.outer(sizes, sizes) * self.correlation(points, points)

    def draw(self, rng: np.random.Generator) -> Function:
        """A draw from the prior, moved by the pathwise update to agree with the runs."""
        trend, smooth = self.likelihood.trend, self.likelihood.features.smooth
        wave, levels = prior_draw(self._scaled.shape[1], smooth, rng), rng.standard_normal(trend.shape[1])
        amplitude, root = np.sqrt(self.signal), self.solution.root
        missed = self.sites.means - trend @ levels - amplitude * wave(self._scaled) - self._draw_noise(rng)
        weights = root.T @ (root @ missed)
        levels = levels + trend.T @ weights
        normals = rng.standard_normal(0 if self.laplace is None else len(self.theta))

        def function(points: np.ndarray) -> np.ndarray:
            scaled = self._scale(points)
            (correlation, slope), basis = self._kernel(scaled, self._scaled), self._trend(scaled)
            drawn = basis @ levels + amplitude * wave(scaled) + self.signal * correlation @ weights
            if self.laplace is not None:
                mean = self.signal * correlation @ self.solution.weights + basis @ self._trend_weights
                drawn = mean + np.sqrt(self._inflation) * (drawn - mean)
            return drawn + self._laplace_factors(scaled, basis, correlation, slope) @ normals

        return function

    def leave_one_out(self) -> tuple[np.ndarray, np.ndarray]:
        """Each site's mean as the other sites predict it, and the variance of that prediction's error."""
        variance = 1 / np.square(self.solution.root).sum(axis=0)
        return self.sites.means - self.solution.weights * variance, variance

    def foreseen_seed_effects(self) -> np.ndarray:
        """The part of each `leave_one_out` prediction that is noise, which other sites on its seeds have shown.

        A cheap run's bias counts as such noise.
        """
        if not len(self.seed_effects) and self.sites.bias is None:
            return np.zeros(len(self.sites))
        (predicted, variance), root = self.leave_one_out(), self.solution.root
        pulls = np.sum(root * (root @ self._prior(self._scaled, self._scaled)), axis=0)
        return predicted - (self.mean(self.sites.points) - pulls * self.solution.weights * variance)

    def _scale(self, points: np.ndarray) -> np.ndarray:
        return self.likelihood.features(points) / self._lengths

    def _prior(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return self.signal * self._kernel(left, right)[0] + self._trend(left) @ self._trend(right).T

    def _trend(self, scaled: np.ndarray) -> np.ndarray:
        return self.likelihood.features.trend(scaled * self._lengths)

    def _project(self, scaled: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Mean, variance, and the factors of the covariance that the runs explain (m, n) and that θ adds (m, p)."""
        (correlation, slope), basis = self._kernel(scaled, self._scaled), self._trend(scaled)
        cross = self.signal * correlation + basis @ self.likelihood.trend.T
        explained, added = cross @ self.solution.root.T, self._laplace_factors(scaled, basis, correlation, slope)
        variance = np.maximum(self.signal + np.vecdot(basis, basis) - np.vecdot(explained, explained), LEAST_VARIANCE)
        return cross @ self.solution.weights, self._inflation * variance + np.vecdot(added, added), explained, added

    def _laplace_factors(
        self, scaled: np.ndarray, basis: np.ndarray, correlation: np.ndarray, slope: np.ndarray
    ) -> np.ndarray:
        if self.laplace is None:
            return scaled[:, :0]
        sums, width = slope @ self._by_slope, scaled.shape[1]
        by_column = (sums[:, :width] * scaled + sums[:, width : 2 * width]) * scaled + sums[:, 2 * width :]
        return correlation @ self._by_correlation + basis @ self._by_trend + by_column @ self._by_length

    def _draw_noise(self, rng: np.random.Generator) -> np.ndarray:
        sites = self.sites
        noise = np.sqrt(self.white_noise * sites.shares + sites.known) * rng.standard_normal(len(sites))
        if (biases := self.likelihood.biases) is not None:
            noise += rng.multivariate_normal(np.zeros(len(sites)), biases, method="eigh", check_valid="ignore")
        if sites.overlap is None:
            return noise
        offset, varying = self.seed_effects[:, None, None] * sites.overlap
        shared = offset + varying * self._kernel(self._scaled, self._scaled)[0]
        return noise + rng.multivariate_normal(np.zeros(len(sites)), shared, method="eigh", check_valid="ignore")
