"""The runs that most narrow the outputs over the plausible settings (Järvenpää et al., 2019)."""

import numpy as np

from acquisitions.domain import Domain, wrapped
from acquisitions.lookahead import Lookahead
from gpbo.strategies.calibrating.fit import Match
from sampling.design import distinct

TARGETS, STRETCHED = 60, 90
MOST_STRETCH = 6.0  # under noise, a slope is best learned from well outside the plausible set
COMPONENTS = 4  # the leading ones stand for all


def candidates_about(draws: np.ndarray, centre: np.ndarray, domain: Domain, rng: np.random.Generator) -> np.ndarray:
    offsets = wrapped(draws[rng.integers(len(draws), size=STRETCHED)] - centre, domain.periodic, 0.0)
    stretched = domain.snap(domain.clip(centre + offsets * MOST_STRETCH ** rng.random((STRETCHED, 1))))
    points = distinct(np.vstack([draws[:TARGETS], stretched]))
    return points[domain.allows(points)]


class Spreader:
    """Over `points`, of which the first `targets` are plausible. A run's worth is the fall in their log variance."""

    def __init__(self, matches: tuple[Match, ...], points: np.ndarray, targets: int) -> None:
        self._targets, self._lookaheads = targets, []
        for match in matches:
            emulator, (gaps, _, rest) = match.emulator, match.gaps(points)
            shape, count = match.noise_shape(np.sum(gaps**2, axis=1) + rest), min(COMPONENTS, emulator.parts.leading)
            for covariance, noise in zip(emulator.covariances(points, count), emulator.noises, strict=False):
                self._lookaheads.append(Lookahead(covariance, noise * shape, np.zeros_like(covariance)))
        self._share = 1 / len(matches)

    def plan(self, index: int, repeats: float = 1) -> None:
        """A run is in one of the scenarios, and so counts as a share of one in each."""
        for each in self._lookaheads:
            each.next_seed(repeats * self._share)
            each.plan(index)

    def worth(self) -> np.ndarray:
        own = slice(self._targets)
        return np.sum(
            [
                1 / (1 + each.variances()[own]) @ each.cross[own] ** 2 / each.run_variances()
                for each in self._lookaheads
            ],
            axis=0,
        )
