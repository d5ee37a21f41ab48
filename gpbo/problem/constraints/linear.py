"""All linear rules of a space, in groups that share no parameter and so are solved apart."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from gpbo.problem.axes import Axes
from gpbo.problem.constraints.polytope import Polytope
from gpbo.problem.constraints.programs import can_be_met, clashing
from gpbo.problem.constraints.rules import Rule
from gpbo.problem.constraints.system import System
from gpbo.problem.dependents import Table


class Group:
    """Rules that are tied by the parameters in `columns`. Each combination of them that applies has a polytope."""

    def __init__(self, rules: Sequence[Rule], axes: Axes, names: Sequence[str]) -> None:
        self.rules, self.columns = rules, np.flatnonzero(np.any([rule.weights for rule in rules], axis=0))
        self._names, self._axes = [names[column] for column in self.columns.tolist()], axes.only(self.columns)
        self.is_constant = all(rule.is_constant for rule in rules)
        weights, bounds = np.array([r.weights[self.columns] for r in rules]), np.array([r.bound for r in rules])
        equal, strict = (np.array([rule.relation == relation for rule in rules]) for relation in ("==", "<"))
        self._system = System(weights, bounds, equal, strict, self._axes.low, self._axes.high, self._axes.steps)
        self._polytopes: dict[bytes, tuple[np.ndarray, Polytope | None]] = {}
        self._everything = np.ones(len(rules) + len(self.columns), dtype=bool)

    def clash(self) -> list[Rule]:
        """Rules that contradict each other, among those that are sure to apply together."""
        sure = np.array([not rule.clause.guards and all(len(n) == 1 for n in rule.needs) for rule in self.rules])
        for needs in dict.fromkeys([(), *(rule.needs for rule in self.rules)]):
            kept = np.flatnonzero(sure & [set(rule.needs) <= set(needs) for rule in self.rules])
            if len(kept) and not can_be_met(system := self._system.only(kept).tightened()):
                return [self.rules[index] for index in kept[clashing(system)]]
        return []

    def is_unsolved(self) -> bool:
        """Whether no whole numbers were found for rules that always apply, though none of them is shown to clash."""
        if not self.is_constant or not self._axes.whole.any():
            return False
        row = self._axes.low[None]
        return any(not polytope.holds(polytope.nearest(row))[0] for *_, polytope in self.parts(1, None))

    def parts(self, count: int, table: Table | None) -> Iterator[tuple[np.ndarray, np.ndarray, Polytope]]:
        """The numbers of rows under the same rules, the columns that those bind, and their polytope."""
        if self.is_constant or table is None:
            patterns, labels = self._everything[None], np.zeros(count, dtype=int)
        else:
            patterns, labels = np.unique(self._patterns(count, table), axis=0, return_inverse=True)
        for label, pattern in enumerate(patterns):
            if (key := pattern.tobytes()) not in self._polytopes:
                self._polytopes[key] = self._polytope(*np.split(pattern, [len(self.rules)]))
            columns, polytope = self._polytopes[key]
            if polytope is not None:
                yield np.flatnonzero(labels == label), columns, polytope

    def met(self, rows: np.ndarray, table: Table) -> np.ndarray:
        """Which rules (m, k) hold, each taken alone."""
        applies, active = np.split(self._patterns(len(rows), table), [len(self.rules)], axis=1)
        rows = rows[:, self.columns]
        return self._system.met(rows * active, self._axes.resolution(rows), self._system.equal) | ~applies

    def _patterns(self, count: int, table: Table) -> np.ndarray:
        active = [~np.broadcast_to(table.idle.get(name, False), count) for name in self._names]
        return np.column_stack([*(rule.applies(table, count) for rule in self.rules), *active])

    def _polytope(self, applies: np.ndarray, active: np.ndarray) -> tuple[np.ndarray, Polytope | None]:
        system = self._system.only(applies & (self._system.weights * active).any(axis=1))
        used = np.flatnonzero(system.weights.any(axis=0) & active)
        if not len(used):
            return used, None
        axes = self._axes.only(used)
        system = replace(system, weights=system.weights[:, used], low=axes.low, high=axes.high, steps=axes.steps)
        return self.columns[used], Polytope(system.tightened(), axes)


class LinearRules:
    """`table_of` is only called where some rule does not always apply."""

    def __init__(
        self, rules: Sequence[Rule], axes: Axes, names: Sequence[str], table_of: Callable[[np.ndarray], Table]
    ):
        self.groups = [Group(tied, axes, names) for tied in _tied(rules)]
        self._table_of = table_of
        self.is_constant = all(group.is_constant for group in self.groups)

    def holds(self, rows: np.ndarray) -> np.ndarray:
        held = np.ones(len(rows), dtype=bool)
        for members, columns, polytope in self._parts(rows):
            held[members] &= polytope.holds(rows[members[:, None], columns])
        return held

    def nearest(self, rows: np.ndarray) -> np.ndarray:
        # A move may switch on another rule.
        for _ in range(1 if self.is_constant else 3):
            before, rows = rows, self._each(rows, Polytope.nearest)
            if np.array_equal(before, rows):
                break
        return rows

    def spread(self, rows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self._each(rows, lambda polytope, part: polytope.spread(part, rng))

    def exact(self, rows: np.ndarray) -> np.ndarray:
        """Row by row, so that a setting's last digits never depend on the batch that it is in."""
        return self._each(
            rows, lambda polytope, part: np.array([polytope.exact(row) for row in part]).reshape(part.shape)
        )

    def unrounded(self, rows: np.ndarray, places: np.ndarray, is_fine: np.ndarray) -> np.ndarray:
        changed = rows.copy()
        for members, columns, polytope in self._parts(rows):
            part = members[:, None], columns
            changed[part] = polytope.unrounded(rows[part], places[part], is_fine[members])
        return changed

    def _each(self, rows: np.ndarray, change: Callable[[Polytope, np.ndarray], np.ndarray]) -> np.ndarray:
        changed = rows.copy()
        for members, columns, polytope in self._parts(rows):
            changed[members[:, None], columns] = change(polytope, rows[members[:, None], columns])
        return changed

    def _parts(self, rows: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, Polytope]]:
        table = None if self.is_constant else self._table_of(rows)
        for group in self.groups:
            yield from group.parts(len(rows), table)


def _tied(rules: Sequence[Rule]) -> list[list[Rule]]:
    if not rules:
        return []
    from scipy.sparse import csgraph, csr_array

    uses = csr_array(np.array([rule.weights != 0 for rule in rules], dtype=float))
    count, labels = csgraph.connected_components(uses @ uses.T, directed=False)
    return [[rules[index] for index in np.flatnonzero(labels == label).tolist()] for label in range(count)]
