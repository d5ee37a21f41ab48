"""One step of the search: which locations, how often, and on which seeds."""

from dataclasses import dataclass

import numpy as np

from acquisitions.domain import Domain
from acquisitions.information import Pool
from gpbo.strategies.adaptive.belief import Belief
from gpbo.strategies.adaptive.candidates import rivals
from gpbo.strategies.adaptive.exploration import explore
from gpbo.strategies.base import Batch
from gpbo.strategies.history import PENDING, History
from gpbo.surrogate.posterior import GaussianPosterior
from sampling.adaptive import adaptive_policy, runs_per_seed
from sampling.design import distinct
from sampling.pairs import on_seeds
from sampling.policies import HRMS

MOST_PENDING = 48  # the newest are the ones that a new run could double, and this bounds the time of a step


@dataclass(frozen=True)
class Step:
    """What is known before a step. `domain` is where its search may run; `shared` and `mirrored` are for its runs."""

    belief: Belief
    domain: Domain
    incumbent: np.ndarray
    rng: np.random.Generator
    shared: bool
    mirrored: bool

    @property
    def history(self) -> History:
        return self.belief.history

    @property
    def posterior(self) -> GaussianPosterior:
        return self.belief.learned.model.posterior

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


def search(
    step: Step, runs: int, scouting: bool, local: bool, fixed: HRMS | None, is_greedy: bool = False
) -> list[np.ndarray]:
    """Groups of locations, each to be run on one seed. In all they make about `runs` runs.

    The incumbent is among them if the search `is_greedy`, or if its value is more in doubt than one run's would be.
    """
    history, posterior, belief, rng = step.history, step.posterior, step.belief, step.rng
    size = max(1, runs // step.copies) if fixed is None else fixed.locations
    pending, pending_counts = _pending(history)
    exploring = explore(belief, step.incumbent, pending, size * scouting, rng)
    others = rivals(posterior, step.domain, step.incumbent, belief.near_sites, rng, local, belief.reach)
    candidates = distinct(np.vstack([step.incumbent, others]))

    planned, counts = np.vstack([exploring, pending]), np.concatenate([np.ones(len(exploring)), pending_counts])
    is_near = belief.is_near(planned)
    points = np.vstack([candidates, planned[is_near]])
    mean, _, covariance = posterior.against(points)(points)
    noise, shared = posterior.noise(points), posterior.shared_noise(points) * step.shared
    pool = Pool(mean, covariance, noise, shared, rng)
    for index, count in enumerate(counts[is_near], start=len(candidates)):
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
    seeds = max(1, round((locations + len(exploring) / repeats) / per_seed))
    is_open = np.arange(len(points)) < len(candidates)
    # The edge of a failing region is the least known place, and would draw most runs. Only the incumbent may try it.
    is_open[is_open] = is_safe = (
        np.ones(len(candidates), bool) if belief.safe is belief.domain else belief.safe.allows(candidates)
    )
    is_open[0] = step.domain.allows(candidates[:1])[0]
    first = [0] if is_open[0] and (is_greedy or covariance[0, 0] > noise[0] or not is_safe[0]) else []
    groups = []
    for places in np.array_split(np.arange(locations), seeds):
        pool.next_seed(repeats * step.copies)
        groups.append(candidates[_most_informative(pool, len(places), is_open, first)])
        first, is_open[0] = [], is_open[0] and is_safe[0]
    # An exploring point's first run tells the most, so only a fixed policy repeats it.
    return _joined(groups * repeats, exploring) if fixed is None else _joined(groups, exploring) * repeats


def _most_informative(pool: Pool, count: int, is_open: np.ndarray, first: list[int]) -> list[int]:
    """`count` of the pool's open points, from those `first` on. None comes twice: one seed gives it one outcome."""
    chosen: list[int] = []
    for turn in range(min(count, int(is_open.sum()))):
        scores = np.where(is_open, pool.information(), -np.inf)
        scores[chosen] = -np.inf
        chosen.append(first[turn] if turn < len(first) else int(np.argmax(scores)))
        pool.plan(chosen[-1])
    return chosen


def _joined(groups: list[np.ndarray], exploring: np.ndarray) -> list[np.ndarray]:
    """The exploring points dealt out to the groups, the smallest first, so that each seed is seen far and near."""
    dealt = [np.vstack([group, exploring[turn :: len(groups)]]) for turn, group in enumerate(groups[::-1])]
    return [distinct(group) for group in dealt if len(group)]


def _pending(history: History) -> tuple[np.ndarray, np.ndarray]:
    """The newest distinct points that are under way, and how many runs each has."""
    points, first, counts = np.unique(
        history.with_status(PENDING)["point"], axis=0, return_index=True, return_counts=True
    )
    newest = np.argsort(first)[-MOST_PENDING:]
    return points[newest], counts[newest]
