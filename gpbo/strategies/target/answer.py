"""The answer of a study that has stopped on its target."""

from dataclasses import replace

import numpy as np

from gpbo.strategies.base import Answer, Judged, Strategy
from gpbo.strategies.history import OK, History
from gpbo.strategies.probes import NO_NOISE
from gpbo.strategies.recommending import answer_at, best_run
from gpbo.strategies.target.check import ERROR, Check, estimator_of, has_no_noise
from gpbo.surrogate.model import one_thread

NOTE = "The value is the mean of {} runs on new seeds. Its interval is widened, as the target was tested repeatedly."


@one_thread()
def target_answer(history: History, strategy: Strategy) -> Answer | None:
    """None where the strategy's own answer is the one, as after a change to the limits or the constraints."""
    problem, estimator = history.problem, estimator_of(history.of(0), strategy)
    if has_no_noise(history):
        return None if problem.goal.limits else replace(answer_at(estimator, best_run(history)), notes=(NO_NOISE,))
    if (check := Check.latest(history, strategy)) is None:
        return None
    # A wide bound is of no use beyond what the quantity can be.
    views = zip(history.views(), check.means, strict=True)
    figures = [estimator_of(view, strategy).figures(mean, ERROR * check.share) for view, mean in views]
    p_values = np.array(
        [1 - check.means[i].chance(side, bound) for i, side, bound in zip(*problem.bounds, strict=True)]
    )
    chances = np.maximum(1 - p_values / check.share, 0.0)
    if chances.prod() < problem.goal.confidence:
        return None
    member = Judged(check.point, np.array([(value, *interval) for value, interval in figures]), chances)
    note = NOTE.format(np.count_nonzero(history.runs["status"][check.ids] == OK))
    gain = answer_at(estimator, check.point, check.ids).gain if problem.start is not None else None
    return Answer(check.point, *figures[0], gain, notes=(note,), members=(member,), fresh=check.ids)
