"""When a setting is worth runs on fresh seeds."""

from typing import Any

import numpy as np

from gpbo.inference.outcomes import shows_noise
from gpbo.strategies.base import Batch, State
from gpbo.strategies.bayes.models import Models
from gpbo.strategies.history import CHECK, OK, PENDING, History
from gpbo.strategies.probes import noise_probes
from gpbo.strategies.target.check import Check, claims_of, has_no_noise
from gpbo.surrogate.learning import Modelling
from gpbo.surrogate.model import one_thread, plain_model

FIRST_LOOK = 6
# No new candidate is checked while checks have had more than this share of the runs, so that the search goes on.
CHECK_SHARE = 0.25
# About how many standard errors the first few looks ask for.
USUAL_QUANTILE = 2.7
MOST_SITES = 300


def is_reached_exactly(history: History, target: float) -> bool:
    """Without noise one run is the mean."""
    runs = history.runs[(history.runs["value"] <= target) & (history.runs["status"] == OK)]
    table = np.column_stack([runs["value"], runs["others"]])
    meets = np.all([side * (table[:, i] - bound) <= 0 for i, side, bound in claims_of(history.problem, target)], axis=0)
    points = runs["point"][meets & np.isfinite(runs["point"]).all(axis=1)]
    return bool(len(points) and has_no_noise(history) and history.problem.space.domain.holds(points).any())


def further_look(history: History, check: Check, target: float) -> Batch | None:
    """Worth it if the proof would cost no more than the search has so far."""
    if check.runs_to_show(target) > max(history.spent, 2 * len(check.ids)):
        return None
    return _look(history, check.point, len(check.ids))


def first_look(history: History, proposed: Batch, target: float) -> Batch | None:
    """In place of the `proposed` batch, if the strategy expects its incumbent to reach the target."""
    space, checks = history.problem.space, history.runs[history.runs["role"] == CHECK]
    if proposed.incumbent is None or proposed.incumbent.value > target or history.remaining < 2 * FIRST_LOOK:
        return None
    if len(checks) > CHECK_SHARE * history.spent or np.any(checks["status"] == PENDING) or has_no_noise(history):
        return None
    views = history.plain_views()
    # A check would spend all its runs on one setting, and ties there do not show that there is no noise.
    if not any(shows_noise(view.with_status(OK)) for view in views):
        with one_thread():
            again = noise_probes(views, [plain_model(space, view.with_status(OK)) for view in views])
        if len(again):
            return Batch(again, history.fresh_seeds(len(again)))
    point: Any = space.snap(proposed.incumbent.point[None])[0]
    if history.problem.goal.limits:
        point = _clearest(history, proposed.state, point, target)
    if point is None or not space.domain.holds(point[None])[0]:
        return None
    # The last candidate, if it is chosen again, goes on from the runs that it has.
    earlier = int(np.cumprod(np.all(checks["point"] == point, axis=1)[::-1]).sum())
    return _look(history, point, earlier or FIRST_LOOK)


@one_thread()
def _clearest(history: History, state: State, incumbent: np.ndarray, target: float) -> np.ndarray | None:
    """The incumbent only just meets its limits, which would take very many runs to show. This has room all round."""
    models = Models.of(history, Modelling(), state, local=True)
    domain, sites = models.domain, history.rng().permutation(models.sites)[:MOST_SITES]
    between = [incumbent + share * (sites - incumbent) for share in (0.125, 0.25, 0.5, 1.0)]
    points = history.problem.space.snap(np.vstack([incumbent, *between]))
    if not len(points := points[domain.holds(points)]):
        return None
    rooms = []
    for index, side, bound in claims_of(history.problem, target):
        model = models.outputs[index].model
        mean, deviation = model.predict(points)
        rooms.append((side * (bound - mean) - deviation) / np.maximum(model.noise(points), np.finfo(float).tiny ** 0.5))
    room = np.min(rooms, axis=0)
    is_affordable = room.max() >= USUAL_QUANTILE / np.sqrt(max(history.spent, FIRST_LOOK))
    return points[np.argmax(room)] if is_affordable else None


def _look(history: History, point: np.ndarray, count: int) -> Batch | None:
    """Half of what is left stays with the strategy, which may have to confirm an answer of its own."""
    if 2 * count > history.remaining:
        return None
    return Batch(np.tile(point, (count, 1)), history.fresh_seeds(count), CHECK)
