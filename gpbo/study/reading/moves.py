"""Moving some parameters of a setting while the others are held."""

from collections.abc import Sequence

import numpy as np

from gpbo.problem.constraints.rules import Rule
from gpbo.problem.space import Space

# A parameter that gives way can switch a share on or off, after which the others must give way again.
ROUNDS = 3


def bounds_of(space: Space) -> np.ndarray:
    """The lowest and the highest row (2, d)."""
    return space.rows(np.array([np.zeros(space.dim), np.ones(space.dim)]))


def values_at(space: Space, column: int, places: np.ndarray) -> np.ndarray:
    """One parameter's distinct values at `places` between 0 and 1, in order."""
    points = np.full((len(places), space.dim), 0.5)
    points[:, column] = np.clip(places, 0, 1)
    return np.unique(space.rows(points)[:, column])


def equalities_of(space: Space) -> list[Rule]:
    return [rule for rule in space.region.rules if rule.relation == "=="]


def moved(space: Space, row: np.ndarray, columns: Sequence[int], values: np.ndarray) -> np.ndarray:
    """Rows (m, d) that are `row` but for `values` (m, k) in `columns`.

    Under an equality nothing can move alone, so the other parameters in it give way, each as little as it can.
    """
    rows = np.tile(row, (len(values), 1))
    rows[:, columns] = values
    rules = equalities_of(space)
    if all(rule.is_constant and not rule.weights[list(columns)].any() for rule in rules):
        return rows
    bounds, totals = bounds_of(space), np.array([rule.bound for rule in rules])
    changed = np.arange(len(rows))
    for _ in range(ROUNDS):
        before = _weights_at(space, rows[changed])
        for index, weights in zip(changed, before, strict=True):
            givers = [int(column) for column in np.flatnonzero(weights.any(axis=0)) if column not in columns]
            _give_way(rows[index], givers, weights, totals * weights.any(axis=1), bounds, space.steps)
        changed = changed[np.any(_weights_at(space, rows[changed]) != before, axis=(1, 2))]
    return rows


def are_tied(space: Space, row: np.ndarray, columns: Sequence[int]) -> bool:
    """Whether equalities keep these parameters from moving independently from `row`, however the others give way."""
    (weights,) = _weights_at(space, row[None])
    others = weights * ~np.isin(np.arange(space.dim), columns)
    return bool(len(weights) and np.linalg.matrix_rank(others) < np.linalg.matrix_rank(weights))


def _weights_at(space: Space, rows: np.ndarray) -> np.ndarray:
    """Of the equalities (m, k, d). They are 0 for an idle parameter, and in an equality that does not apply."""
    rules, table = equalities_of(space), space.dependents.table(rows)
    applies = np.reshape([rule.applies(table, len(rows)) for rule in rules], (len(rules), len(rows)))
    weights = np.reshape([rule.weights for rule in rules], (len(rules), space.dim))
    return weights * applies.T[:, :, None] * ~space.idle(rows)[:, None]


def _give_way(
    row: np.ndarray, givers: list[int], weights: np.ndarray, totals: np.ndarray, bounds: np.ndarray, steps: np.ndarray
) -> None:
    """The giver that its bounds or steps hinder most is fixed, and the rest try again. equalities.js does the same."""
    while givers:
        (low, high), step = bounds[:, givers], steps[givers]
        shifts = np.linalg.lstsq(weights[:, givers] * (high - low), totals - weights @ row)[0]
        wanted = row[givers] + shifts * (high - low)
        on_steps = low + np.floor((wanted - low) / np.where(step > 0, step, 1) + 0.5 + 1e-9) * step
        possible = np.clip(np.where(step > 0, on_steps, wanted), low, high)
        misses = np.round(np.abs(possible - wanted) / (high - low), 12)
        if not misses.any():
            row[givers] = possible
            return
        worst = int(np.argmax(misses))
        row[givers.pop(worst)] = possible[worst]
