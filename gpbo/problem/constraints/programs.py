"""What linear programming tells of a system: whether it can be met, by what, and which constraints clash."""

from typing import NamedTuple

import numpy as np

from gpbo.problem.constraints.system import System

# Bounds the time that is spent on a hard puzzle in whole numbers, in a way that gives one answer on every machine.
MOST_NODES = 20_000
INFEASIBLE = 2  # the status of `milp`


class Interior(NamedTuple):
    """The real solutions are `centre` (n,) + `basis` (n, r) @ y, for all y with `faces` (f, r) @ y <= `room` (f,).

    y = 0 lies well inside. `pinned` (k,) marks the constraints that leave no room, as do a <= b and b <= a together.
    """

    centre: np.ndarray
    basis: np.ndarray
    faces: np.ndarray
    room: np.ndarray
    pinned: np.ndarray


def interior_of(system: System) -> Interior | None:
    """None if no real numbers meet the system.

    One program finds all inequalities that are equalities in disguise (Freund, Roundy and Todd, 1985): it magnifies the
    region until each of the others has a slack of 1. A second finds the centre of the largest ball inside.
    """
    from scipy import sparse
    from scipy.linalg import null_space
    from scipy.optimize import linprog

    widths, size = system.widths(), len(system.low)
    faces = np.vstack([system.weights * widths, -np.eye(size), np.eye(size)])
    room = np.concatenate(
        [system.bounds - system.weights @ system.low, np.zeros(size), (system.high - system.low) / widths]
    )
    lengths = np.linalg.norm(faces, axis=1)
    faces, room, count = faces / lengths[:, None], room / lengths, len(faces)
    equal = np.concatenate([system.equal, np.zeros(2 * size, dtype=bool)])
    matrix = sparse.hstack([faces, -room[:, None], sparse.eye(count)], format="csr")
    found = linprog(
        np.concatenate([np.zeros(size + 1), -np.ones(count)]),
        *(matrix[~equal], np.zeros(np.sum(~equal)), matrix[equal], np.zeros(np.sum(equal))),
        bounds=[(None, None)] * size + [(1, 1e6)] + [(0, 0 if is_equal else 1) for is_equal in equal],
    )
    if found.x is None or np.any((pinned := found.x[size + 1 :] < 1e-2)[: len(system.strict)] & system.strict):
        return None
    centre = found.x[:size] / found.x[size]
    basis = null_space(faces[pinned]) if pinned.any() else np.eye(size)
    faces, room = (faces @ basis)[~pinned], (room - faces @ centre)[~pinned]
    if rank := basis.shape[1]:
        ball = np.column_stack([faces, np.linalg.norm(faces, axis=1)])
        found = linprog(-np.eye(rank + 1)[-1], ball, room, bounds=(None, None))
        if found.x is not None and np.all(faces @ found.x[:-1] < room):
            centre, room = centre + basis @ found.x[:-1], room - faces @ found.x[:-1]
    return Interior(system.low + widths * centre, widths[:, None] * basis, faces, room, pinned[: len(system.equal)])


class Solved(NamedTuple):
    """Without a `row`, either none exists or the search `gave_up`."""

    row: np.ndarray | None
    gave_up: bool = False


def whole_solution(system: System, costs: np.ndarray) -> Solved:
    """A row on the steps that meets the system, at a low cost (n,) for each share of a range."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    whole = system.steps > 0
    units = np.where(whole, system.steps, system.widths())
    weights, tops = system.weights * units, (system.high - system.low) / units
    sizes = np.where(weights != 0, np.abs(weights), np.inf).min(axis=1, initial=np.inf)
    sizes = np.maximum(sizes, 1e-6 * np.abs(weights).max(axis=1))
    bounds = (system.bounds - system.weights @ system.low) / sizes - 1e-5 * system.strict
    found = milp(
        costs / tops,
        integrality=whole,
        bounds=Bounds(0, np.where(whole, np.rint(tops), tops)),
        constraints=LinearConstraint(weights / sizes[:, None], np.where(system.equal, bounds, -np.inf), bounds),
        options={"node_limit": MOST_NODES, "mip_rel_gap": 0.5},
    )
    if found.x is None:
        return Solved(None, gave_up=found.status != INFEASIBLE)
    return Solved(system.low + units * np.where(whole, np.rint(found.x), found.x))


def can_be_met(system: System) -> bool:
    """False only where that is proven."""
    if interior_of(system) is None:
        return False
    if not system.steps.any():
        return True
    solved = whole_solution(system, np.zeros(len(system.low)))
    return solved.row is not None or solved.gave_up


def clashing(system: System) -> np.ndarray:
    """The numbers of constraints that cannot hold together, none of which can be spared (a deletion filter)."""
    kept = np.ones(len(system.bounds), dtype=bool)
    for index in range(len(kept)):
        kept[index] = False
        kept[index] = not kept.any() or can_be_met(system.only(kept))
    return np.flatnonzero(kept)
