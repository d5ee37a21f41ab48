"""A running sum of what runs have cost."""

import math
from dataclasses import dataclass


@dataclass
class Tally:
    """`total` is of the `known` costs. Of the other runs, `ended` have ended without one, and `open` are under way."""

    total: float = 0.0
    known: int = 0
    ended: int = 0
    open: int = 0

    def count(self, cost: float, is_pending: bool, times: int) -> None:
        """With `times` -1, a run is taken out again."""
        if cost > 0:
            self.total, self.known = self.total + times * cost, self.known + times
        elif is_pending:
            self.open += times
        else:
            self.ended += times

    @property
    def mean(self) -> float:
        return self.total / self.known if self.known else math.nan

    def spent(self, price: float) -> float:
        """A run under way is charged at the `price`, and one that gave no cost, as by failing, at the mean."""
        return self.total + self.ended * self.mean + self.open * price if self.known else 0.0
