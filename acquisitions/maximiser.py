"""The best point of a score: DIRECT (Jones et al., 1993) over the whole domain, then a polish."""

import logging

import numpy as np
from scipy.optimize import Bounds, direct, minimize

from acquisitions.domain import Domain, wrapped
from acquisitions.posterior import Function
from acquisitions.sliding import slide

logger = logging.getLogger("gpbo")

STEP = 1e-6  # of the finite differences, as a share of the box
# DIRECT asks for one point at a time, which makes projecting onto constraints slow. As many draws take its place.
COUPLED_DRAWS = 400


def maximise(score: Function, domain: Domain, candidates: np.ndarray, rng: np.random.Generator) -> np.ndarray | None:
    """The best allowed point, or None if none was found.

    `candidates` (m, d) should hold the incumbent: DIRECT resolves no narrow peak, and stops short of the boundary.
    """
    candidates = np.vstack(
        [candidates[domain.holds(candidates)], domain.draw(COUPLED_DRAWS if domain.coupled else 64, rng)]
    )
    if not len(candidates):
        return None
    values = _finite(score(candidates))
    # DIRECT's and L-BFGS-B's tolerances suit a score with no offset and a spread of about 1.
    top = values.max()
    spread = (top - np.quantile(values, 0.75)) or 1.0

    def scaled(points: np.ndarray) -> np.ndarray:
        return (_finite(score(points)) - top) / spread

    if domain.coupled:
        starts = candidates[np.argsort(-values, kind="stable")[:2]]
    else:
        starts = np.vstack([_direct(scaled, domain, (values.min() - top) / spread - 1), candidates[np.argmax(values)]])
    starts = starts[domain.allows(starts)]
    found = np.vstack([starts, *(polish(scaled, domain, start, rng) for start in starts)])
    return found[np.argmax(scaled(found))]


def polish(score: Function, domain: Domain, start: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """An allowed point near `start` that is no worse."""
    if domain.coupled:
        return slide(score, domain, start, rng)
    point = _climb(score, domain, start) if domain.continuous.any() else start
    is_blocked = not domain.allows(point[None])[0]
    if is_blocked:
        point = _last_allowed(domain, start, point)
    # Gradients can neither step between whole numbers nor slide along a constraint.
    if is_blocked or not domain.continuous.all():
        point = _wander(score, domain, np.array([start, point]), rng)
    return point


def _direct(score: Function, domain: Domain, worst: float) -> np.ndarray:
    """Its best point as an array (1, d), which is empty if it fails."""

    def cost(point: np.ndarray) -> float:
        points = domain.snap(point[None])
        if domain.tests and not domain.allows(points)[0]:
            return -worst
        return -score(points)[0]

    # The polish does the fine work, so a short search is enough. With the default vol_tol it would stop at once in
    # many dimensions. Overshooting maxfun is reported as a failure, and is none.
    calls = min(60 + 40 * domain.dim, 400)
    found = direct(cost, Bounds(domain.low, domain.high), maxfun=calls, locally_biased=False, vol_tol=0)
    if found.status < 0:  # as from about 800 dimensions, where its tables are too small
        logger.warning("DIRECT stopped with an error (%s); going on from the best random point", found.message)
        return np.empty((0, domain.dim))
    return domain.snap(found.x[None])


def _climb(score: Function, domain: Domain, start: np.ndarray) -> np.ndarray:
    free = np.flatnonzero(domain.continuous)
    low, width = domain.low[free], (domain.high - domain.low)[free]
    offsets = STEP * np.vstack([np.zeros(len(free)), np.eye(len(free)), -np.eye(len(free))])
    points = np.tile(start, (len(offsets), 1))

    def cost_and_gradient(shares: np.ndarray) -> tuple[float, np.ndarray]:
        points[:, free] = low + (shares + offsets) * width
        values = score(points)
        return -values[0], (values[1 + len(free) :] - values[1 : 1 + len(free)]) / (2 * STEP)

    options = {"maxfun": 30, "ftol": 1e-7}
    beyond = np.where(np.broadcast_to(domain.periodic, domain.dim)[free], np.inf, 0.0)
    found = minimize(
        cost_and_gradient,
        (start[free] - low) / width,
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(0 - beyond, 1 + beyond),
        options=options,
    )
    point = start.copy()
    point[free] = low + found.x * width
    return domain.snap(domain.clip(point[None]))[0]


def _last_allowed(domain: Domain, allowed: np.ndarray, blocked: np.ndarray) -> np.ndarray:
    for _ in range(12):
        middle = domain.snap(domain.clip((allowed + wrapped(blocked, domain.periodic, allowed))[None] / 2))
        allowed, blocked = (middle[0], blocked) if domain.allows(middle)[0] else (allowed, middle[0])
    return allowed


def _wander(score: Function, domain: Domain, points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    best = points[np.argmax(score(points))]
    for reach in np.geomspace(0.5, 0.002, 12):
        moved = rng.random((32, domain.dim)) < max(0.3, 1.5 / domain.dim)
        steps = reach * (domain.high - domain.low) * rng.standard_normal(moved.shape) * moved
        points = domain.snap(domain.clip(best + steps))
        points = np.vstack([best, points[domain.allows(points)]])
        best = points[np.argmax(score(points))]
    return best


def _finite(values: np.ndarray) -> np.ndarray:
    """DIRECT returns the centre if it is ever handed NaN. `fmax` replaces that too."""
    return np.fmax(values, -1e30)
