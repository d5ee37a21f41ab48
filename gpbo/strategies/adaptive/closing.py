"""The last runs of a study: the finalists' race, and the winner's confirmation."""

import math

import numpy as np

from gpbo.history import CONFIRM, RACE
from gpbo.strategies.adaptive.candidates import promise
from gpbo.strategies.adaptive.step import Step
from gpbo.strategies.base import Batch
from gpbo.surrogate.posterior import GaussianPosterior

FINALISTS = 3
# Finalists whose correlation under the kernel is above this are one and the same answer.
ALIKE = 0.9
# A rival is worth a race if its expected improvement is at least this share of one run's standard deviation.
LEAST_PROMISE = 0.003
LEAST_START_RUNS = 5
RACE_SHARE = 0.7


def racing_runs(confirming: int) -> int:
    return round(RACE_SHARE * confirming)


def finalists(posterior: GaussianPosterior, leader: np.ndarray, sites: np.ndarray) -> np.ndarray:
    """The leader, and the sites elsewhere that might still beat it."""
    promises = promise(posterior, leader, sites)
    is_open = promises > np.log(LEAST_PROMISE * np.sqrt(posterior.noise(leader[None])[0]))
    chosen = [leader]
    while len(chosen) < FINALISTS:
        is_open &= posterior.correlation(sites, chosen[-1][None])[:, 0] < ALIKE
        if not is_open.any():
            break
        chosen.append(sites[np.argmax(np.where(is_open, promises, -np.inf))])
    return np.array(chosen)


def race(step: Step, runs: int) -> Batch | None:
    """One round for the finalists on fresh seeds, of at most `runs` runs. None if the leader has no rival."""
    copies = 2 if step.mirrored else 1
    field = finalists(step.posterior, step.leader, step.sites)[: runs // copies]
    if len(field) < 2:
        return None
    rounds = runs // (len(field) * copies)
    return step.runs_of([field], math.ceil(rounds / 2), RACE)


def start_runs(step: Step, confirming: int) -> int:
    """How many of the winner's seeds `start` has to be run on, for the gain that the model expects to show."""
    start = step.history.problem.start_point
    if start is None or np.array_equal(start, step.leader):
        return 0
    both = np.array([start, step.leader])
    gain = -np.diff(step.posterior.mean(both))[0]
    variance = step.posterior.noise(both).sum() - 2 * step.posterior.shared_noise(both)[0, 1]
    needed = 36 * variance / gain**2 if gain > 1e-9 else math.inf
    return math.ceil(min(confirming, max(needed, LEAST_START_RUNS * (2 if step.mirrored else 1))))


def confirmation(step: Step, winner: np.ndarray, runs: int, at_start: int) -> Batch:
    """`runs` runs on fresh seeds, of which `at_start` are of `start`, each beside one of the winner."""
    copies = 2 if step.mirrored else 1
    start = step.history.problem.start_point
    pairs = 0 if start is None else min(at_start, runs // 2) // copies
    alone = math.ceil(runs / copies) - 2 * pairs
    return step.runs_of([np.array([winner, start]) for _ in range(pairs)] + [winner[None]] * alone, 1, CONFIRM)
