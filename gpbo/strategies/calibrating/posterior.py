"""Settings drawn by their likelihood, by sequential Monte Carlo (Del Moral et al., 2006). The prior is even."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from acquisitions.domain import Domain, wrapped
from acquisitions.posterior import Function
from gpbo.problem.space import Space
from sampling.design import scatter

MOST_STAGES = 60
MISSED = 4.0  # in log likelihood
WALKERS_A_COORDINATE = 15  # for a part's normal


@dataclass(frozen=True)
class Effort:
    """So many `walkers` make so many `moves` at each stage, and `last_moves` at the end. A stage keeps a `share`."""

    walkers: int
    moves: int
    last_moves: int
    share: float
    is_unaided: bool  # known points draw walkers to themselves, which only a rough sample can afford


ROUGH, THOROUGH = Effort(200, 2, 4, 0.3, False), Effort(1000, 4, 20, 0.5, True)


@dataclass(frozen=True, eq=False)
class Sampler:
    """Walkers are not rounded, so that a short step can leave a whole number or reach another branch."""

    log_likelihood: Function
    space: Space
    domain: Domain
    rng: np.random.Generator

    def draws(self, known: np.ndarray, effort: Effort, power: float = 1.0) -> np.ndarray:
        """Allowed points, by the likelihood to a `power`.

        If they miss a peak as narrow as to hold only `known` points, they are drawn again with the best of those.
        """
        known_logs = self.log_likelihood(known)
        best = np.argsort(-known_logs, kind="stable")[: effort.walkers // 100]
        points, logs = (
            self._annealed(known, best[:0], effort, power) if effort.is_unaided else (known, known_logs - np.inf)
        )
        if logs.max() < known_logs.max() - MISSED:
            points, _ = self._annealed(known, best, effort, power)
        return self.domain.snap(points)

    def _annealed(
        self, known: np.ndarray, best: np.ndarray, effort: Effort, power: float
    ) -> tuple[np.ndarray, np.ndarray]:
        points = scatter(self.domain, effort.walkers, self.rng, known)
        logs, best_logs, heat = self.log_likelihood(points), self.log_likelihood(known[best]), 0.0
        for stage in range(MOST_STAGES):
            for place in np.flatnonzero(best_logs > logs.max()):
                points[place], logs[place] = known[best[place]], best_logs[place]
            rise = power - heat if stage == MOST_STAGES - 1 else _rise(logs, power - heat, effort.share)
            places = (self.rng.random() + self.rng.permutation(len(logs))) / len(logs)
            kept = np.minimum(np.searchsorted(np.cumsum(softmax(rise * logs)), places), len(logs) - 1)
            points, logs, heat = points[kept], logs[kept], heat + rise
            is_last = heat >= power * (1 - 1e-9)
            for move in range(effort.last_moves if is_last else effort.moves):
                moved, odds = self._steps(points) if move % 2 or np.any(self.domain.periodic) else self._jumps(points)
                new_logs = self._logs(moved)
                is_taken = np.log(self.rng.random(len(logs))) < heat * (new_logs - logs) + odds
                points[is_taken], logs[is_taken] = moved[is_taken], new_logs[is_taken]
            if is_last:
                break
        return points, logs

    def _jumps(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """To draws from a mixture of normals, one for each part of the walkers, with Metropolis's log odds."""
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(points.T)))
        is_spanned = variances > max(1e-14 * variances[-1], 1e-24)  # an equality leaves them flat
        axes, deviations, (count, dim) = axes[:, is_spanned], np.sqrt(variances[is_spanned]), points.shape
        if not is_spanned.any():
            return self._steps(points)
        old = (points - points.mean(axis=0)) @ axes / deviations
        # Slices across the longest axis follow a ridge round its bend. All walkers together are a part too.
        slices = np.array_split(np.argsort(old[:, -1]), int(np.clip(count // (WALKERS_A_COORDINATE * dim), 1, 12)))
        parts = [old, *(old[each] for each in slices)]
        means = np.array([part.mean(axis=0) for part in parts])
        spreads = np.array([np.atleast_2d(np.cov(part.T)) for part in parts]) + 1e-6 * np.eye(len(deviations))
        roots, picks = 1.15 * np.linalg.cholesky(spreads), self.rng.integers(len(parts), size=count)
        new = means[picks] + (roots[picks] @ self.rng.normal(size=(*old.shape, 1)))[..., 0]
        scores = (np.vstack([old, new]) - means[:, None]) @ np.linalg.inv(roots).mT
        logs = np.logaddexp.reduce(-np.vecdot(scores, scores) / 2 - np.linalg.slogdet(roots)[1][:, None])
        return points + (new - old) * deviations @ axes.T, logs[:count] - logs[count:]

    def _steps(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By a share of the gap between two other walkers (ter Braak, 2006)."""
        count, dim, periodic = *points.shape, self.domain.periodic
        gaps = wrapped(points[self.rng.permutation(count)] - points[self.rng.permutation(count)], periodic, 0.0)
        sizes = np.minimum(2.0 / np.sqrt(dim) * 30 ** -self.rng.random((count, 1)), 1)
        sizes[self.rng.random(count) < 0.1] = 1.0  # from one peak to another
        # Walkers that all share a whole number have no gap to leave it by.
        nudges = ~self.domain.continuous * self.rng.normal(size=points.shape) * 100 ** -self.rng.random((count, 1))
        moved = points + sizes * gaps + nudges * (self.rng.random(points.shape) < 0.5 / dim)
        return wrapped(moved, periodic), np.zeros(count)

    def _logs(self, points: np.ndarray) -> np.ndarray:
        is_in, space = np.all((points >= 0) & (points <= 1), axis=1), self.space
        # Rounding moves a point onto a linear constraint, which would pile walkers up there. An equality needs that.
        if space.region.rules and all(rule.relation != "==" for rule in space.region.rules):
            is_in[is_in] = space.region.linear.holds(space.rows(points[is_in]))
        logs = np.full(len(points), -np.inf)
        if is_in.any():
            snapped = self.domain.snap(points[is_in])
            is_in[is_in] = is_allowed = self.domain.allows(snapped)
            logs[is_in] = self.log_likelihood(snapped[is_allowed]) if is_allowed.any() else 0.0
        return logs


def _rise(logs: np.ndarray, most: float, share: float) -> float:
    """The largest rise in the power that leaves this `share` of the walkers in effect."""
    rises = most * 0.75 ** np.arange(120)
    weights = np.exp(rises[:, None] * (logs - logs.max()))
    is_mild = weights.sum(axis=1) ** 2 >= share * len(logs) * np.sum(weights**2, axis=1)
    return float(rises[np.argmax(is_mild) if is_mild.any() else -1])
