"""The surrogate as a scikit-learn regressor."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from gpbo.surrogate.fitting import fit
from gpbo.surrogate.kernel import Features
from gpbo.surrogate.likelihood import Likelihood
from gpbo.surrogate.priors import Priors
from gpbo.surrogate.scale import Scale
from gpbo.surrogate.sites import collapse


class GaussianProcess(RegressorMixin, BaseEstimator):
    """A Matérn-5/2 Gaussian process with MAP hyperparameters, whose cost is cubic in the distinct rows of X.

    `ard` gives each column its own length scale; `laplace` adds the hyperparameters' uncertainty to the variance.
    `priors` speak of columns scaled to their range and of standardised y. The fitted `length_scale_`,
    `signal_variance_`, `noise_variance_` and `log_marginal_likelihood_` are in the data's own units.
    """

    def __init__(self, *, ard: bool = True, laplace: bool = True, priors: Priors | None = None) -> None:
        self.ard = ard
        self.laplace = laplace
        self.priors = priors

    def fit(self, X: Any, y: Any, sem: Any = None) -> "GaussianProcess":
        """`sem` is each y's known standard error, or one for all; NaN where it is not known."""
        if not isinstance(self.priors, Priors | None):
            raise TypeError(f"priors must be gpbo.Priors(...), not {self.priors!r}")
        X, y = validate_data(self, X, y, y_numeric=True, dtype=np.float64)
        y = y.astype(float)
        sems = np.asarray(np.nan if sem is None else sem, dtype=float)
        if sems.shape not in ((), y.shape) or np.any(sems < 0) or np.isinf(sems).any():
            raise ValueError(f"sem must be one finite number of 0 or more, or one for each of the {len(y)} rows")
        self._low, self._width = X.min(axis=0), np.where(np.ptp(X, axis=0) > 0, np.ptp(X, axis=0), 1.0)
        self._scale = Scale.of(y)
        spread = self._scale.spread
        sites = collapse(self._points(X), (y - self._scale.centre) / spread, np.broadcast_to(sems, y.shape) / spread)
        likelihood = Likelihood(sites, Features(np.zeros(X.shape[1], dtype=int), self.ard))
        self._posterior = fit(likelihood, self.priors or Priors(), self.laplace)
        lengths, signal, noise, _ = likelihood.split(self._posterior.theta)
        self.length_scale_ = lengths * self._width
        self.signal_variance_, self.noise_variance_ = signal * spread * spread, noise * spread * spread
        self.log_marginal_likelihood_ = self._posterior.solution.log_likelihood - len(y) * np.log(spread)
        return self

    def predict(self, X: Any, return_std: bool = False, return_cov: bool = False) -> Any:
        """The expected y, and its standard deviation or covariance. Neither includes the noise of a new run."""
        if return_std and return_cov:
            raise ValueError("ask for return_std or return_cov, not both")
        check_is_fitted(self)
        points = self._points(validate_data(self, X, reset=False, dtype=np.float64))
        if return_cov:
            mean, _, covariance = self._posterior.against(points)(points)
            return self._scale.restore(mean), covariance * self._scale.spread**2
        mean, variance = self._posterior.predict(points)
        mean = self._scale.restore(mean)
        return (mean, np.sqrt(variance) * self._scale.spread) if return_std else mean

    def sample_y(self, X: Any, n_samples: int = 1, random_state: Any = 0) -> np.ndarray:
        """Joint draws of the expected y, of shape (rows of X, n_samples)."""
        mean, covariance = self.predict(X, return_cov=True)
        rng = random_state if isinstance(random_state, np.random.Generator) else check_random_state(random_state)
        return rng.multivariate_normal(mean, covariance, n_samples, check_valid="ignore").T

    def _points(self, X: np.ndarray) -> np.ndarray:
        return (X - self._low) / self._width
