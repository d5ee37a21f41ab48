"""The trust region: an ellipsoid about the incumbent, shaped like the model's level set there.

As in CMA-ES (Hansen and Ostermeier, 2001) its axes follow a valley, and as in BADS (Acerbi and Ma, 2017) and TuRBO
(Eriksson et al., 2019) it has a model of its own. No count of successes shrinks it, which noise would fool: it holds
enough runs for that model, and all that the noise cannot tell from the incumbent.
"""

import numpy as np

from acquisitions.domain import wrapped
from acquisitions.posterior import Function
from gpbo.problem.space import Space
from gpbo.surrogate.ellipsoid import Ellipsoid

# A region's model gets this many sites for each parameter that is no choice, and at least the second number.
SITES_FOR_A_PARAMETER, LEAST_SITES, MOST_SITES = 10, 30, 150
# It also gets this share of all, up to MOST_SITES. With fewer it forgets the valley that it came down, and cannot
# follow a bend. The level set lies as high as the same share of its least number.
ELITE_SHARE = 0.4
# The search and the model reach this many times further, as it is the slopes that show where the bottom lies. It is
# also how far beyond its runs a region's model is believed, and so the most that a region grows in a step.
WIDENING = 1.5
# Each round of lines sets out from the last one's shape, and looks at these multiples of it.
ROUNDS, LEAST_LINES, DISTANCES = 3, 24, np.geomspace(0.04, 3.0, 9)
# The shortest half-axis, and its least ratio to the longest. Below them, the rounding of points would show.
NARROWEST, FLATTEST = 1e-7, 1e-5
HALF_TURN = 0.499  # a line that went further round a periodic coordinate would come back


def least_sites(space: Space) -> int:
    return max(SITES_FOR_A_PARAMETER * int(np.count_nonzero(space.categories == 0)), LEAST_SITES)


def is_affordable(space: Space, sites: int) -> bool:
    """With tens of parameters, a region that forgot runs or turned its axes on too few of them would lose its way."""
    return least_sites(space) <= MOST_SITES or sites >= 2 * least_sites(space)


def elite_height(space: Space, gaps: np.ndarray) -> np.ndarray:
    """How far from the incumbent's level the nearest few sites lie, given the `gaps` (..., n) of all."""
    return np.sort(np.abs(gaps), axis=-1)[..., min(int(ELITE_SHARE * least_sites(space)), gaps.shape[-1] // 2)]


def level_set(
    space: Space,
    excess: Function,
    incumbent: np.ndarray,
    sites: np.ndarray,
    trusted: Ellipsoid | None,
    rng: np.random.Generator,
) -> Ellipsoid:
    """The ellipsoid in which an `excess` is below 0. Lines from the incumbent find it, so it keeps to one basin."""
    ordered = space.categories == 0
    count = int(ordered.sum())
    axes = np.eye(count) / 2 if trusted is None else trusted.axes

    def steps_along(lines: np.ndarray) -> np.ndarray:
        """From the incumbent to where each line leaves the level set."""
        points = np.tile(incumbent, (len(lines), len(DISTANCES), 1))
        points[..., ordered] += DISTANCES[:, None] * lines[:, None]
        points = space.domain.clip(points).reshape(-1, space.dim)
        steps = _crossings(excess(points).reshape(len(lines), -1))[:, None] * lines
        steps = np.where(space.periodic[ordered], np.clip(steps, -HALF_TURN, HALF_TURN), steps)
        if trusted is not None:
            ends = np.tile(trusted.centre, (len(lines), 1))
            ends[:, ordered] += steps
            steps /= np.maximum(trusted.radii(ends) / WIDENING, 1)[:, None]
        # Beyond a linear constraint the model only extrapolates, and an equality leaves the region flat.
        ends = np.tile(incumbent, (len(lines), 1))
        ends[:, ordered] += steps
        return wrapped(space.clip(ends) - incumbent, space.periodic, 0.0)[:, ordered]

    for _ in range(ROUNDS):
        # Whole orthogonal sets, so that chance adds no shape to a region that is round.
        turns = np.linalg.qr(rng.standard_normal((-(-LEAST_LINES // count), count, count)))[0].reshape(-1, count)
        steps = steps_along(np.vstack([turns, -turns]) @ axes)
        axes = _principal_axes(count * steps.T @ steps / len(steps))
    # A parameter that matters little makes the level set long along its axis, which random lines seldom follow.
    held = 1 / np.linalg.norm(np.linalg.inv(axes), axis=1)
    lines = np.diag(np.minimum(DISTANCES[-1] * held, 1 / DISTANCES[-1]))
    free = np.abs(steps_along(np.vstack([lines, -lines]))).max(axis=0)
    axes = _principal_axes(axes.T @ axes + np.diag(np.maximum(free**2 - held**2, 0)))
    cells = _cell_widths(wrapped(sites, space.periodic, incumbent), incumbent) * space.whole
    return Ellipsoid(incumbent, _principal_axes(axes.T @ axes + np.diag(cells[ordered] ** 2)), ordered, space.periodic)


def holding_enough(space: Space, frame: Ellipsoid, points: np.ndarray) -> Ellipsoid:
    """The level set, widened to take in some of its slopes, and enough of the distinct `points` for a model."""
    radii = np.sort(frame.radii(np.unique(points, axis=0)))
    count = min(max(least_sites(space), min(int(ELITE_SHARE * len(radii)), MOST_SITES)), len(radii))
    return frame.scaled(max(WIDENING, 1.001 * radii[count - 1]))


def _crossings(excess: np.ndarray) -> np.ndarray:
    """For each line, the distance at which the `excess` (m, distances) first rises above 0."""
    is_above = excess > 0
    after = np.where(is_above.any(axis=1), np.argmax(is_above, axis=1), len(DISTANCES) - 1)
    before, lines = np.maximum(after - 1, 0), np.arange(len(excess))
    low, high = excess[lines, before], excess[lines, after]
    share = np.divide(-low, high - low, out=np.ones(len(lines)), where=(low <= 0) & (high > 0))
    return DISTANCES[before] + share * (DISTANCES[after] - DISTANCES[before])


def _principal_axes(moments: np.ndarray) -> np.ndarray:
    squares, directions = np.linalg.eigh(moments)
    lengths = np.sqrt(np.maximum(squares, max(NARROWEST**2, FLATTEST**2 * squares[-1])))
    # Laid out as a stored array comes back, or products would round otherwise and a continued study go another way.
    return np.ascontiguousarray(lengths[:, None] * directions.T)


def _cell_widths(points: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """In each coordinate, how far the nearest other value lies. A region has to reach the next whole number."""
    gaps = np.abs(points - centre)
    return np.where(gaps > 0, gaps, 0.5).min(axis=0)
