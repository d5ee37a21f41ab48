"""The finalists' race (Maron and Moore, 1994), and the winner's runs on fresh seeds, against the winner's curse."""

import math
from dataclasses import replace

import numpy as np

from gpbo.strategies.adaptive.candidates import promise
from gpbo.strategies.adaptive.step import Step
from gpbo.strategies.base import Batch
from gpbo.strategies.history import CONFIRM, FAILED, OK, RACE, History
from gpbo.surrogate.posterior import GaussianPosterior
from sampling.adaptive import confirming_runs

FINALISTS = 3  # more would leave each too few runs
# Finalists whose correlation under the kernel is above this are one and the same answer.
ALIKE = 0.9
# A rival is worth a race if its expected improvement is at least this share of one run's standard deviation.
LEAST_PROMISE = 0.003
# The race's runs, as a share of the confirmation's.
RACE_SHARE = 0.7
LEAST_START_RUNS = 5  # enough for an interval, should start be kept
# The winner's first runs are looked at before the rest are made. It is replaced if they are worse, by so many standard
# errors, than the best site is known to be.
FIRST_LOOK, CONTRADICTION = 2, 2.5


def closing_batch(step: Step, share_seeds: bool) -> tuple[Batch | None, int]:
    """The next round of the race or the confirmation, if one is due, and the runs that are left for the search."""
    history = step.history
    step = replace(step, shared=share_seeds and history.problem.seeded)
    confirming = confirming_runs(history.budget)
    at_start = _start_runs(step, confirming)
    left, racing = history.remaining - confirming - at_start, round(RACE_SHARE * confirming) * (confirming > 6)
    if left <= 1 and confirming:
        return _confirmation(step, at_start), 0
    return (None, left - racing) if left > racing + 1 else (_race(step, left), left)


def confirmed_winner(history: History) -> tuple[np.ndarray | None, int]:
    """The point that was last confirmed, and the step at which that began. None if that answer does not stand."""
    runs = history.runs
    is_confirming = runs["role"] == CONFIRM
    if not is_confirming.any():
        return None, 0
    last = runs["step"][is_confirming].max()
    since = int(runs["step"][~is_confirming & (runs["step"] < last)].max(initial=-1)) + 1
    first = int(np.argmax(is_confirming & (runs["step"] == last)))
    winner, is_ok = runs["point"][first], runs["status"] == OK
    own = np.count_nonzero(is_ok & is_confirming & (runs["step"] >= since) & np.all(runs["point"] == winner, axis=1))
    # A study that has gone on for longer than its confirmation took knows better by now.
    later = np.count_nonzero((is_ok & ~is_confirming)[first:])
    stands = own >= 3 and later <= own and history.problem.space.domain.holds(winner[None])[0]
    return (winner if stands else None), since


def _finalists(posterior: GaussianPosterior, incumbent: np.ndarray, sites: np.ndarray) -> np.ndarray:
    """The incumbent, and the sites elsewhere that might still beat it."""
    promises = promise(posterior, incumbent, sites)
    is_open = promises > np.log(LEAST_PROMISE * np.sqrt(posterior.noise(incumbent[None])[0]))
    chosen = [incumbent]
    while len(chosen) < FINALISTS:
        is_open &= posterior.correlation(sites, chosen[-1][None])[:, 0] < ALIKE
        if not is_open.any():
            break
        chosen.append(sites[np.argmax(np.where(is_open, promises, -np.inf))])
    return np.array(chosen)


def _race(step: Step, runs: int) -> Batch | None:
    """Half of the rounds that `runs` allow, so that losers can drop out. None if the incumbent has no rival."""
    field = _finalists(step.posterior, step.incumbent, step.belief.near_sites)[: runs // step.copies]
    if len(field) < 2:
        return None
    rounds = runs // (len(field) * step.copies)
    return step.runs_of([field] * math.ceil(rounds / 2), RACE)


def _start_runs(step: Step, confirming: int) -> int:
    """How many of the winner's seeds `start` has to be run on, for the gain that the model expects to show."""
    start = step.history.problem.start_point
    if start is None or np.array_equal(start, step.incumbent):
        return 0
    both = np.array([start, step.incumbent])
    posterior = step.belief.covering(both).model.posterior
    gain = -np.diff(posterior.mean(both))[0]
    variance = posterior.noise(both).sum() - 2 * posterior.shared_noise(both)[0, 1]
    needed = 36 * variance / gain**2 if gain > 1e-9 else math.inf  # six standard errors, as the model may flatter
    return math.ceil(min(confirming, max(needed, LEAST_START_RUNS * step.copies)))


def _being_confirmed(history: History) -> np.ndarray | None:
    runs = history.runs
    if runs["role"][-1] != CONFIRM:
        return None
    winner = runs["point"][np.argmax(runs["step"] == runs["step"][-1])]
    return winner if history.problem.space.domain.holds(winner[None])[0] else None


def _is_contradicted(step: Step, winner: np.ndarray) -> bool:
    """Whether the winner's fresh runs mostly failed, or were clearly worse than another setting is known to be."""
    runs = step.history.runs
    own = runs[(runs["role"] == CONFIRM) & np.all(runs["point"] == winner, axis=1)]
    values = own["value"][own["status"] == OK]
    if np.count_nonzero(own["status"] == FAILED) > len(values):
        return True
    if not len(values):
        return False
    model, rival = step.belief.learned.model, step.belief.best_site
    (mean,), (deviation,) = model.predict(rival[None])
    error = np.hypot(deviation, model.noise(rival[None])[0] / np.sqrt(len(values)))
    return bool(np.median(values) > mean + CONTRADICTION * error)


def _confirmation(step: Step, at_start: int) -> Batch:
    """A first look at the winner, or all runs that are left, `at_start` of them of `start` on the winner's seeds."""
    history, start = step.history, step.history.problem.start_point
    winner = _being_confirmed(history)
    if winner is None or _is_contradicted(step, winner):
        is_first, winner = winner is None, step.incumbent
        # A point that has never been run might lie where runs fail, or where the model errs.
        if len(history.with_status(FAILED)) or not is_first:
            winner = step.belief.best_site
        if is_first and history.remaining - at_start >= 3 * FIRST_LOOK and history.workers <= FIRST_LOOK:
            return step.runs_of([winner[None]] * (FIRST_LOOK // step.copies), CONFIRM)
    step = replace(step, mirrored=step.mirrored and history.remaining - at_start >= 10)
    pairs = (
        0 if start is None or np.array_equal(start, winner) else min(at_start, history.remaining // 2) // step.copies
    )
    alone = math.ceil(history.remaining / step.copies) - 2 * pairs
    return step.runs_of([np.array([winner, start]) for _ in range(pairs)] + [winner[None]] * alone, CONFIRM)
