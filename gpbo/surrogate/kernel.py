"""The Matérn-5/2 and squared exponential kernels (Rasmussen and Williams, 2006, chapter 4), and their features."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.spatial.distance import cdist

from gpbo.surrogate.ellipsoid import Ellipsoid
from gpbo.surrogate.switches import Switches

ROOT_FIVE = np.sqrt(5.0)
FOURIER_FEATURES = 512  # a draw's correlations are then right to about 0.04
# The constant mean has a normal prior of this variance, and so is part of the kernel.
MEAN_VARIANCE = 1.0
# The variance over the cube that a bowl's slopes, its own curvatures and its common curvature each have a priori.
# Three times as much did worse on the benchmark problems.
BOWL_VARIANCES = (0.1, 0.1, 0.3)
# The same in a trust region, where a quadratic often explains nearly all.
LOCAL_VARIANCES = (1.0, 0.5, 1.0)
RADIUS = 12**-0.5  # of a periodic coordinate's circle, which then has the variance of any other coordinate
# The two sides of a condition lie so far apart, and the mean has a step between them of this variance a priori.
SWITCH_GAP, STEP_VARIANCE = 0.25, 1.0
MOST_CROSSED = 12  # with more parameters, their products would outnumber a region's runs


class Features:
    """What the kernel sees of a point. A choice becomes one column for each value, so that all lie 1 apart.

    `categories` (d,) is each coordinate's number of choices, or 0. `owners` (f,) is each column's length scale.
    Where `warps` (d,) is above 0, a coordinate u is seen on a log scale, as log(1 + warp · u) / log(1 + warp).
    Where it is below 0, the same is done from the upper end.
    With `bowl`, the mean is a parabola in each coordinate and not a constant. With a `frame`, points are seen in its
    coordinates, and the mean is a quadratic. With `smooth`, the `kernel` is the squared exponential.
    A `periodic` (d,) coordinate becomes two columns, a point on a circle (MacKay, 1998), unless a frame unrolls it.
    Each of the `switches` adds a last column, under the length scale of a parameter that it turns on.
    """

    def __init__(
        self,
        categories: np.ndarray,
        ard: bool = True,
        warps: np.ndarray | None = None,
        bowl: bool = False,
        frame: Ellipsoid | None = None,
        smooth: bool = False,
        periodic: np.ndarray | bool = False,
        switches: Switches | None = None,
    ) -> None:
        self.dim = len(categories)
        self._bowl = bowl and not categories.all()
        self.warps, self.frame = warps, frame
        self.smooth, self.kernel = smooth, squared_exponential if smooth else matern
        self.length_count = self.dim if ard else 1
        self.circular = np.broadcast_to(periodic, self.dim) & (frame is None)
        widths = np.maximum(categories, 1 + self.circular)
        self._sources = np.repeat(np.arange(self.dim), widths)
        self._sizes = categories[self._sources]
        self._cells = np.concatenate([np.arange(width) for width in widths])
        self._has_choices = bool(categories.any())
        self._on_circle = np.flatnonzero(self.circular[self._sources])
        self.switches = switches
        self.owners = ard * (self._sources if switches is None else np.append(self._sources, switches.columns))

    def warp(self, points: np.ndarray) -> np.ndarray:
        if self.frame is not None:
            return self.frame.inward(points)
        if self.warps is None:
            return points
        warps, gaps = self._from_the_stretched_end(points)
        # Mirrored about that end, as added runs may lie beyond the bounds.
        return self._from_the_lower_end(points, np.sign(gaps) * np.log1p(warps * np.abs(gaps)) / np.log1p(warps))

    def unwarp(self, points: np.ndarray) -> np.ndarray:
        """The inverse of `warp` within the cube."""
        if self.frame is not None:
            return self.frame.outward(points)
        if self.warps is None:
            return points
        warps, gaps = self._from_the_stretched_end(points)
        return self._from_the_lower_end(points, np.minimum(np.expm1(gaps * np.log1p(warps)) / warps, 1.0))

    def _from_the_stretched_end(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        assert self.warps is not None
        return np.abs(self.warps) + (self.warps == 0), np.where(self.warps < 0, 1 - points, points)

    def _from_the_lower_end(self, points: np.ndarray, gaps: np.ndarray) -> np.ndarray:
        assert self.warps is not None
        return np.where(self.warps > 0, gaps, np.where(self.warps < 0, 1 - gaps, points))

    def __call__(self, points: np.ndarray) -> np.ndarray:
        columns = self._of_coordinates(points)
        return columns if self.switches is None else np.hstack([columns, SWITCH_GAP * (self.switches(points) - 0.5)])

    def _of_coordinates(self, points: np.ndarray) -> np.ndarray:
        points = self.warp(points)
        if len(self._sources) == self.dim:
            return points - 0.5
        columns = points[:, self._sources]
        if len(circle := self._on_circle):
            columns[:, circle] = 0.5 + RADIUS * np.cos(2 * np.pi * (columns[:, circle] - self._cells[circle] / 4))
        cells = np.clip(np.floor(columns * self._sizes), 0, self._sizes - 1)
        return np.where(self._sizes > 0, (cells == self._cells) * np.sqrt(0.5), columns - 0.5)

    def trend(self, columns: np.ndarray) -> np.ndarray:
        """The mean's basis functions (m, b) of features (m, f). Their coefficients are standard normal."""
        if self.switches is None:
            return self._smooth_trend(columns)
        own, sides = np.split(columns, [len(self._sources)], axis=1)
        return np.hstack([self._smooth_trend(own), STEP_VARIANCE**0.5 / SWITCH_GAP * sides])

    def _smooth_trend(self, columns: np.ndarray) -> np.ndarray:
        if not self._bowl and self.frame is None:
            return np.full((len(columns), 1), MEAN_VARIANCE**0.5)
        lines = 12**0.5 * (columns[:, self._sizes == 0] if self._has_choices else columns)
        count, curves = lines.shape[1], (lines**2 - 1) / 0.8**0.5
        slope, own, common = ((each / count) ** 0.5 for each in (LOCAL_VARIANCES if self.frame else BOWL_VARIANCES))
        parts = [np.full((len(lines), 1), MEAN_VARIANCE**0.5), slope * lines, own * curves]
        parts.append(common * curves.sum(axis=1, keepdims=True))
        if self.frame is not None and count <= MOST_CROSSED:
            first, second = _pairs(count)
            parts.append(own * (2 / count) ** 0.5 * lines[:, first] * lines[:, second])
        return np.concatenate(parts, axis=1)


