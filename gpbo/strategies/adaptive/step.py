"""One step of the search: which locations, how often, and on which seeds."""

import math
from dataclasses import dataclass

import numpy as np

from acquisitions.confidence import confidence_bound
from acquisitions.domain import Domain
from acquisitions.information import Pool
from acquisitions.maximiser import maximise
from acquisitions.posterior import awaiting
from gpbo.history import PENDING, History
from gpbo.strategies.adaptive.candidates import rivals
from gpbo.strategies.base import Batch
from gpbo.surrogate.posterior import GaussianPosterior
from sampling.adaptive import adaptive_policy, runs_per_seed
from sampling.design import distinct
from sampling.pairs import on_seeds
from sampling.policies import HRMS

BETA = 2.0
# This share of a step's locations is chosen by UCB, until that share of the budget is spent.
EXPLORING, EXPLORING_UNTIL = 0.25, 0.8
MOST_PENDING = 48
DIRECT = True


@dataclass(frozen=True)
class Step:
    """What is known before a step. `sites` have been run and are allowed; `shared` and `mirrored` are for its runs."""

    history: History
    posterior: GaussianPosterior
    domain: Domain
    sites: np.ndarray
    leader: np.ndarray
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


def search(step: Step, runs: int, local: bool, fixed: HRMS | None) -> tuple[list[np.ndarray], int]:
    """Groups of locations that share their seeds, and the repeats of each. In all they make about `runs` runs."""
    history, posterior, dim = step.history, step.posterior, step.domain.dim
    exploring = history.spent < EXPLORING_UNTIL * history.budget or not local
    pending, pending_counts = _pending(history)
    found = [step.leader[None], rivals(posterior, step.domain, step.leader, step.sites, step.rng, local, exploring)]
    if exploring and DIRECT:
        optimism = confidence_bound(awaiting(posterior, pending, pending_counts), BETA)
        best = maximise(optimism, step.domain, np.vstack(found), step.rng)
        found += [] if best is None else [best[None]]
    candidates = distinct(np.vstack(found))

    points = np.vstack([candidates, pending])
    mean, _, covariance = posterior.against(points)(points)
    noise, shared = posterior.noise(points), posterior.shared_noise(points) * step.shared
    pool = Pool(mean, covariance, noise, shared, step.rng)
    for index, count in enumerate(pending_counts, start=len(candidates)):
        pool.next_seed(count)
        pool.plan(index)

    copies = step.copies
    own_noise = noise[0] - pool.chances @ shared[0] * np.sqrt(noise[0] / (pool.chances @ noise))
    policy = fixed or adaptive_policy(max(1, runs // copies), own_noise, pool.chances @ pool.doubt(), dim + 2)
    per_seed = min(runs_per_seed(dim), len(candidates), 1 + np.count_nonzero(pool.chances)) if step.shared else 1
    is_optimistic = (
        step.rng.permutation(policy.locations) + step.rng.random() < EXPLORING * policy.locations * exploring
    )

    groups = []
    for places in np.array_split(np.arange(policy.locations), max(1, math.ceil(policy.locations / per_seed - 0.5))):
        pool.next_seed(policy.repeats * copies)
        chosen: list[int] = []
        for place in places[: len(candidates)]:
            scores = (pool.optimism(BETA) if is_optimistic[place] else pool.information())[: len(candidates)]
            scores[chosen] = -np.inf  # the same point on the same seed would give the same outcome
            chosen.append(int(np.argmax(scores)))
            pool.plan(chosen[-1])
        groups.append(candidates[chosen])
    return groups, policy.repeats


def _pending(history: History) -> tuple[np.ndarray, np.ndarray]:
    """The newest distinct points that are under way, and how many runs each has."""
    points, first, counts = np.unique(
        history.with_status(PENDING)["point"], axis=0, return_index=True, return_counts=True
    )
    newest = np.argsort(first)[-MOST_PENDING:]
    return points[newest], counts[newest]
