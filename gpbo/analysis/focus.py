"""Scales that resolve the good region, however bad the corners of the space are. The page has twins of both."""

import math
from dataclasses import dataclass

import numpy as np

# Values that cover no more than this many spans get an even scale, which is easier to read.
EVEN_SPANS = 12.0
# Tukey's fence for values that are far out, in interquartile ranges.
FENCE = 3.0
# An axis reaches this many spans from the best, and in any case shows this share of what is drawn against it.
WINDOW_SPANS, WINDOW_SHARE = 10.0, 0.5


@dataclass(frozen=True)
class Ramp:
    """A scale from `low` to `high`: even within `soft` of `centre` and logarithmic beyond, or all even without it."""

    low: float
    high: float
    centre: float
    soft: float | None

    @classmethod
    def of(cls, values: np.ndarray, centre: float, span: float) -> "Ramp":
        """For `values`, of which those within a few times `span` of `centre` matter most."""
        values = values[np.isfinite(values)] if np.isfinite(values).any() else np.array([centre])
        lower, upper = np.quantile(values, [0.25, 0.75])
        reach = max(FENCE * (upper - lower), EVEN_SPANS * span)
        low = float(max(values.min(), min(lower, centre) - reach))
        high = float(min(values.max(), max(upper, centre) + reach))
        if high - low <= 1e-14 * max(abs(low), abs(high)):
            return cls(low - span, high + span, centre, None)
        return cls(low, high, centre, span if high - low > EVEN_SPANS * span else None)

    @classmethod
    def of_sizes(cls, sizes: np.ndarray) -> "Ramp":
        """For standard deviations, whose scale starts at 0."""
        sizes = sizes[np.isfinite(sizes)]
        least, most = float(np.quantile(sizes, 0.02)), float(sizes.max())
        if most - sizes.min() <= 1e-9 * most:
            return cls(0.0, 2 * most or 1.0, 0.0, None)
        fenced = cls.of(sizes, 0.0, max(least, 1e-6 * most))
        return cls(0.0, fenced.high, 0.0, fenced.soft)

    def bend(self, values: np.ndarray) -> np.ndarray:
        return values if self.soft is None else np.arcsinh((values - self.centre) / self.soft)

    def unbend(self, bent: np.ndarray) -> np.ndarray:
        return bent if self.soft is None else self.centre + self.soft * np.sinh(bent)

    def spaced(self, count: int) -> np.ndarray:
        """Values that divide the scale into `count` equal parts."""
        return self.unbend(np.linspace(*self.bend(np.array([self.low, self.high])), count + 1))

    def ticks(self, count: int = 7) -> list[float]:
        """A round value in each of `count` equal parts."""
        marks = self.spaced(2 * count)
        digits = [-math.floor(math.log10(width / 2)) for width in np.diff(marks[::2])]
        ticks = [round(float(middle), places) + 0.0 for middle, places in zip(marks[1::2], digits, strict=True)]
        return [tick for tick in ticks if self.low <= tick <= self.high]


def window_of(values: np.ndarray, centre: float, span: float) -> tuple[float, float]:
    """The most that an axis should show of `values`."""
    gaps = np.abs(values[np.isfinite(values)] - centre)
    reach = max(WINDOW_SPANS * span, float(np.quantile(gaps, WINDOW_SHARE)) if len(gaps) else 0.0)
    return centre - reach, centre + reach
