"""What shared seeds, mirrored pairs and control variates gain, as measured on a study's own runs."""

from dataclasses import dataclass

import numpy as np

from gpbo.surrogate.model import Model
from gpbo.surrogate.observations import Observations
from gpbo.surrogate.refit import Learned
from gpbo.surrogate.warm_start import Modelling
from sampling.controls import ControlFit, fit_controls
from sampling.pairs import MOST_GAIN

LEAST_PAIRS = 6  # a ratio of variances from fewer is mostly chance
# Enough to pin a gain down to a few percent. It bounds the time of a step.
MOST_OBSERVATIONS = 2000


def measured_gains(learned: Learned, use: Modelling) -> dict[str, float]:
    """The factor for each technique that was tried."""
    seen, warm, gains = learned.observations, learned.warm, {}
    if use.shared_seeds and seen.shares_seeds:
        gains["shared seeds"] = seed_gain(learned.model, seen) if warm.seeded else 1.0
    if seen.is_pair.any():
        gains["antithetic pairs"] = warm.pair_gain
    if use.control_variates and len(warm.coefficients):
        gains["control variates"] = warm.control_gain
    return gains


def seed_gain(model: Model, observations: Observations) -> float:
    """For the difference of two runs on one seed, by the fitted model: its own residuals would flatter the gain."""
    newest = observations.only(np.bincount(observations.seeds)[observations.seeds] > 1).only(slice(-200, None))
    noise, shared = model.posterior.noise(newest.points), model.posterior.shared_noise(newest.points)
    kept = (1 - 2 * shared / (noise[:, None] + noise))[np.triu(newest.seeds[:, None] == newest.seeds, k=1)]
    return float(1 / max(kept.mean(), 1 / MOST_GAIN))


@dataclass(frozen=True)
class StandardisedErrors:
    """The newest observations' `errors` from the model's mean, and its `deviations`, both divided by `noise`."""

    observations: Observations
    errors: np.ndarray
    deviations: np.ndarray
    noise: np.ndarray

    @classmethod
    def of(cls, model: Model, observations: Observations) -> "StandardisedErrors":
        newest = observations.only(slice(-MOST_OBSERVATIONS, None))
        points, places = np.unique(newest.points, axis=0, return_inverse=True)
        (means, deviations), noise = model.predict(points), model.noise(points)[places]
        errors = np.clip((newest.values - means[places]) / noise, -6, 6)
        return cls(newest, errors, deviations[places] / noise, noise)

    def pair_gain(self) -> float:
        """For the mean of a pair. One run's variance is that of the pair's mean plus that of half its difference."""
        pairs = self.observations.is_pair
        if pairs.sum() < LEAST_PAIRS:
            return 1.0
        of_mean = np.mean(self.errors[pairs] ** 2 + self.deviations[pairs] ** 2)
        of_gap = np.mean((self.observations.half_gaps / self.noise)[pairs] ** 2)
        return float(min((of_mean + of_gap) / (2 * of_mean), MOST_GAIN))

    def controls(self, present: np.ndarray) -> ControlFit:
        """`present` are the coefficients that the observations were adjusted with."""
        seen = self.observations
        errors = self.errors + seen.controls @ present / self.noise
        # Runs on one seed often have the very same controls, and would pass for independent evidence.
        seeds = np.unique(seen.seeds, return_inverse=True)[1]
        weights = 1 / np.sqrt(np.bincount(seeds))
        controls = np.column_stack([np.bincount(seeds, column / self.noise) * weights for column in seen.controls.T])
        found = fit_controls(np.bincount(seeds, errors) * weights, controls)
        left = errors - seen.controls @ found.coefficients / self.noise
        return ControlFit(found.coefficients, float(min(errors.var() / max(left.var(), 1e-300), MOST_GAIN)) or 1.0)
