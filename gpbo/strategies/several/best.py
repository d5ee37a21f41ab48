"""The best setting that is safe: one whose chance of meeting all limits is high enough."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.special import log_ndtr, ndtri_exp

from acquisitions.domain import Domain
from gpbo.strategies.several.beliefs import Beliefs
from gpbo.strategies.several.candidates import around

# Settings are judged by their mean plus this many standard deviations, which keeps them from where a model guesses.
CAUTION = 0.5
STEP = 1e-5  # of the finite differences


class Standing(NamedTuple):
    """Of m points: the cautious latent values (q, m), and how far each is from being safe, which is 0 if it is."""

    values: np.ndarray
    shortfall: np.ndarray

    @classmethod
    def of(cls, beliefs: Beliefs, points: np.ndarray, sureness: float) -> "Standing":
        """`sureness` is the chance that is asked for, as a normal quantile."""
        means, deviations = beliefs.moments(points)
        lacking = np.maximum(log_ndtr(sureness) - beliefs.log_chances(means, deviations).sum(axis=0), 0)
        # The chance alone would make a point seem near merely because nothing is known of it.
        distance = np.maximum(sureness * deviations[beliefs.owners] - beliefs.slack(means), 0).sum(axis=0)
        return cls(means + CAUTION * deviations, np.where(lacking > 0, distance + 1e-6 * np.minimum(lacking, 1), 0))

    @property
    def best(self) -> int:
        return int(np.lexsort((self.values[0], self.shortfall))[0])


def best_of(beliefs: Beliefs, points: np.ndarray, sureness: float) -> np.ndarray:
    """Or the nearest to being safe, if none is."""
    return points[Standing.of(beliefs, points, sureness).best]


def best_safe(
    beliefs: Beliefs, domain: Domain, starts: np.ndarray, sureness: float, rng: np.random.Generator
) -> np.ndarray:
    """The best point in the domain near the best of `starts`, which are allowed."""

    def improved(point: np.ndarray, others: np.ndarray) -> np.ndarray:
        return best_of(beliefs, np.vstack([point, others[domain.allows(others)]]), sureness)

    # A start that is nearly safe may lie in a better basin than any that is.
    points = np.unique([best_of(beliefs, starts, level) for level in (sureness, 0.0)], axis=0)
    found = []
    for point in points:
        for _ in range(1 if domain.continuous.all() else 3):
            point = improved(point, around(domain, point[None], 100, rng))
        if domain.continuous.any():
            shares = np.array([1.0, 0.99, 0.9, 0.7, 0.4])[:, None]
            point = improved(point, domain.snap(point + shares * (_slide(beliefs, domain, point, sureness) - point)))
            point = improved(point, around(domain, point[None], 60, rng, (0.0005, 0.03)))
        found.append(point)
    return best_of(beliefs, np.array(found), sureness)


def _slide(beliefs: Beliefs, domain: Domain, start: np.ndarray, sureness: float) -> np.ndarray:
    """Along the limits to their best point, by sequential quadratic programming in the continuous coordinates."""
    free = np.flatnonzero(domain.continuous)
    offsets = STEP * np.vstack([np.zeros(len(free)), np.eye(len(free))])
    # Limits that are in doubt together share the risk.
    chances = beliefs.log_chances(*beliefs.moments(start[None]))[:, 0]
    risks = np.maximum(-chances, 0.03 * min(-chances.sum(), 1.0) + 1e-12).clip(max=-log_ndtr(sureness))
    levels = ndtri_exp(log_ndtr(sureness) * risks / risks.sum())[:, None] + 0.01
    seen: dict[bytes, np.ndarray] = {}

    def table(place: np.ndarray) -> np.ndarray:
        """The objective and each limit's spare room (1 + l,), followed by their slopes."""
        if place.tobytes() not in seen:
            points = np.tile(start, (len(offsets), 1))
            points[:, free] = place + offsets * (turns := np.where(place + STEP > domain.high[free], -1.0, 1.0))
            means, deviations = _smooth(beliefs).moments(domain.snap(points))
            rows = np.vstack(
                [means[0] + CAUTION * deviations[0], beliefs.slack(means) - levels * deviations[beliefs.owners]]
            )
            seen[place.tobytes()] = np.hstack([rows[:, :1], (rows[:, 1:] - rows[:, :1]) * turns / STEP])
        return seen[place.tobytes()]

    room = {"type": "ineq", "fun": lambda place: table(place)[1:, 0], "jac": lambda place: table(place)[1:, 1:].copy()}
    found = minimize(
        lambda place: (table(place)[0, 0], table(place)[0, 1:].copy()),
        start[free],
        jac=True,
        method="SLSQP",
        bounds=Bounds(domain.low[free], domain.high[free]),
        constraints=[room] if len(beliefs.owners) else [],
        options={"maxiter": 15, "ftol": 1e-5},
    )
    point = start.copy()
    point[free] = np.clip(np.nan_to_num(found.x), domain.low[free], domain.high[free])
    return point


def _smooth(beliefs: Beliefs) -> Beliefs:
    """An exact value at a site would be a spike to the finite differences."""
    return replace(beliefs, each=tuple(replace(belief, exact={}) for belief in beliefs.each))
