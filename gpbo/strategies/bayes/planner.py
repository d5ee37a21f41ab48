"""What a run is worth: its expected improvement while noise is small, and what it tells once noise is large.

Under heavy noise the run that helps most is often not at a contender but on a slope beside it, which EI never chooses.
So each of many joint draws from the models names a rival to its incumbent. Two kinds of uncertainty then raise the
regret: that about the difference between the two, with each limit at its shadow price, and that about the level of each
limit, which has to be paid for with a margin. A run's information is how far it narrows both, akin to transductive
design (Yu et al., 2006). Its worth is a geometric mean of EI and information, weighted by the share of the contenders'
differences that is not noise.
"""

import numpy as np

from acquisitions.lookahead import Lookahead
from gpbo.strategies.bayes.utility import TINY, Utility

DRAWS = 256  # which resolve a contender's chance down to under 1%
# A standard deviation in a limit's level costs about this many times as much as one in a difference.
LEVEL_WEIGHT = 2.0


class Planner:
    """Over `points` (m, d), of which the first `count` may be best, and the first `incumbents` are so far.

    Runs share a seed's noise only if `shared`.
    """

    def __init__(
        self, utility: Utility, points: np.ndarray, count: int, incumbents: int, shared: bool, rng: np.random.Generator
    ) -> None:
        self._utility, self._count = utility, count
        self._dearness = utility.outputs[0].history.dearness(points)
        self._means, deviations = utility.moments(points)
        self._held = utility.held(points[:incumbents])
        self._lookaheads, draws = [], []
        for output, mean in zip(utility.outputs, self._means, strict=True):
            posterior = output.posterior
            covariance, noise = posterior.against(points)(points)[2], posterior.noise(points)
            self._lookaheads.append(Lookahead(covariance, noise, posterior.shared_noise(points) * shared))
            draws.append(mean[:count] + rng.standard_normal((DRAWS, count)) @ _root(covariance[:count, :count]).T)
        # Runs at a point that is feasible by less than this could never show it.
        margins = utility.z_score * utility.errors(points[:count], np.zeros((len(draws), count)))
        self._incumbents = np.broadcast_to(np.argmin(utility.costs(self._means[:, None, :incumbents]), axis=1), DRAWS)
        self._weigh(np.array(draws), deviations, margins)

    @property
    def contenders(self) -> int:
        return len(np.union1d(self._rivals, self._incumbents))

    def next_seed(self, repeats: float) -> None:
        for lookahead in self._lookaheads:
            lookahead.next_seed(repeats)

    def plan(self, index: int) -> None:
        for lookahead in self._lookaheads:
            lookahead.plan(index)

    def noise_and_uncertainty(self) -> tuple[float, float]:
        """The variances of the contenders' differences: what a shared seed leaves of a run's, and the models'."""
        a, b = self._rivals, self._incumbents
        unshared = np.array([(each.noise[a] + each.noise[b]) / 2 - each.shared[a, b] for each in self._lookaheads])
        return max(float(np.mean((self._prices**2 * unshared).sum(axis=0))), 0.0), float(self._gaps().mean())

    def worth(self) -> np.ndarray:
        """The logarithm of what a run is worth for its cost, at each of the points that may be best."""
        noise, uncertainty = self.noise_and_uncertainty()
        share = uncertainty / (uncertainty + noise)
        deviations = np.sqrt([each.variances() + TINY**2 for each in self._lookaheads])
        improvement = self._utility.log_improvement(self._held, self._means, deviations)
        worth = share * improvement + (1 - share) * np.log(self._information() + 1e-300)
        return (worth - self._dearness)[: self._count]

    def _gaps(self) -> np.ndarray:
        """The variance of each draw's priced difference between rival and incumbent."""
        a, b = self._rivals, self._incumbents
        gaps = [each.covariance[a, a] + each.covariance[b, b] - 2 * each.covariance[a, b] for each in self._lookaheads]
        return np.maximum((self._prices**2 * np.array(gaps)).sum(axis=0), TINY)

    def _information(self) -> np.ndarray:
        """The regret that a rival can cause grows with its deviation, so each variance counts by its root."""
        weights, ((a, b), places), total = self._weights / np.sqrt(self._gaps()), self._pairs, np.zeros(1)
        for each, prices, limited in zip(self._lookaheads, self._prices, self._limited, strict=True):
            if not prices.any():
                continue
            narrowed = np.bincount(places, weights * prices**2) @ (each.cross[a] - each.cross[b]) ** 2
            if limited.any():
                at_winners = np.bincount(self._winners, self._weights * limited, minlength=len(each.noise))
                narrowed += LEVEL_WEIGHT * (at_winners / np.sqrt(each.variances() + TINY**2)) @ each.cross**2
            total = total + narrowed / each.run_variances()
        return total

    def _weigh(self, draws: np.ndarray, deviations: np.ndarray, margins: np.ndarray) -> None:
        """Each draw's best point and rival, its weight, and the prices (q, s) of a latent unit of each quantity."""
        utility, each = self._utility, np.arange(DRAWS)
        costs, slack = utility.costs(draws), utility.slack(draws) - margins[:, None]
        ceiling = np.quantile(costs, 0.9, axis=1, keepdims=True) + 1

        def penalised(slack: np.ndarray) -> np.ndarray:
            """Any feasible point is better than all others, of which the nearest to the limits is best."""
            breach = np.maximum(-slack, 0).sum(axis=0)
            return np.where(breach > 0, ceiling + breach, np.minimum(costs, ceiling))

        totals = penalised(slack)
        self._winners = np.argmin(totals, axis=1)
        totals[each, self._incumbents] = np.inf
        self._rivals = np.argmin(totals, axis=1)
        self._pairs = np.unique([self._rivals, self._incumbents], axis=1, return_inverse=True)
        # A scalarisation whose line misses the front keeps a little weight, for when all do.
        self._weights = np.where((costs[each, self._winners] < 0) | (utility.scalarisations is None), 1.0, 0.05)

        self._limited = np.zeros((len(draws), DRAWS))
        for index, owner in enumerate(utility.owners):
            step = np.maximum(1.5 * deviations[owner, self._winners], 1e-6)
            if (slack[index] < step[:, None]).any():
                moved = step[:, None] * (np.arange(len(slack)) == index)[:, None, None]
                change = penalised(slack - moved).min(axis=1) - penalised(slack + moved).min(axis=1)
                self._limited[owner] += change / (2 * step)
        self._prices = self._limited.copy()
        self._prices[: utility.objectives] += utility.slopes(self._means[:, self._incumbents])


def _root(covariance: np.ndarray) -> np.ndarray:
    variances = np.diag(covariance)
    for jitter in (1e-14, 1e-11, 1e-8, 1e-5):  # rounding leaves close candidates' covariance a little indefinite
        try:
            return np.linalg.cholesky(covariance + np.diag(1e-8 * variances + jitter))
        except np.linalg.LinAlgError:
            continue
    return np.diag(np.sqrt(np.maximum(variances, 0)))
