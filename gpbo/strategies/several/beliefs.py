"""A model of each objective and each limited quantity, and what they say of the limits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import expit, log_ndtr, logit, ndtri, stdtrit

from gpbo.problem.problem import Problem
from gpbo.strategies.history import OK, History
from gpbo.strategies.noiseless import is_noiseless
from gpbo.surrogate.learning import Modelling, WarmStart, learn
from gpbo.surrogate.model import Model
from gpbo.surrogate.sites import labels_of
from gpbo.surrogate.targets import RateModel

# So many repeats that agree, on values that few other settings give, are no accident.
AGREEING_REPEATS = 6
TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Belief:
    """One quantity, on its minimised scale. `exact` has its value at each site, if it has no noise."""

    model: Model
    warm: WarmStart
    runs: np.ndarray
    exact: dict[bytes, float]
    # What fresh runs have shown the model to be out by, and the doubt about that, on the latent scale.
    shift: float = 0.0
    doubt: float = 0.0

    @classmethod
    def of(cls, history: History, use: Modelling, warm: WarmStart) -> "Belief":
        runs, exact = history.with_status(OK), {}
        if is_exact(runs):
            use = replace(use, uneven_noise=False, outliers=False, shared_seeds=False, control_variates=False)
            exact = {point.tobytes(): float(value) for point, value in zip(runs["point"], runs["value"], strict=True)}
        learned = learn(history.problem, runs, use, warm)
        return cls(learned.model, learned.warm, runs, exact)

    def moments(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and standard deviation on the latent scale."""
        mean, variance = self.model.posterior.predict(points)
        if isinstance(self.model, RateModel):
            # Where events are rare the normal approximation is surer than even a count of all runs could make it.
            rates = self.outcome(mean) - self.model.floor
            variance = np.maximum(variance, 1 / (0.5 + len(self.runs) * rates * (1 - rates)))
        mean, deviation = mean + self.shift, np.sqrt(self._widening**2 * variance + self.doubt**2)
        if self.exact and (is_known := np.isfinite(known := self.known(points))).any():
            mean[is_known], deviation[is_known] = self.latent(known[is_known]), TINY
        return mean, deviation

    @cached_property
    def _widening(self) -> float:
        """A few runs say little of the noise, and one says nothing. Student's t allows for that."""
        return float(stdtrit(max(len(self.runs) - 2, 0.3), 0.95) / ndtri(0.95))

    def known(self, points: np.ndarray) -> np.ndarray:
        return np.array([self.exact.get(point.tobytes(), np.nan) for point in points])

    def latent(self, values: np.ndarray) -> np.ndarray:
        if isinstance(self.model, RateModel):
            values = logit(np.clip(values - self.model.floor, 1e-9, 1 - 1e-9))
        return self.model.scale.standardise(values)

    def outcome(self, latent: np.ndarray) -> np.ndarray:
        values = self.model.scale.restore(latent)
        return self.model.floor + expit(values) if isinstance(self.model, RateModel) else values


@dataclass(frozen=True, eq=False)
class Beliefs:
    """Limit i holds where `sides[i]` times quantity `owners[i]` is at most `sides[i]` times `bounds[i]`."""

    each: tuple[Belief, ...]
    objectives: int
    owners: np.ndarray
    sides: np.ndarray
    bounds: np.ndarray

    @classmethod
    def of(cls, history: History, use: Modelling, warm: Sequence[Any] = ()) -> "Beliefs":
        problem = history.problem
        starts = [WarmStart.of(state) for state in warm or [{}] * len(problem.quantities)]
        owners, sides, bounds = minimised_limits(problem)
        # Rare bad runs are part of the mean that a limit is on, and often the reason for it. None is an outlier.
        uses = [replace(use, outliers=False) if index in owners else use for index in range(len(starts))]
        each = tuple(Belief.of(history.of(index), uses[index], start) for index, start in enumerate(starts))
        return cls(each, len(problem.goal.objectives) or 1, owners, sides, bounds)

    @cached_property
    def thresholds(self) -> np.ndarray:
        """The bounds on the latent scales, with room for an exact value that equals its bound."""
        pairs = zip(self.owners, self.bounds, strict=True)
        return np.array([self.each[owner].latent(np.array([bound]))[0] for owner, bound in pairs]) + 1e-9 * self.sides

    @property
    def is_exact(self) -> bool:
        return all(belief.exact for belief in self.each)

    def moments(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Latent means and standard deviations (q, m)."""
        means, deviations = zip(*(belief.moments(points) for belief in self.each), strict=True)
        return np.array(means), np.array(deviations)

    def outcomes(self, latent: np.ndarray) -> np.ndarray:
        """The objectives (k, ...) at latent values (q, ...)."""
        return np.array([self.each[index].outcome(latent[index]) for index in range(self.objectives)])

    def slack(self, latent: np.ndarray) -> np.ndarray:
        """By how much (l, ...) latent values (q, ...) stay within each limit."""
        return (self.sides * (self.thresholds - latent[self.owners].T)).T

    def log_chances(self, means: np.ndarray, deviations: np.ndarray) -> np.ndarray:
        """Of each limit (l, m). The limits are taken as independent, so the sum is that of all."""
        return log_ndtr(self.slack(means) / deviations[self.owners])

    def chance(self, points: np.ndarray) -> np.ndarray:
        """That all limits hold."""
        return np.exp(self.log_chances(*self.moments(points)).sum(axis=0))

    def without_limit(self, index: int) -> "Beliefs":
        owners, sides, bounds = (np.delete(part, index) for part in (self.owners, self.sides, self.bounds))
        return replace(self, owners=owners, sides=sides, bounds=bounds)

    def loosened(self, index: int, by: float) -> "Beliefs":
        return replace(self, bounds=self.bounds + by * self.sides * (np.arange(len(self.bounds)) == index))


def minimised_limits(problem: Problem) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each limit's quantity, side and bound, as `History.of` gives that quantity."""
    names, signs = zip(*problem.quantities, strict=True)
    limits = problem.goal.limits
    owners = np.array([names.index(limit.quantity) for limit in limits], dtype=int)
    turns = np.array(signs)[owners]
    return owners, turns * [limit.side for limit in limits], turns * [limit.bound for limit in limits]


def is_exact(runs: np.ndarray) -> bool:
    """A cost often has no noise where the other metrics have, and the many repeats of one setting then show it."""
    sites = labels_of(runs["point"])
    values = runs["value"][np.unique(sites, return_index=True)[1]]
    if np.any(runs["value"] != values[sites]) or np.any(runs["sem"] > 0):
        return False
    _, kinds, sharing = np.unique(values, return_inverse=True, return_counts=True)
    seeds = np.bincount(sites[np.unique(labels_of(sites, runs["seed"]), return_index=True)[1]])
    is_telling = (sharing[kinds] <= max(1, len(values) / 10)) & (len(sharing) > 2)
    return (seeds - 1)[is_telling].sum() >= AGREEING_REPEATS or is_noiseless(runs)
