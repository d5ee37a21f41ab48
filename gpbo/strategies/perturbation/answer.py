"""The answer, and the way to it, from the runs that checked the recommendation on fresh seeds.

A check is a batch of runs at the recommendation of its time. The last check, which confirms, runs `start` on the same
seeds. Nothing here needs the search's state.
"""

import numpy as np

from gpbo.inference.confidence import Mean
from gpbo.inference.means import mean_of, rate_of
from gpbo.inference.outcomes import is_noiseless, rate_floor
from gpbo.strategies.base import Answer, Gain
from gpbo.strategies.history import CONFIRM, OK, PENDING, RACE, History
from gpbo.strategies.perturbation.differences import unit_of
from gpbo.strategies.probes import NO_NOISE
from sampling.controls import fit_controls

UNCONFIRMED = "The answer has not been confirmed by runs on new seeds: it is where the search last stood."
WORSE = "The search's last setting did worse than the start setting on new seeds, so that is recommended."
ALL_FAILED = "Every run at the search's last setting failed, so an earlier setting is recommended."
Estimate = tuple[float, tuple[float, float]]


def checks_of(history: History) -> np.ndarray:
    """The checking runs that worked, in their order."""
    runs = history.runs
    checks = runs[np.flatnonzero((runs["role"] >= RACE) & (runs["status"] == OK))]
    return checks[np.all((checks["point"] >= 0) & (checks["point"] <= 1), axis=1)]


def is_exact(checks: np.ndarray) -> bool:
    """One setting is too little to judge by: a start may sit on a cap, where the noise cannot show."""
    sample = checks if len(checks) <= 100 else np.concatenate([checks[:50], checks[-50:]])
    return bool(np.any(sample["point"] != sample["point"][:1])) and is_noiseless(sample)


def latest_check(history: History, checks: np.ndarray) -> np.ndarray | None:
    """The point of the latest check that is still allowed."""
    for step in np.unique(checks["step"])[::-1]:
        point = history.runs["point"][np.argmax(history.runs["step"] == step)]  # the recommendation is run first
        if len(_at(checks, point)) and history.problem.space.domain.holds(point[None])[0]:
            return point
    return None


def luckiest_point(history: History) -> np.ndarray | None:
    runs = history.with_status(OK)
    ranked = (runs["point"][index] for index in np.argsort(runs["value"]))
    return next((point for point in ranked if history.problem.space.domain.holds(point[None])[0]), None)


def checked_answer(history: History) -> Answer:
    checks, start = checks_of(history), history.problem.start_point
    point = latest_check(history, checks)
    if point is None:
        checks, point = history.with_status(OK), luckiest_point(history)
    if point is None:
        raise ValueError("there is no result yet, as no run lies within the bounds and constraints; make more runs")
    runs, floor, exact = _at(checks, point), _floor(history), is_exact(checks)
    notes = [NO_NOISE] if exact else []
    if not np.any(runs["role"] == CONFIRM):
        last = history.runs[-1]
        notes.append(ALL_FAILED if last["role"] == CONFIRM and _none_pending(history) else UNCONFIRMED)
    gain = None
    if start is not None and len(at_start := _at(checks, start)):
        gain = Gain(0.0, (0.0, 0.0)) if np.array_equal(point, start) else _gain(at_start, runs, floor, exact)
        if gain.interval[1] < 0:
            point, runs, gain = start, at_start, Gain(0.0, (0.0, 0.0))
            notes.append(WORSE)
    fresh = np.flatnonzero(history.runs["role"] == CONFIRM)
    return Answer(point, *_estimate(runs, floor, exact), gain, notes=tuple(notes), fresh=fresh)


def checked_course(history: History) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The parameters' paths and the learning curve: after `runs` (k,), the `points` (k, d) recommended, their `values`
    (k,) and `intervals` (k, 2), on the minimised scale. The last entry is the answer.
    """
    checks, floor, answer = checks_of(history), _floor(history), checked_answer(history)
    exact, steps = is_exact(checks), history.runs["step"].copy()
    entries = []
    for step in np.unique(checks["step"][checks["role"] == RACE]):
        runs = checks[checks["step"] == step]
        count = int(np.flatnonzero(steps == step)[-1]) + 1
        if count < len(steps):
            entries.append((count, runs["point"][0], *_estimate(_at(runs, runs["point"][0]), floor, exact)))
    entries.append((len(steps), answer.point, answer.value, answer.interval))
    counts, points, values, intervals = map(np.array, zip(*entries, strict=True))
    return counts, points, values, intervals


def _at(runs: np.ndarray, point: np.ndarray) -> np.ndarray:
    return runs[np.all(runs["point"] == point, axis=1)]


def _none_pending(history: History) -> bool:
    return bool(np.all(history.runs["status"][history.runs["role"] == CONFIRM] != PENDING))


def _floor(history: History) -> float | None:
    return rate_floor(history.runs[history.runs["status"] == OK], history.problem.sign)


def _seed_means(runs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The seeds, and one independent outcome for each: mirrored runs averaged, and the controls' noise taken out."""
    values = runs["value"]
    if runs["controls"].size:
        unit = unit_of(values)
        values = unit * fit_controls(values / unit, runs["controls"]).adjust(values / unit, runs["controls"])
    seeds, labels = np.unique(np.where(runs["seed"] < 0, -1 - np.arange(len(runs)), runs["seed"]), return_inverse=True)
    return seeds, np.bincount(labels, values) / np.bincount(labels)


def _mean(runs: np.ndarray, floor: float | None, exact: bool) -> Mean:
    if exact:
        return Mean.exact(runs["value"][0])
    values = _seed_means(runs)[1]
    # Counting seeds and not runs stays true where a mirrored run merely repeats its twin.
    return (
        mean_of(values) if floor is None else rate_of((runs["value"].mean() - floor) * len(values), len(values), floor)
    )


def _estimate(runs: np.ndarray, floor: float | None, exact: bool) -> Estimate:
    mean = _mean(runs, floor, exact)
    return mean.value, mean.interval()


def _gain(at_start: np.ndarray, runs: np.ndarray, floor: float | None, exact: bool) -> Gain:
    (start_seeds, before), (seeds, after) = _seed_means(at_start), _seed_means(runs)
    _, in_start, in_runs = np.intersect1d(start_seeds, seeds, return_indices=True)
    gains = before[in_start] - after[in_runs]
    # A few wins and losses that all agree have no spread, and are no certainty.
    if len(gains) > 1 and not exact and (floor is None or np.ptp(gains) > 0):
        return Gain.of(mean_of(gains), floor is not None)
    return Gain.of(_mean(at_start, floor, exact).plus(-_mean(runs, floor, exact)), floor is not None)
