"""The goal, as a function of the outputs' latent values: what a setting costs, and whether it is feasible."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri

from acquisitions.improvement import log_improvement
from gpbo.problem.problem import Problem
from gpbo.strategies.bayes.output import Output
from gpbo.strategies.bayes.scalarisations import Scalarisations
from gpbo.strategies.dominance import given_worst

TINY = 1e-12


def caution(dim: int) -> float:
    """Settings are judged by their mean plus this many standard deviations, to keep from where a model guesses.

    Each parameter is one more direction in which to guess wrong. More caution kept the answers off the bounds.
    """
    return 0.11 * dim**0.5


class Standing(NamedTuple):
    """Of m points: the cautious latent values (q, m), and how far each is from being feasible, which is 0 if it is."""

    values: np.ndarray
    shortfall: np.ndarray

    @property
    def best(self) -> int:
        """By the first objective, or the nearest to being feasible if none is."""
        return int(np.lexsort((self.values[0], self.shortfall))[0])

    @property
    def eligible(self) -> np.ndarray:
        """Which points are feasible, or else the nearest."""
        return (self.shortfall == 0) | (np.arange(len(self.shortfall)) == self.best)


@dataclass(frozen=True, eq=False)
class Utility:
    """Limit i holds where `sides[i]` times quantity `owners[i]` is at most `sides[i]` times `bounds[i]`.

    A setting is feasible if all limits hold with the chance whose z-score is `z_score`. The closing runs have to show
    that: `floors` (q, 2) are their standard errors, as a part that is the same everywhere and a multiple of one run's
    noise. `shifts` (q,) are what they have found each model to be out by. The outputs that `use_known` are taken at
    their exact values, where they were run.
    """

    outputs: tuple[Output, ...]
    objectives: int
    owners: np.ndarray
    sides: np.ndarray
    bounds: np.ndarray
    z_score: float
    floors: np.ndarray
    shifts: np.ndarray
    use_known: np.ndarray
    worst: np.ndarray
    scalarisations: Scalarisations | None = None

    @classmethod
    def of(cls, problem: Problem, outputs: tuple[Output, ...]) -> "Utility":
        count, z_score = len(problem.goal.objectives) or 1, float(ndtri(problem.goal.confidence))
        none, is_limited = np.zeros(len(outputs)), np.isin(np.arange(len(outputs)), problem.bounds[0])
        return cls(
            outputs, count, *problem.bounds, z_score, np.zeros((len(none), 2)), none, is_limited, given_worst(problem)
        )

    def stricter(self, by: float) -> "Utility":
        return replace(self, z_score=self.z_score + by)

    def without_limit(self, index: int) -> "Utility":
        owners, sides, bounds = (np.delete(part, index) for part in (self.owners, self.sides, self.bounds))
        return replace(self, owners=owners, sides=sides, bounds=bounds)

    def loosened(self, index: int, by: float) -> "Utility":
        return replace(self, bounds=self.bounds + by * self.sides * (np.arange(len(self.bounds)) == index))

    def scalarised(self, standing: Standing, count: int, rng: np.random.Generator) -> "Utility":
        """With `count` scalarisations of the front of some points. One objective is its own."""
        if self.objectives == 1:
            return self
        outcomes = self.outcomes(standing.values)
        box = Scalarisations.about(outcomes[:, standing.eligible], outcomes, self.worst)
        return replace(self, scalarisations=box.drawn(count, rng))

    def moments(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Latent means and standard deviations (q, m)."""
        means, deviations = map(np.array, zip(*(output.moments(points) for output in self.outputs), strict=True))
        for index in np.flatnonzero(self.use_known):
            if self.outputs[index].is_exact:
                is_known = np.isfinite(known := self.outputs[index].known(points))
                means[index, is_known], deviations[index, is_known] = self.outputs[index].latent(known[is_known]), TINY
        return means, deviations

    def errors(self, points: np.ndarray, deviations: np.ndarray) -> np.ndarray:
        """What each limit's level (l, m) will be known to: no better than the model knows it, or its runs can show."""
        errors = deviations.copy()
        for index in np.flatnonzero(self.floors.any(axis=1)):
            fixed, multiple = self.floors[index]
            errors[index] = np.maximum(errors[index], fixed + multiple * self.outputs[index].noise_unit(points))
        return errors[self.owners]

    def outcomes(self, latent: np.ndarray) -> np.ndarray:
        """The objectives (k, ...) at latent values (q, ...)."""
        return np.array([self.outputs[index].outcome(latent[index]) for index in range(self.objectives)])

    def costs(self, latent: np.ndarray) -> np.ndarray:
        """Under each scalarisation (s, m), for latent values (q, s or 1, m). Lower is better."""
        return latent[0] if self.scalarisations is None else self.scalarisations.costs(self.outcomes(latent))

    def slopes(self, latent: np.ndarray) -> np.ndarray:
        """What a latent unit of each objective (k, m) adds to a cost that it decides, at latent values (q, m)."""
        if (box := self.scalarisations) is None:
            return np.ones_like(latent[:1])
        return (box.scaled(self.outcomes(latent + 0.01)) - box.scaled(self.outcomes(latent - 0.01))) / 0.02

    def slack(self, latent: np.ndarray) -> np.ndarray:
        """By how much (l, ...) latent values (q, ...) stay within each limit."""
        return (self.sides * (self._thresholds - latent[self.owners].T)).T

    def standing(self, points: np.ndarray) -> Standing:
        means, deviations = self.moments(points)
        slack, errors = self.slack(means), self.errors(points, deviations)
        # The limits are taken as independent.
        lacking = np.maximum(log_ndtr(self.z_score) - log_ndtr(slack / errors).sum(axis=0), 0)
        # The chance alone would make a point seem near merely because nothing is known of it.
        distance = np.maximum(self.z_score * errors - slack, 0).sum(axis=0)
        shortfall = np.where(lacking > 0, distance + 1e-6 * np.minimum(lacking, 1), 0)
        return Standing(means + caution(points.shape[1]) * deviations, shortfall)

    def best_of(self, points: np.ndarray) -> np.ndarray:
        return points[self.standing(points).best]

    def is_feasible(self, points: np.ndarray) -> np.ndarray:
        return self.standing(points).shortfall == 0

    def log_chances(self, means: np.ndarray, deviations: np.ndarray) -> np.ndarray:
        """That each limit (l, m) holds, by the models."""
        return log_ndtr(self.slack(means) / deviations[self.owners])

    def log_improvement(self, held: np.ndarray, means: np.ndarray, deviations: np.ndarray) -> np.ndarray:
        """Constrained EI (Gardner et al., 2014) over the costs `held` (s,), under each point's best scalarisation."""
        chances = self.log_chances(means, deviations).sum(axis=0)
        if not np.isfinite(held).all():  # nothing is feasible yet
            return chances
        costs = self.costs(means[:, None])
        spreads = np.maximum(costs - self.costs((means - deviations)[:, None]), TINY)
        gains = held[:, None] - costs
        best, each = np.argmax(gains + spreads, axis=0), np.arange(len(chances))
        return chances + log_improvement(gains[best, each], spreads[best, each])

    def held(self, incumbents: np.ndarray) -> np.ndarray:
        """The incumbents' least cost (s,), or infinity if all probably break a limit. A line that they miss is at 0."""
        means, deviations = self.moments(incumbents)
        is_within = self.log_chances(means, deviations).sum(axis=0) > np.log(0.5)
        held = np.where(is_within, self.costs(means[:, None]), np.inf).min(axis=1)
        return np.minimum(held, max(0.0, held.min()))

    @cached_property
    def _thresholds(self) -> np.ndarray:
        """The bounds on the latent scales, with room for an exact value that equals its bound."""
        pairs = zip(self.owners, self.bounds, strict=True)
        latent = np.array([self.outputs[owner].latent(np.array([bound]))[0] for owner, bound in pairs])
        return latent + self.sides * (1e-10 - np.maximum(self.sides * self.shifts[self.owners], 0))
