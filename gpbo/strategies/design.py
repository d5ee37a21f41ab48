"""The first runs of a study, and those for which no model is at hand."""

import numpy as np
from scipy.spatial.distance import cdist

from gpbo.problem.sides import on_both_sides
from gpbo.problem.slices import Slice
from gpbo.strategies.base import Batch, State
from gpbo.strategies.calibrating.fit import lack_of_runs
from gpbo.strategies.costs import Costs
from gpbo.strategies.history import CONFIRM, DESIGN, OK, PENDING, History
from sampling.design import distinct, farthest, latin_hypercube, scatter

# This share of `auto`'s design lies about `start`, at this deviation in shares of each range.
START_SHARE, START_DEVIATION = 0.25, 0.1
CANDIDATES = 8  # for each run of a design that minds the cost; with more, its runs would keep to the bounds


def design_points(history: History, size: int) -> np.ndarray:
    """`start` if it is still to be run, and a Latin hypercube that brings the sites up to `size`. It may be empty."""
    problem, runs = history.problem, history.runs
    points = np.empty((0, problem.space.dim))
    if problem.start_point is not None and not np.all(runs["point"] == problem.start_point, axis=1).any():
        points = problem.start_point[None]
    if history.funds is not None:
        return np.vstack([points, _next_round(history, size, points)])
    if np.any(runs["role"] == DESIGN):
        return points
    # Earlier runs stand in for the design only where they lie within bounds.
    known = history.with_status(OK)["point"]
    known = np.unique(known[np.all((known >= 0) & (known <= 1), axis=1)][: 100 * size], axis=0)
    missing = int(min(size, problem.space.size)) - len(known) - len(points)
    if missing <= 0:
        return points
    # Conditions and constraints may leave fewer settings than that.
    design = latin_hypercube(problem.space.domain, missing, history.rng(), problem.anchors)
    design = on_both_sides(problem.space, design, np.vstack([points, known]), problem.anchors, history.rng())
    return np.vstack([points, distinct(design)])


def _next_round(history: History, size: int, planned: np.ndarray) -> np.ndarray:
    """A few runs at a time, as their costs decide the design's size. Each covers the most of the space for its cost.

    So cheap settings come first, and dear ones once the gap among them is large enough (after Lee et al., 2020).
    """
    problem, points = history.problem, history.runs["point"][history.runs["cheapness"] == 0]
    taken = np.vstack([points[np.all((points >= 0) & (points <= 1), axis=1)], planned])
    count = min(int(min(size, problem.space.size)) - len(taken), max(history.workers, len(taken) // 3) - len(planned))
    if count <= 0 or np.any(history.runs["role"] == CONFIRM):
        return planned[:0]
    domain = problem.space.domain
    candidates = distinct(scatter(domain, CANDIDATES * count + 8, history.rng(), problem.anchors))
    dearness = Costs.of(history).dearness(candidates)
    chosen: list[int] = []
    gaps = cdist(candidates, taken[-500:]).min(axis=1) if len(taken) else np.ones(len(candidates))
    while len(chosen) < count and gaps.any():
        chosen.append(int(np.argmax(gaps * np.exp(-dearness / domain.dim))))
        gaps = np.minimum(gaps, cdist(candidates, candidates[chosen[-1:]])[:, 0])
    return candidates[chosen]


def partly_near_start(history: History, design: np.ndarray) -> np.ndarray:
    start, domain, count = history.problem.start_point, history.problem.space.domain, int(START_SHARE * len(design))
    if start is None or not count:
        return design
    near = domain.snap(domain.clip(start + START_DEVIATION * history.rng().standard_normal((4 * count, len(start)))))
    near = distinct(np.vstack([design, near[domain.allows(near)]]))[len(distinct(design)) :][:count]
    return np.vstack([design[: len(design) - len(near)], near])


def can_model(history: History) -> bool:
    """Whether enough has been told: with many workers, steps are asked for while the design is still running."""
    told = len(history.with_status(OK))
    return told >= max(2, int(np.count_nonzero(history.with_status(PENDING)["role"] == DESIGN)) / 2)


def filling_batch(history: History, count: int = 4) -> Batch:
    """Runs in the largest gaps between all earlier ones."""
    problem = history.problem
    candidates = scatter(problem.space.domain, 5 * count, history.rng(), problem.anchors)
    taken = history.runs["point"][-500:]
    points = farthest(candidates, taken[np.isfinite(taken).all(axis=1)], count)
    return Batch(points, history.fresh_seeds(count), DESIGN)


def filling_within(history: History, state: State, part: Slice, count: int) -> Batch:
    """As `filling_batch`, in a slice. These runs count towards a design, and do not take its place."""
    candidates = scatter(part.domain, 5 * count, history.rng(), part.anchors)
    taken = history.runs["point"][-500:]
    points = farthest(candidates, taken[np.isfinite(taken).all(axis=1)], count)
    return Batch(points, history.fresh_seeds(count), state=state)


def is_opening(history: History, size: int) -> bool:
    """Whether a design of this size is still to be asked for, or a model has nothing to go by."""
    views, placed = history.plain_views(), len(history.with_status(OK)) + len(history.with_status(PENDING))
    is_short = placed < size or lack_of_runs(history) is not None
    return is_short or not (all(map(can_model, views)) and any(np.ptp(view.with_status(OK)["value"]) for view in views))
