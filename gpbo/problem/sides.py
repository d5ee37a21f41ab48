"""First runs on both sides of each condition, however small one of them is."""

import numpy as np

from gpbo.problem.expressions import Expression
from gpbo.problem.space import Space
from sampling.design import farthest, scatter

POOL = 256  # random points from which those on a small side are made
# Two runs on a side tell its level from the effect of one place.
RUNS_A_SIDE = 2
# A linear constraint takes a value off its edge. Put back this often, it leaves all of the move to the others.
RESETS = 40


def on_both_sides(
    space: Space, design: np.ndarray, known: np.ndarray, anchors: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The design, with points replaced so that each conditional parameter applies in some runs, and not in others.

    Where `gain` applies when dose > 0, no random point has a dose of 0. Runs that are `known` count too.
    """
    if not space.conditions or not len(design):
        return design
    wanted = RUNS_A_SIDE if len(design) + len(known) >= 4 * RUNS_A_SIDE else 1
    if np.all(_sides(space, np.vstack([known, design])).sum(axis=0) >= wanted):
        return design
    pool = scatter(space.domain, POOL, rng, anchors)
    for name in (name for name in space.order if name in space.conditions):
        pool = np.vstack([pool, _on_edges(space, space.conditions[name], pool, rng)])
    design, offered = design.copy(), _sides(space, pool)
    for side in np.flatnonzero(offered.any(axis=0)).repeat(wanted):
        sides = _sides(space, taken := np.vstack([design, known]))
        counts = sides.sum(axis=0)
        if counts[side] < wanted and len(spare := np.flatnonzero(~sides[: len(design), counts <= wanted].any(axis=1))):
            design[spare[-1]] = farthest(pool[offered[:, side]], taken, 1)[0]
    return design


def _sides(space: Space, points: np.ndarray) -> np.ndarray:
    """Where (m, 2k) each of the k conditions fails, and then where each holds."""
    masks = space.dependents.table(space.rows(points)).idle
    idle = np.column_stack([np.broadcast_to(masks[name], len(points)) for name in space.conditions])
    return np.hstack([idle, ~idle])


def _on_edges(space: Space, condition: Expression, points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Allowed points, at which what the condition reads lies on a bound, or at or between the numbers that it names."""
    numbers = [node.value for node in condition.tree.walk() if isinstance(node.value, int | float)]
    rows, ends = space.rows(points[rng.integers(len(points), size=POOL)]), space.rows(np.outer([0, 1], [1] * space.dim))
    sources, is_extreme = space.dependents.sources(condition.names), rng.random(POOL) < 0.2
    end = rng.integers(2, size=POOL)  # a sum is 0 only where all its terms are
    is_set = np.zeros(rows.shape, dtype=bool)
    for column in np.flatnonzero([name in sources for name in space.free]):
        edges = np.unique(np.clip([*ends[:, column], *numbers], *ends[:, column]))
        values = np.where(is_extreme, ends[end, column], rng.choice([*edges, *(edges[1:] + edges[:-1]) / 2], POOL))
        is_set[:, column] = is_extreme | (rng.random(POOL) < 0.8)
        rows[:, column] = np.where(is_set[:, column], values, rows[:, column])
    moved = wanted = np.clip(space.points(rows), 0, 1)
    for _ in range(RESETS if space.region.rules else 1):
        moved = space.snap(np.where(is_set, wanted, moved))
    return moved[space.allows(moved)]
