"""Centring and scaling of outcomes."""

from dataclasses import dataclass

import numpy as np

# Standardised outcomes are rounded to this, so that a rescaled problem gives the same bits and so the same search.
RESOLUTION = 2.0**-22


@dataclass(frozen=True)
class Scale:
    centre: float = 0.0
    spread: float = 1.0

    @classmethod
    def of(cls, values: np.ndarray) -> "Scale":
        # Squares of very large or very small outcomes would overflow or vanish.
        size = float(np.abs(values).max()) or 1.0
        if values.min() == values.max():
            return cls(float(values[0]), size)
        return cls(float(np.mean(values / size)) * size, float(np.std(values / size)) * size)

    def standardise(self, values: np.ndarray) -> np.ndarray:
        return rounded((values - self.centre) / self.spread)

    def restore(self, values: np.ndarray) -> np.ndarray:
        return self.centre + self.spread * values


def rounded(values: np.ndarray) -> np.ndarray:
    return np.rint(values / RESOLUTION) * RESOLUTION
