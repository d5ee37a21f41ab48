"""How the recommendation moved as the runs came in."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from gpbo.history import OK
from gpbo.result import Result

# Each costs a fit of the surrogate.
CHECKPOINTS = 9
FEWEST_RUNS = 3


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


def course_of(result: Result) -> Course:
    if result not in _known:
        _known[result] = _recommendations(result)
    return _known[result]


def _recommendations(result: Result) -> Course:
    """What the strategy would have answered at a few checkpoints, and then its real answer."""
    history, space = result._history, result._history.problem.space
    usable = np.flatnonzero(history.runs["status"] == OK)
    usable = usable[space.domain.holds(history.runs["point"][usable])]
    shares = np.linspace(0, 1, CHECKPOINTS + 1) ** 1.5  # closer together early, where most changes
    places = np.rint(shares * len(usable)).astype(int)
    counts = [int(usable[place - 1]) + 1 for place in np.unique(places) if FEWEST_RUNS <= place < len(usable)]
    answers = [result._strategy._answer(history.head(count), {}) for count in counts]
    sign = history.problem.sign
    return Course(
        runs=np.array([*counts, len(history.runs)]),
        points=np.array([*(answer.point for answer in answers), space.encode(result.params)]),
        values=np.array([*(answer.value for answer in answers), sign * result.value]),
        intervals=np.array([*(answer.interval for answer in answers), sorted(sign * np.array(result.interval))]),
    )
