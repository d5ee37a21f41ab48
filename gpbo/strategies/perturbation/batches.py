"""Laying out runs: their points, their seeds and their mirrors."""

import math

import numpy as np

from gpbo.strategies.base import Batch
from gpbo.strategies.history import CONFIRM, RACE, History
from gpbo.strategies.perturbation import directions, schedule
from gpbo.strategies.perturbation.answer import checks_of, is_exact
from gpbo.strategies.perturbation.placing import PROBE, Frame
from gpbo.strategies.perturbation.walk import SIDES, Walk
from sampling.pairs import on_seeds


def paired(sides: np.ndarray, seeds: np.ndarray, mirrored: bool) -> Batch:
    """Both `sides` (n, 2, d) of each perturbation on their `seeds` (n, 2). A mirrored pair follows its twin."""
    sides, order, flags = on_seeds(sides, np.arange(len(sides)), mirrored)
    return Batch(sides.reshape(-1, sides.shape[-1]), seeds[order].ravel(), antithetic=np.repeat(flags, SIDES))


def probing(frame: Frame, seeds: np.ndarray, rng: np.random.Generator) -> Batch:
    points = frame.probes(directions.independent(len(seeds), frame.space.dim, rng), rng).reshape(-1, frame.space.dim)
    return Batch(points, np.repeat(seeds, len(PROBE)))


def joined(probes: Batch, pairs: Batch) -> Batch:
    assert pairs.antithetic is not None
    return Batch(
        np.vstack([probes.points, pairs.points]),
        np.concatenate([probes.seeds, pairs.seeds]),
        antithetic=np.concatenate([np.zeros(len(probes.seeds), dtype=bool), pairs.antithetic]),
    )


def checking(walk: Walk, history: History) -> Batch:
    """A few runs of the recommendation. They give the learning curve, and an answer if the study ends early."""
    walk.is_exact = is_exact(checks_of(history))
    count = 1 if walk.is_exact else schedule.checking_runs(history)
    walk.next_check = history.spent + count + schedule.runs_between_checks(history)
    return Batch(np.tile(np.clip(walk.average, 0, 1), (count, 1)), history.fresh_seeds(count), RACE)


def confirming(walk: Walk, history: History, mirrored: bool) -> Batch:
    """The recommendation and `start` take turns on fresh seeds, to the end of the budget."""
    best, start = history.problem.space.snap(np.clip(walk.average, 0, 1)[None])[0], history.problem.start_point
    is_alone = start is None or walk.is_exact or np.array_equal(best, start)
    rivals = np.array([best] if is_alone else [best, start])
    mirrored = mirrored and history.remaining >= 8 * len(rivals)
    seeds = history.fresh_seeds(math.ceil(history.remaining / len(rivals) / (2 if mirrored else 1)))
    points, seeds, flags = on_seeds(np.tile(rivals, (len(seeds), 1)), np.repeat(seeds, len(rivals)), mirrored)
    return Batch(points, seeds, CONFIRM, flags).head(history.remaining)
