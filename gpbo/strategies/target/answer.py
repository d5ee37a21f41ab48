"""The answer of a study that has stopped on its target."""

from dataclasses import replace

import numpy as np

from gpbo.strategies.base import Answer, Judged, Strategy
from gpbo.strategies.history import OK, History
from gpbo.strategies.recommending import exact_answer, modelled_answer
from gpbo.strategies.target.check import ERROR, Check, claims_of, has_no_noise
from gpbo.surrogate.model import one_thread
from gpbo.surrogate.observations import Observations

NOTE = "The value is the mean of {} runs on fresh seeds. Its interval is widened for the repeated looks at the target."


@one_thread()
def target_answer(history: History, strategy: Strategy) -> Answer | None:
    """None where the strategy's own answer is the one, as after a change to the limits or the constraints."""
    problem = history.problem
    if has_no_noise(history):
        return None if problem.goal.limits else exact_answer(history)
    if (check := Check.latest(history, strategy)) is None:
        return None
    estimates = np.array([(mean.value, *mean.interval(ERROR * check.share)) for mean in check.means])
    value, low, high = estimates[0].tolist()
    count = np.count_nonzero(history.runs["status"][check.ids] == OK)
    answer = Answer(check.point, value, (low, high), notes=(NOTE.format(count),))
    if problem.goal.limits:
        doubts = np.array([check.means[i].doubt(side, bound) for i, side, bound in claims_of(problem, 0.0)[1:]])
        chances = np.maximum(1 - doubts / check.share, 0.0)
        is_met = chances.prod() >= problem.goal.confidence
        return replace(answer, members=(Judged(check.point, estimates, chances),)) if is_met else None
    if problem.start is None:
        return answer
    seen = Observations.of(history.with_status(OK), np.zeros(len(problem.controls)))
    return replace(answer, gain=modelled_answer(history, strategy.model(history), check.point, seen).gain)
