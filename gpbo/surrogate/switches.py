"""Conditions on numbers, as in when="dose > 0". The outcome may jump where one turns, and no smooth kernel can."""

import numpy as np

from gpbo.problem.space import Space


class Switches:
    """`columns` (s,) has one of the parameters under each such condition. A choice has a jump of its own."""

    def __init__(self, space: Space) -> None:
        numbers = {name for name, choices in zip(space.free, space.categories, strict=True) if not choices}
        under = {space.conditions[name]: column for column, name in enumerate(space.free) if name in space.conditions}
        on_numbers = [column for when, column in under.items() if space.dependents.sources(when.names) & numbers]
        self.columns, self._space = np.array(on_numbers, dtype=int), space

    @classmethod
    def of(cls, space: Space) -> "Switches | None":
        return found if space.conditions and len((found := cls(space)).columns) else None

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """Which of them hold (m, s)."""
        return ~self._space.idle(self._space.rows(points))[:, self.columns]