@cache
def _pairs(count: int) -> tuple[np.ndarray, ...]:
    return np.triu_indices(count, 1)


def matern(left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The correlation (m, n) of features that are already divided by their length scales, and its slope.

    The correlation's derivative by log ℓᵢ is slope · (leftᵢ − rightᵢ)².
    """
    r = cdist(left, right)
    r *= ROOT_FIVE
    decay = np.exp(-r)
    slope = (1 + r) * decay
    r *= r
    r *= decay
    r /= 3
    r += slope
    slope *= 5 / 3
    return r, slope


def squared_exponential(left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `matern`, for a function that is smooth enough to be followed round the bend of a steep valley."""
    correlation = np.exp(-0.5 * cdist(left, right, "sqeuclidean"))
    return correlation, correlation.copy()


def prior_draw(width: int, smooth: bool, rng: np.random.Generator) -> Callable[[np.ndarray], np.ndarray]:
    """A function of scaled features (m, width) with the kernel's correlation, from random Fourier features."""
    frequencies = rng.standard_normal((width, FOURIER_FEATURES))
    if not smooth:  # Matérn's spectrum is Student's t with 5 degrees of freedom
        frequencies /= np.sqrt(rng.chisquare(5, FOURIER_FEATURES) / 5)
    phases = rng.uniform(0, 2 * np.pi, FOURIER_FEATURES)
    weights = rng.standard_normal(FOURIER_FEATURES) * np.sqrt(2 / FOURIER_FEATURES)
    return lambda scaled: np.cos(scaled @ frequencies + phases) @ weights
