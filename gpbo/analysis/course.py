"""How the recommendation moved as the runs came in."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from gpbo.history import OK, SEARCH, History
from gpbo.result import Result
from sampling.intervals import mean_interval

# Each costs a fit of the surrogate.
CHECKPOINTS = 9
FEWEST_RUNS = 3
STRETCHES = 60
WALKERS = ("spsa", "fdsa", "rspsa", "rfdsa")

# A number of runs, and then the point, its outcome and the interval of that.
Station = tuple[int, np.ndarray, float, tuple[float, float]]


@dataclass(frozen=True)
class Course:
    """After `runs` (k,), the study stood at `points` (k, d), and put their outcome at `values` (k,).

    `intervals` (k, 2) may be infinite. Outcomes are on the minimised scale.
    """

    runs: np.ndarray
    points: np.ndarray
    values: np.ndarray
    intervals: np.ndarray


_known: WeakKeyDictionary[Result, Course] = WeakKeyDictionary()


def is_walk(result: Result) -> bool:
    """Whether the search followed a gradient, and so had no surrogate."""
    return result.strategy in WALKERS or any(note.startswith("auto chose rspsa") for note in result.notes)


def course_of(result: Result) -> Course:
    """It ends at the real answer."""
    if result not in _known:
        history, problem = result._history, result._history.problem
        stations = _stretches(history) if is_walk(result) else _checkpoints(result)
        low, high = sorted(problem.sign * bound for bound in result.interval)
        stations.append(
            (len(history.runs), problem.space.encode(result.params), problem.sign * result.value, (low, high))
        )
        _known[result] = Course(*map(np.array, zip(*stations, strict=True)))
    return _known[result]


def _checkpoints(result: Result) -> list[Station]:
    """What the strategy would have answered after fewer runs."""
    history = result._history
    usable = np.flatnonzero(history.runs["status"] == OK)
    usable = usable[history.problem.space.domain.holds(history.runs["point"][usable])]
    shares = np.linspace(0, 1, CHECKPOINTS + 1) ** 1.5  # closer together early, where most changes
    places = np.rint(shares * len(usable)).astype(int)
    counts = [int(usable[place - 1]) + 1 for place in np.unique(places) if FEWEST_RUNS <= place < len(usable)]
    answers = {count: result._strategy._answer(history.head(count), {}) for count in counts}
    return [(count, answer.point, answer.value, answer.interval) for count, answer in answers.items()]


def _stretches(history: History) -> list[Station]:
    """The mean point and outcome of each stretch of a walk. Over whole steps, the perturbations cancel."""
    runs = history.runs
    ids = np.flatnonzero((runs["role"] == SEARCH) & (runs["status"] == OK))
    ids = ids[np.isfinite(runs["point"].sum(axis=1))[ids]]
    if not len(ids):
        return []
    steps = runs["step"][ids]
    firsts = steps[(np.linspace(0, 1, STRETCHES, endpoint=False) ** 1.5 * len(ids)).astype(int)]
    stations = []
    for part in np.split(ids, np.unique(np.searchsorted(steps, firsts))[1:]):
        # Runs on one seed share their luck, and count as one.
        _, seeds, counts = np.unique(runs["seed"][part], return_inverse=True, return_counts=True)
        values = np.bincount(seeds, runs["value"][part]) / counts
        stations.append((int(part.mean()) + 1, runs["point"][part].mean(axis=0), values.mean(), mean_interval(values)))
    return stations
