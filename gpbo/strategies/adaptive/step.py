"""One step of the search: which locations, how often, and on which seeds."""

import math
from dataclasses import dataclass

import numpy as np

from acquisitions.domain import Domain
from acquisitions.information import Pool
from gpbo.history import PENDING, History
from gpbo.strategies.adaptive.candidates import rivals
from gpbo.strategies.adaptive.scouting import scout, scouting_share
from gpbo.strategies.base import Batch
from gpbo.surrogate.posterior import GaussianPosterior
from sampling.adaptive import adaptive_policy, runs_per_seed
from sampling.design import distinct
from sampling.pairs import on_seeds
from sampling.policies import HRMS

MOST_SCOUTS = 32
MOST_PENDING = 48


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


def search(step: Step, runs: int, scouts_out: bool, local: bool, fixed: HRMS | None) -> tuple[list[np.ndarray], int]:
    """Groups of locations that share their seeds, and the repeats of each. In all they make about `runs` runs."""
    history, posterior, dim = step.history, step.posterior, step.domain.dim
    pending, pending_counts = _pending(history)
    runs = max(1, runs // step.copies) if fixed is None else fixed.locations * fixed.repeats
    share = scouting_share(posterior, step.leader, history.spent / history.budget, step.rng) if scouts_out else 0.0
    most = min(int(share * runs + step.rng.random()), MOST_SCOUTS)
    scouts = scout(posterior, step.domain, step.sites, pending, most, step.rng)
    found = rivals(posterior, step.domain, step.leader, step.sites, step.rng, local)
    candidates = distinct(np.vstack([step.leader, found]))

    points = np.vstack([candidates, scouts, pending])
    mean, _, covariance = posterior.against(points)(points)
    noise, shared = posterior.noise(points), posterior.shared_noise(points) * step.shared
    pool = Pool(mean, covariance, noise, shared, step.rng)
    for index, count in enumerate(pending_counts, start=len(points) - len(pending)):
        pool.next_seed(count)
        pool.plan(index)

    own_noise = noise[0] - pool.chances @ shared[0] * np.sqrt(noise[0] / (pool.chances @ noise))
    policy = fixed or adaptive_policy(runs, own_noise, pool.chances @ pool.doubt(), dim + 2)
    per_seed = min(runs_per_seed(dim), len(candidates), 1 + np.count_nonzero(pool.chances)) if step.shared else 1
    # Each location is a scout's index, or -1 if the pool is to choose it.
    places = np.full(policy.locations, -1)
    scouting = min(len(scouts), int(len(scouts) / policy.repeats + step.rng.random()), policy.locations)
    places[step.rng.permutation(policy.locations)[:scouting]] = len(candidates) + np.arange(scouting)

    groups = []
    for group in np.array_split(places, max(1, math.ceil(policy.locations / per_seed - 0.5))):
        pool.next_seed(policy.repeats * step.copies)
        chosen: list[int] = []
        for index in np.sort(group)[::-1]:
            if index < 0:
                scores = pool.information()
                scores[chosen] = -np.inf
                index = np.argmax(scores[: len(candidates)])
            chosen.append(int(index))
            pool.plan(index)
        groups.append(distinct(points[chosen]))  # the same point on the same seed would give the same outcome
    return groups, policy.repeats


def _pending(history: History) -> tuple[np.ndarray, np.ndarray]:
    """The newest distinct points that are under way, and how many runs each has."""
    points, first, counts = np.unique(
        history.with_status(PENDING)["point"], axis=0, return_index=True, return_counts=True
    )
    newest = np.argsort(first)[-MOST_PENDING:]
    return points[newest], counts[newest]
