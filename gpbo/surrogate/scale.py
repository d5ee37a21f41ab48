"""The map between expected outcomes and the latent scale on which a Gaussian process models them.

It is a link, as in a generalised linear model, from the family of Box and Cox (1964): the *mean* goes through it, and
not each run as in a warped GP (Snelson et al., 2004), whose best setting would be that of the best median.
"""

from dataclasses import dataclass

import numpy as np

# Standardised outcomes are rounded to this, so that a rescaled problem gives the same bits and so the same search.
RESOLUTION = 2.0**-22
# Links from the straight to the most bent: a power, and the quantile of the outcomes at which the bend sets in.
LADDER = ((1.0, 1.0), (0.5, 0.25), (0.0, 0.8), (0.0, 0.5), (0.0, 0.15), (-0.5, 0.3))
# The bend begins at this quantile. The very lowest outcome might be an outlier.
FLOOR = 0.04
# A link stays nearly straight over this many deviations of the noise at the best runs. A bend within the noise would
# bias the mean there.
STRAIGHT_NOISE = 5.0
# Far from all runs a latent value may pass what a saturating link can reach, or overflow an exponential.
LEAST_BASE, MOST_EXPONENT = 1e-6, 100.0


@dataclass(frozen=True)
class Link:
    """With u = (y − `floor`) / `unit`, it is ((1 + u)^`power` − 1) / `power` above the floor, and u below it."""

    power: float = 1.0
    floor: float = 0.0
    unit: float = 1.0

    @classmethod
    def of(cls, values: np.ndarray, index: int, noise: float) -> "Link":
        """The link at this place on the ladder. It is straight where the outcomes are too often equal to set a unit."""
        power, quantile = LADDER[index]
        floor, bend = np.quantile(values, [FLOOR, quantile], method="nearest")
        unit = float(max(bend - floor, STRAIGHT_NOISE * noise))
        return cls(power, float(floor), unit) if power != 1 and bend > floor else cls()

    def __call__(self, values: np.ndarray) -> np.ndarray:
        units = (values - self.floor) / self.unit
        if self.power == 1:
            return units
        logs = np.log1p(np.maximum(units, 0))
        return np.minimum(units, 0) + (np.expm1(self.power * logs) / self.power if self.power else logs)

    def inverse(self, linked: np.ndarray) -> np.ndarray:
        if self.power == 1:
            return self.floor + self.unit * linked
        above = np.maximum(linked, 0)
        logs = np.log(np.maximum(1 + self.power * above, LEAST_BASE)) / self.power if self.power else above
        return self.floor + self.unit * (np.minimum(linked, 0) + np.expm1(np.minimum(logs, MOST_EXPONENT)))

    def slope(self, values: np.ndarray) -> np.ndarray:
        return (1 + np.maximum(values - self.floor, 0) / self.unit) ** (self.power - 1) / self.unit


@dataclass(frozen=True)
class Scale:
    """A latent value is (`link`(expected outcome) − `centre`) / `spread`."""

    centre: float = 0.0
    spread: float = 1.0
    link: Link = Link()

    @classmethod
    def of(cls, linked: np.ndarray, link: Link = link) -> "Scale":
        """For values that have been through the `link`."""
        # Squares of very large or very small outcomes would overflow or vanish.
        size = float(np.abs(linked).max()) or 1.0
        if linked.min() == linked.max():
            return cls(float(linked[0]), size, link)
        return cls(float(np.mean(linked / size)) * size, float(np.std(linked / size)) * size, link)

    @property
    def unit(self) -> float:
        """One latent unit in the outcome's own, where the link is straight."""
        return self.spread * self.link.unit

    def standardise(self, values: np.ndarray) -> np.ndarray:
        return rounded((self.link(values) - self.centre) / self.spread)

    def restore(self, latent: np.ndarray) -> np.ndarray:
        return self.link.inverse(self.centre + self.spread * latent)

    def slope(self, values: np.ndarray) -> np.ndarray:
        """Latent units for each unit of the outcome, at these expected outcomes."""
        return self.link.slope(values) / self.spread

    def deviation(self, latent: np.ndarray, variance: np.ndarray) -> np.ndarray:
        """A latent variance as a deviation in the outcome's units. Under a bent link, two cover its longer side."""
        if self.link.power == 1:
            return self.spread * np.sqrt(variance)
        return (self.restore(latent + 2 * np.sqrt(variance)) - self.restore(latent)) / 2


def rounded(values: np.ndarray) -> np.ndarray:
    return np.rint(values / RESOLUTION) * RESOLUTION
