"""One step of a study of several metrics."""

from dataclasses import replace

import numpy as np

from gpbo.strategies.base import Batch, Incumbent, State
from gpbo.strategies.design import can_model, design_points, filling_batch
from gpbo.strategies.history import DESIGN, OK, History
from gpbo.strategies.several import closing
from gpbo.strategies.several.choosing import search_batch
from gpbo.strategies.several.front import knee_of
from gpbo.strategies.several.step import Step, ordinary
from gpbo.surrogate.learning import Modelling
from gpbo.surrogate.model import one_thread
from sampling import adaptive
from sampling.policies import HRMS


@one_thread()
def propose(history: History, state: State, use: Modelling, confirm: bool, sampling: HRMS | None) -> Batch:
    """The state holds each model's warm start, the leaders, and the step at which the closing began."""
    if (batch := _opening(history, use)) is not None:
        return replace(batch, state=state)
    step = Step.of(ordinary(history), state, use)
    kept = closing.closing_runs(history) * (confirm and not step.beliefs.is_exact)
    since, left = state.get("closing"), history.remaining - kept
    # While nothing is safe there is nothing to confirm, and the search goes on.
    if kept and left <= 1 and step.passes(step.leaders).any():
        batch, since = closing.closing_batch(step, since), history.step if since is None else since
    else:
        size = adaptive.step_size(
            history.spent, history.budget, left if left > 1 else history.remaining, history.workers
        )
        batch = search_batch(step, size, use.shared_seeds and history.problem.seeded, sampling)
        batch, since = batch.head(left if left > 1 else history.remaining), since if left <= 1 else None
    state = {"models": [vars(belief.warm) for belief in step.beliefs.each], "leaders": step.leaders, "closing": since}
    return replace(batch, state=state, incumbent=_incumbent(step))


def _opening(history: History, use: Modelling) -> Batch | None:
    dim = history.problem.space.dim
    points = design_points(history, adaptive.design_size(dim, history.budget))
    if len(points):
        turns = np.arange(len(points)) // (
            adaptive.runs_per_seed(dim) if use.shared_seeds and history.problem.seeded else 1
        )
        return Batch(points, history.fresh_seeds(len(points))[turns], DESIGN)
    views = [history.of(index) for index in range(len(history.problem.quantities))]
    if all(map(can_model, views)) and any(np.ptp(view.with_status(OK)["value"]) > 0 for view in views):
        return None
    return filling_batch(history, max(4, min(history.spent // 20, 64)))


def _incumbent(step: Step) -> Incumbent | None:
    safe = step.leaders[step.passes(step.leaders)]
    if not len(safe):
        return None
    outcomes = step.beliefs.outcomes(step.beliefs.moments(safe)[0])
    knee = knee_of(outcomes.T)
    return Incumbent(safe[knee], float(outcomes[0, knee]))
