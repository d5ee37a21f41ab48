"""Leave-one-out residuals (Rasmussen and Williams, 2006, section 5.4): each run against what the others predict."""

from dataclasses import dataclass

import numpy as np

from gpbo.surrogate.posterior import GaussianPosterior

# Residuals are taken as Student's t, so that one outlier makes no region noisy.
FREEDOM = 6.0


@dataclass(frozen=True)
class Residuals:
    """A run's `error` has the variance `uncertainty` + `noise`, of which the first is the model's."""

    expected: np.ndarray
    errors: np.ndarray
    uncertainty: np.ndarray
    noise: np.ndarray

    @classmethod
    def of(cls, posterior: GaussianPosterior, values: np.ndarray, shape: np.ndarray) -> "Residuals":
        """`values` and `shape` (n,) are those that the posterior's sites were collapsed from."""
        sites = posterior.sites
        site, (site_expected, site_variance) = sites.members, posterior.leave_one_out()
        white = posterior.white_noise * sites.shares
        # Most of what is left after the seed's effect is the part of that effect which no other run has shown.
        site_noise = np.maximum(white, 0.7 * site_variance) if len(posterior.seed_effects) else white
        site_uncertainty = np.maximum(site_variance - site_noise, 1e-6 * site_variance)[site]
        noise = (site_noise / sites.shares)[site] * shape

        # The other runs at the same site count as well.
        is_alone = np.bincount(site)[site] == 1
        noise = np.where(is_alone, noise, posterior.noise_variance * shape)
        precision = np.where(is_alone, 0.0, np.bincount(site, 1 / noise)[site] - 1 / noise)
        pull = np.where(is_alone, 0.0, np.bincount(site, values / noise)[site] - values / noise)
        uncertainty = 1 / (1 / site_uncertainty + np.maximum(precision, 0))
        expected = uncertainty * (site_expected[site] / site_uncertainty + pull)
        return cls(expected, values - expected, uncertainty, noise)

    @property
    def deviations(self) -> np.ndarray:
        return np.sqrt(self.uncertainty + self.noise)
