"""The best feasible setting by the models, which need not have been run."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr, ndtri_exp

from acquisitions.domain import Domain
from acquisitions.maximiser import polish
from gpbo.strategies.bayes.utility import TINY, Utility, caution
from gpbo.surrogate.ellipsoid import Ellipsoid

STEP = 1e-5  # of the finite differences, as a share of the reach


def best_feasible(
    utility: Utility, domain: Domain, reach: Ellipsoid | None, starts: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The best allowed point near the best of `starts`, or the nearest to being feasible."""
    # A start that is nearly feasible may lie in a better basin than any that is.
    starts = np.array([each.best_of(starts) for each in (utility, replace(utility, z_score=0.0))])
    starts = starts[: 1 + (np.ptp(starts, axis=0).max() > 0.15)]
    return utility.best_of(np.array([_improved(utility, domain, reach, start, rng) for start in starts]))


def _improved(
    utility: Utility, domain: Domain, reach: Ellipsoid | None, point: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    (level, *_), (unit, *_) = utility.moments(point[None])

    def score(points: np.ndarray) -> np.ndarray:
        # Off a linear constraint the models only extrapolate.
        values, shortfall = utility.standing(points if domain.spreading is None else domain.snap(points))
        return (level - values[0]) / max(unit[0], 1e-9) - 1e6 * np.where(shortfall > 0, 1 + shortfall, 0)

    is_blocked = True
    if domain.continuous.any():
        shares = np.array([1.0, 0.999, 0.99, 0.9, 0.7, 0.4, 1.02, 1.1, 1.3])[:, None]
        goal = _slide(utility, domain, reach, point)
        points = domain.snap(domain.clip(goal + (1 - shares) * (point - goal)))
        is_allowed = domain.allows(points)
        point, is_blocked = utility.best_of(np.vstack([point, points[is_allowed]])), not is_allowed[:3].any()
    # Gradients can neither step between whole numbers nor slide along a user's constraint.
    if is_blocked or domain.coupled or not domain.continuous.all():
        point = utility.best_of(np.array([point, polish(score, domain, point, rng)]))
    return point


def _slide(utility: Utility, domain: Domain, reach: Ellipsoid | None, start: np.ndarray) -> np.ndarray:
    """Down the objective and along the limits, by sequential quadratic programming in the continuous coordinates."""
    utility = replace(utility, use_known=np.zeros_like(utility.use_known))  # an exact value would be a spike
    free, count = np.flatnonzero(domain.continuous), int(domain.continuous.sum())
    axes = np.eye(count) / 2
    if reach is not None:  # in the cube's own coordinates, the steps would zigzag down a narrow valley
        axes = np.asarray(np.linalg.qr(reach.axes[:, domain.continuous[reach.ordered]], mode="r"))
    low, high = np.where(domain.periodic, [start - 0.5, start + 0.5], [domain.low, domain.high])
    offsets = STEP * np.vstack([np.zeros(count), np.eye(count), -np.eye(count)])
    means, deviations = utility.moments(start[None])
    floors = utility.errors(start[None], np.zeros_like(deviations))  # the noise changes little along the way
    # Limits that are uncertain together share the risk.
    risks = -log_ndtr(utility.slack(means) / np.maximum(deviations[utility.owners], floors))
    risks = np.clip(risks, 0.03 * min(risks.sum(), 1.0) + TINY, -log_ndtr(utility.z_score))
    z_scores = ndtri_exp(log_ndtr(utility.z_score) * risks / risks.sum()) + 0.01

    @lru_cache(1)
    def table(place: bytes) -> np.ndarray:
        """The objective, and the room left by each limit and by the reach, each followed by its slopes."""
        points = np.tile(start, (len(offsets), 1))
        points[:, free] += (np.frombuffer(place) + offsets) @ axes
        means, deviations = utility.moments(domain.snap(points) if domain.coupled else points)
        room = utility.slack(means) - z_scores * np.maximum(deviations[utility.owners], floors)
        inside = [] if reach is None else [0.998 - reach.radii(points) ** 2]
        rows = np.vstack([means[0] + caution(len(start)) * deviations[0], room, *inside])
        return np.hstack([rows[:, :1], (rows[:, 1 : 1 + count] - rows[:, 1 + count :]) / (2 * STEP)])

    first = table(np.zeros(count).tobytes())
    # The solver's tolerances suit values near 0 and slopes near 1.
    units = np.maximum(np.linalg.norm(first[:, 1:], axis=1), TINY)
    units[0], units[1 + len(z_scores) :] = max(units[0], deviations[0, 0]), 1.0

    def rooms(place: np.ndarray) -> np.ndarray:
        moved = start[free] + place @ axes
        to_bounds = np.append(moved - low[free], high[free] - moved)
        box = np.column_stack([to_bounds, np.vstack([axes.T, -axes.T])])
        return np.vstack([(table(place.tobytes()) / units[:, None])[1:], box])

    found = minimize(
        lambda place: (table(place.tobytes())[0, 0] - first[0, 0]) / units[0],
        np.zeros(count),
        jac=lambda place: table(place.tobytes())[0, 1:] / units[0],
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda place: rooms(place)[:, 0], "jac": lambda place: rooms(place)[:, 1:]},
        options={"maxiter": 20, "ftol": 1e-6},
    )
    point = start.copy()
    point[free] += np.nan_to_num(found.x) @ axes
    # What is on a bound but for rounding is put on it.
    return np.where(point < low + 1e-9, low, np.where(point > high - 1e-9, high, point))
