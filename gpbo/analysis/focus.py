"""Scales that resolve the good region, however bad the corners of the space are. The page has twins of them."""

import math
from dataclasses import dataclass

import numpy as np

from gpbo.analysis.alike import distinct_to_models
from gpbo.analysis.failing import fails_at
from gpbo.study.reading.limits import margins
from gpbo.study.reading.surface import Surface

# Values that cover no more than this many spans get an even scale, which is easier to read.
EVEN_SPANS = 12.0
# Tukey's fence for values that are far out, in interquartile ranges.
FENCE = 3.0
# Where the limits hold on less than this share of a map, its colours serve all of it.
LEAST_WITHIN = 0.02
# An axis reaches this many spans from the best, and in any case shows half of what is drawn against it. It shows all
# if that takes at most so many times the room of the half, as a parabola does.
WINDOW_SPANS, WINDOW_SLACK = 10.0, 6.0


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
        if most <= 2 * least:  # an even map gets middling colours, as the darkest would look alarming
            return cls(0.0, 2 * least or 1.0, 0.0, None)
        fenced = cls.of(sizes, 0.0, max(least, 1e-6 * most))
        return cls(0.0, fenced.high, 0.0, fenced.soft)

    def bend(self, values: np.ndarray) -> np.ndarray:
        return values if self.soft is None else np.arcsinh((values - self.centre) / self.soft)

    def unbend(self, bent: np.ndarray) -> np.ndarray:
        return bent if self.soft is None else self.centre + self.soft * np.sinh(bent)

    def spaced(self, count: int) -> np.ndarray:
        """Values that divide the scale into `count` equal parts."""
        first, last = self.bend(np.array([self.low, self.high]))
        return self.unbend(np.linspace(first, last, count + 1))

    def ticks(self, count: int = 7) -> list[float]:
        """A round value in each of `count` equal parts."""
        marks = self.spaced(2 * count)
        digits = [-math.floor(math.log10(width / 2)) for width in np.diff(marks[::2])]
        ticks = [round(float(middle), places) + 0.0 for middle, places in zip(marks[1::2], digits, strict=True)]
        return [tick for tick in ticks if self.low <= tick <= self.high]


def outcome_ramp(surface: Surface, points: np.ndarray) -> Ramp:
    """For the expected values at the allowed `points`. An objective's colours are spent where the limits hold."""
    goal, shown = surface.evidence.problem.goal, surface.space.domain.allows(points)
    distinct, indices = distinct_to_models(surface, points)
    if (works := shown & ~fails_at(surface, distinct)[indices]).any():
        shown = works
    if surface.metric is None or surface.metric in (*goal.minimize, *goal.maximize):
        is_within = shown & np.all(margins(surface, distinct) >= 0, axis=0)[indices]
        shown = is_within if is_within.mean() > LEAST_WITHIN else shown
    return Ramp.of(surface.predict(distinct)[0][indices[shown]], surface.centre, surface.span)


def window_of(values: np.ndarray, centre: float, span: float) -> tuple[float, float]:
    """The most that an axis should show of `values`."""
    gaps = np.abs(np.append(values[np.isfinite(values)], centre) - centre)
    half, whole = float(np.median(gaps)), float(gaps.max())
    reach = max(WINDOW_SPANS * span, 1.2 * whole if whole <= WINDOW_SLACK * half else half)
    return centre - reach, centre + reach
