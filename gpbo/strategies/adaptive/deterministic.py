"""Searching a simulator that has no noise. No point is run twice."""

from dataclasses import replace

import numpy as np

from gpbo.strategies.adaptive.polling import Polls
from gpbo.strategies.adaptive.step import Step, search
from gpbo.strategies.base import Batch, State
from gpbo.strategies.history import OK, History
from gpbo.surrogate.learning import Modelling
from gpbo.surrogate.sites import labels_of
from sampling.adaptive import step_size
from sampling.design import allowed_points, distinct
from sampling.policies import HRMS

# Polls begin after this share of the budget, when the model has found the basin, and then take this share of a step.
POLLING_FROM, POLLING_SHARE = 0.35, 0.75
# They are made if the model's unexplained deviation is this share of the gain that it expects. That gain is then
# under four deviations, and may be no more than the model's error.
ROUGH_SHARE = 0.25


def modelling(use: Modelling) -> Modelling:
    return replace(use, outliers=False, shared_seeds=False, control_variates=False)


def without_repeats(history: History) -> History:
    """The history with each setting once. Exact repeats would deny the model a nugget for what it cannot resolve."""
    runs = history.runs.copy()
    is_repeat = np.ones(len(runs), dtype=bool)
    is_repeat[np.unique(labels_of(runs["point"], runs["status"]), return_index=True)[1]] = False
    runs["point"][is_repeat] = np.nan
    return replace(history, runs=runs)


def next_batch(step: Step, state: State, scouting: bool, local: bool) -> Batch:
    """The model's choices and, while it cannot explain the best runs, polls about the best. The state is the polls'."""
    history, space = step.history, step.history.problem.space
    count = min(step_size(history.spent, history.budget, history.remaining, history.workers), history.remaining)
    fresh = step.belief.domain.without(history.runs["point"], 1e-10)
    polls, points = Polls.of(state, space.dim), np.empty((0, space.dim))
    runs = history.with_status(OK)
    runs = runs[np.argsort(runs["value"], kind="stable")[:50]]
    runs = runs[space.domain.holds(runs["point"])]
    if local and len(runs) and history.spent >= POLLING_FROM * history.budget and _is_rough(step, runs):
        polls = polls.following(history, step.belief.domain, runs["point"][0], int(POLLING_SHARE * count))
        points = distinct(polls.points[fresh.allows(polls.points)])
    else:
        polls = replace(polls, points=polls.points[:0], axes=polls.axes[:0])
    if len(points) < count:
        unrun = replace(step, domain=step.domain.without(history.runs["point"], 1e-10), shared=False, mirrored=False)
        groups = search(unrun, 0, scouting, local, HRMS(count - len(points), 1), is_greedy=True)
        points = distinct(space.snap(np.vstack([points, *groups])))
    points = points[fresh.allows(points)]
    if not len(points):
        points = distinct(allowed_points(fresh, count, step.rng))
    return Batch(points, history.fresh_seeds(len(points)), state=vars(polls))


def _is_rough(step: Step, best_runs: np.ndarray) -> bool:
    """Whether what the model leaves unexplained at the best run is large beside what it expects to gain on it."""
    model = step.belief.learned.model
    hope = best_runs["value"][0] - model.predict(step.incumbent[None])[0][0]
    return bool(model.noise(best_runs["point"][:1])[0] > ROUGH_SHARE * abs(hope))
