"""Linear constraints as arrays."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

# Of the size of a sum's terms: what adding them up in floats may lose. So 0.1 + 0.2 <= 0.3 holds.
ROUNDING = 2.0**-50


@dataclass(frozen=True)
class System:
    """`weights` (k, n) @ row is at most `bounds` (k,), or is `equal` to them, or with `strict` is below them.

    Rows lie from `low` to `high` (n,), in `steps` (n,) from `low` where those are above 0.
    """

    weights: np.ndarray
    bounds: np.ndarray
    equal: np.ndarray
    strict: np.ndarray
    low: np.ndarray
    high: np.ndarray
    steps: np.ndarray

    def only(self, kept: np.ndarray) -> "System":
        parts = {name: getattr(self, name)[kept] for name in ("weights", "bounds", "equal", "strict")}
        return replace(self, **parts)

    def rounding(self, rows: np.ndarray) -> np.ndarray:
        return ROUNDING * (np.abs(rows) @ np.abs(self.weights).T + np.abs(self.bounds))

    def met(self, rows: np.ndarray, resolution: np.ndarray, pinned: np.ndarray) -> np.ndarray:
        """Which constraints (m, k) hold. Those `pinned` to one value may miss it by half the `resolution` (m, n)."""
        excess, rounding = rows @ self.weights.T - self.bounds, self.rounding(rows)
        if pinned.any():
            excess = np.where(self.equal, np.abs(excess), excess) - 0.51 * pinned * (
                resolution @ np.abs(self.weights).T
            )
        return np.where(self.strict, excess < -rounding, excess <= rounding)

    def tightened(self) -> "System":
        """The same settings, with bounds that they can reach: for whole numbers, a < b becomes a + 1 <= b."""
        bounds, strict = self.bounds.copy(), self.strict.copy()
        for index, weights in enumerate(self.weights):
            if self.equal[index] or not self.steps[weights != 0].all():
                continue
            if unit := _common_unit((weights * self.steps)[weights != 0]):
                base = weights @ self.low
                count = (bounds[index] - base) / unit
                count = math.ceil(count - 1e-7) - 1 if strict[index] else math.floor(count + 1e-7)
                if abs(base + count * unit - bounds[index]) > 1e-7 * unit:
                    bounds[index] = base + count * unit
                strict[index] = False
        return replace(self, bounds=bounds, strict=strict)

    def widths(self) -> np.ndarray:
        """About how far (n,) each value can range. Solvers' tolerances are shares of this, not of a loose bound."""
        weights = np.vstack([self.weights, -self.weights[self.equal]])
        least = np.minimum(weights * self.low, weights * self.high).sum(axis=1)
        room = np.concatenate([self.bounds, -self.bounds[self.equal]]) - least
        with np.errstate(divide="ignore", invalid="ignore"):
            reach = np.where(weights != 0, room[:, None] / np.abs(weights), np.inf).min(axis=0, initial=np.inf)
        full = self.high - self.low
        return np.where(reach > 1e-13 * full, np.minimum(reach, full), full)


def _common_unit(numbers: np.ndarray) -> float | None:
    """The largest number of which all are whole multiples, if they have one that is not tiny."""
    least = float(np.abs(numbers).min())
    ratios = [Fraction(ratio).limit_denominator(10_000) for ratio in numbers / least]
    if not np.allclose(np.array(ratios, dtype=float), numbers / least, rtol=1e-13, atol=0):
        return None
    parts = math.lcm(*(ratio.denominator for ratio in ratios))
    return least / parts if parts <= 10**6 else None
