"""One step of the search: which locations, how often, and on which seeds."""

from dataclasses import dataclass

import numpy as np

from acquisitions.domain import Domain
from acquisitions.information import Pool
from gpbo.strategies.adaptive.candidates import rivals
from gpbo.strategies.adaptive.exploration import exploration_share, explore
from gpbo.strategies.base import Batch
from gpbo.strategies.history import PENDING, History
from gpbo.surrogate.posterior import GaussianPosterior
from sampling.adaptive import adaptive_policy, runs_per_seed
from sampling.design import distinct
from sampling.pairs import on_seeds
from sampling.policies import HRMS

MOST_PENDING = 48


@dataclass(frozen=True)
class Step:
    """What is known before a step. `sites` have been run and are allowed; `shared` and `mirrored` are for its runs."""

    history: History
    posterior: GaussianPosterior
    domain: Domain
    sites: np.ndarray
    incumbent: np.ndarray
    rng: np.random.Generator
    shared: bool
    mirrored: bool

    @property
    def copies(self) -> int:
        return 2 if self.mirrored else 1

    def runs_of(self, groups: list[np.ndarray], role: int) -> Batch:
        """Each group of points on a fresh seed of its own."""
        points = np.vstack(groups)
        labels = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
        seeds = self.history.fresh_seeds(len(points))[labels if self.shared else slice(None)]
        points, seeds, antithetic = on_seeds(points, seeds, self.mirrored)
        return Batch(points, seeds, role, antithetic)


def search(step: Step, runs: int, scouting: bool, local: bool, fixed: HRMS | None) -> list[np.ndarray]:
    """Groups of locations, each to be run on one seed. In all they make about `runs` runs."""
    history, posterior, rng = step.history, step.posterior, step.rng
    size = max(1, runs // step.copies) if fixed is None else fixed.locations
    pending, pending_counts = _pending(history)
    share = exploration_share(posterior, step.incumbent, history.spent / history.budget, rng) if scouting else 0.0
    exploring = explore(posterior, step.domain, step.incumbent, pending, int(share * size + rng.random()), rng)
    candidates = distinct(
        np.vstack([step.incumbent, rivals(posterior, step.domain, step.incumbent, step.sites, rng, local)])
    )

    points = np.vstack([candidates, exploring, pending])
    mean, _, covariance = posterior.against(points)(points)
    noise, shared = posterior.noise(points), posterior.shared_noise(points) * step.shared
    pool = Pool(mean, covariance, noise, shared, rng)
    for index, count in enumerate([1] * len(exploring) + pending_counts.tolist(), start=len(candidates)):
        pool.next_seed(count)
        pool.plan(index)

    locations, repeats = size - len(exploring), 1 if fixed is None else fixed.repeats
    if fixed is None and locations:
        # The noise that counts is what a shared seed leaves in a difference from the incumbent.
        unshared = pool.chances @ ((noise + noise[0]) / 2 - shared[0])
        policy = adaptive_policy(locations, unshared, pool.chances @ pool.doubt(), step.domain.dim + 2)
        locations, repeats = policy.locations, policy.repeats
    contenders = min(len(candidates), 1 + int(np.count_nonzero(pool.chances)))
    per_seed = min(runs_per_seed(step.domain.dim), contenders) if step.shared else 1
    groups = []
    for places in np.array_split(
        np.arange(locations), max(1, round((locations + len(exploring) / repeats) / per_seed))
    ):
        pool.next_seed(repeats * step.copies)
        groups.append(candidates[_most_informative(pool, len(places), len(candidates))])
    # A scout's first run tells the most, so only a fixed policy repeats it.
    return _joined(groups * repeats, exploring) if fixed is None else _joined(groups, exploring) * repeats


def _most_informative(pool: Pool, count: int, open_count: int) -> list[int]:
    """`count` of the pool's first `open_count` points. None comes twice: one seed would give it the same outcome."""
    chosen: list[int] = []
    for _ in range(min(count, open_count)):
        scores = pool.information()
        scores[chosen] = -np.inf
        chosen.append(int(np.argmax(scores[:open_count])))
        pool.plan(chosen[-1])
    return chosen


def _joined(groups: list[np.ndarray], exploring: np.ndarray) -> list[np.ndarray]:
    """The exploring dealt out to the groups, from the last and smallest on, so that each seed is seen far and near."""
    dealt = [np.vstack([group, exploring[turn :: len(groups)]]) for turn, group in enumerate(groups[::-1])]
    return [distinct(group) for group in dealt if len(group)]


def _pending(history: History) -> tuple[np.ndarray, np.ndarray]:
    """The newest distinct points that are under way, and how many runs each has."""
    points, first, counts = np.unique(
        history.with_status(PENDING)["point"], axis=0, return_index=True, return_counts=True
    )
    newest = np.argsort(first)[-MOST_PENDING:]
    return points[newest], counts[newest]
