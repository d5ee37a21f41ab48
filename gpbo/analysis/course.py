"""How the recommendation moved as the runs came in."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from gpbo.problem.space import Params
from gpbo.strategies.history import OK, History
from gpbo.strategies.perturbation.answer import checked_course
from gpbo.study.reading.surface import is_walk
from gpbo.study.result import Result

# Each costs a fit of the surrogate.
CHECKPOINTS = 9
FEWEST_RUNS = 3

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


def course_of(result: Result) -> Course:
    """It ends at the real answer."""
    if result not in _known:
        history, problem = result.evidence.history, result.evidence.problem
        stations = list(zip(*checked_course(history), strict=True))[:-1] if is_walk(result) else _checkpoints(result)
        low, high = sorted(problem.sign * bound for bound in result.interval)
        stations.append(
            (len(history.runs), problem.space.encode(result.params), problem.sign * result.value, (low, high))
        )
        _known[result] = Course(*map(np.array, zip(*stations, strict=True)))
    return _known[result]


def settings_after(result: Result, runs: int) -> list[Params]:
    """What the study would have recommended after so many runs: one setting, a front's members, or none yet."""
    history, problem = result.evidence.history, result.evidence.problem
    if is_walk(result):
        course = course_of(result)
        return [problem.space.decode(point) for point in course.points[course.runs <= runs][-1:]]
    if not np.any(_usable(history) < runs):
        return []
    answer = result.evidence.strategy.answer(history.head(runs), {})
    members = [member.point for member in answer.members] if problem.goal.is_front else []
    return [problem.space.decode(point) for point in members or [answer.point]]


def _usable(history: History) -> np.ndarray:
    """The numbers of the runs that worked, at settings that may be recommended."""
    worked = np.flatnonzero(history.runs["status"] == OK)
    return worked[history.problem.space.domain.holds(history.runs["point"][worked])]


def _checkpoints(result: Result) -> list[Station]:
    """What the strategy would have answered after fewer runs."""
    history = result.evidence.history
    usable = _usable(history)
    shares = np.linspace(0, 1, CHECKPOINTS + 1) ** 1.5  # closer together early, where most changes
    places = np.rint(shares * len(usable)).astype(int)
    counts = [int(usable[place - 1]) + 1 for place in np.unique(places) if FEWEST_RUNS <= place < len(usable)]
    answers = {count: result.evidence.strategy.answer(history.head(count), {}) for count in counts}
    return [(count, answer.point, answer.value, answer.interval) for count, answer in answers.items()]
