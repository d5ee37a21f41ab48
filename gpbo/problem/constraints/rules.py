"""The parts of a constraint, and where each applies."""

from dataclasses import dataclass

import numpy as np

from gpbo.problem.dependents import Table
from gpbo.problem.expressions import Expression

Guards = tuple[tuple[Expression, bool], ...]


@dataclass(frozen=True, eq=False)
class Clause:
    """A part of the constraint `source` that must hold wherever its `guards` have the truth beside them."""

    source: str
    condition: Expression
    guards: Guards

    def guarded(self, table: Table, count: int) -> np.ndarray:
        applies = np.ones(count, dtype=bool)
        for guard, wanted in self.guards:
            applies &= table.is_surely(guard, wanted)
        return applies


@dataclass(frozen=True, eq=False)
class Rule:
    """A clause that says `weights` (d,) @ row `relation` `bound`; the relation is "<=", "<" or "==".

    It applies where each group of `needs` has a name that is not idle. Idle parameters are then left out of its sum.
    """

    clause: Clause
    weights: np.ndarray
    relation: str
    bound: float
    needs: tuple[tuple[str, ...], ...] = ()

    @property
    def is_constant(self) -> bool:
        """Whether it applies everywhere, and always to the same parameters."""
        return not self.needs and not self.clause.guards

    def applies(self, table: Table, count: int) -> np.ndarray:
        applies = self.clause.guarded(table, count)
        for group in self.needs:
            applies &= np.any([~np.broadcast_to(table.idle.get(name, False), count) for name in group], axis=0)
        return applies
