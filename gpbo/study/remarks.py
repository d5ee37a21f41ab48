"""What the runs and the space say of any strategy's answer: an outcome that never changed, its sign, a bound."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from gpbo.inference.outcomes import LEAST_RUNS, possible_range, rate_floor
from gpbo.problem.parameters import Choice, Int
from gpbo.problem.problem import Problem
from gpbo.problem.space import Space
from gpbo.problem.values import is_periodic
from gpbo.strategies.base import Answer
from gpbo.strategies.history import OK, History
from gpbo.study.numbers import legible, show_estimate, show_value

NEAR_BOUND = 0.005  # of a range: noise keeps a search from settling exactly on a bound
MOST_NAMED = 5

NEVER_CHANGED = (
    "The outcome never changed, so this setting is no better than any other. The simulator may ignore its parameters, "
    "the wrong number may be read from it, or the ranges may miss all settings where something happens."
)


def with_remarks(history: History, answer: Answer) -> Answer:
    runs, space = history.with_status(OK), history.problem.space
    answer = replace(answer, notes=(*answer.notes, *_passed_over_note(history.problem, answer)))
    if len(runs) < LEAST_RUNS or history.problem.goal.has_several_metrics:
        return answer
    least, most, (low, high) = runs["value"].min(), runs["value"].max(), answer.interval
    if least == most:
        # Nothing but losses leaves a rare win possible.
        is_rate = rate_floor(runs, history.problem.sign) is not None
        interval = (min(low, least), max(high, most)) if is_rate else (least, most)
        return replace(answer, value=least, interval=interval, notes=(NEVER_CHANGED, *answer.notes))
    if history.problem.observed:  # its wording knows which parameters the data leave open
        return answer
    value, low, high = np.clip([answer.value, low, high], *possible_range(runs["value"]))
    # A start that is kept for want of evidence lies on a bound by the user's choice, unless the search went there too.
    ignored = space.names if answer.passed_over and not bound_note(space, answer.passed_over[0]) else ()
    notes = (*answer.notes, *bound_note(space, answer.point, ignored))
    return replace(answer, value=value, interval=(low, high), notes=notes)


def _passed_over_note(problem: Problem, answer: Answer) -> tuple[str, ...]:
    """The search's own best setting, where it is likelier than not to beat the start setting that was kept."""
    if answer.passed_over is None or problem.start is None or answer.passed_over[1].value <= 0:
        return ()
    params, gain = problem.space.decode(answer.passed_over[0]), answer.passed_over[1]
    changed = [name for name in problem.space.free if params[name] != problem.start[name]]
    named = ", ".join(f"{legible(name)} = {show_value(params[name])}" for name in changed[:MOST_NAMED])
    named += f" and {len(changed) - MOST_NAMED} more changes" * (len(changed) > MOST_NAMED)
    value, low, high = show_estimate(gain.value, gain.interval)
    return (f"With {named}, the gain may be {value} (95% interval {low} to {high}). More runs would tell.",)


def bound_note(space: Space, point: np.ndarray, ignored: Collection[str] = ()) -> tuple[str, ...]:
    params, sides = space.decode(point), []
    for (name, parameter), share in zip(space.free.items(), point, strict=True):
        if isinstance(parameter, Choice) or is_periodic(parameter) or params[name] is None or name in ignored:
            continue
        if isinstance(parameter, Int) and parameter.high - parameter.low < 2 * parameter.step:
            continue  # a switch is always on a bound
        if share <= NEAR_BOUND or params[name] == parameter.low:
            sides.append(f"{name} (lower bound {parameter.low:g})")
        elif share >= 1 - NEAR_BOUND or params[name] + (parameter.step or 0) * 0.999 > parameter.high:
            sides.append(f"{name} (upper bound {parameter.high:g})")
    if not sides:
        return ()
    named = ", ".join(sides[:MOST_NAMED]) + f" and {len(sides) - MOST_NAMED} more" * (len(sides) > MOST_NAMED)
    return (f"The setting is at the end of a range: {named}. If it can be widened, a better setting may lie beyond.",)
