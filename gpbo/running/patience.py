"""Noticing that a study's recommendation stands still."""

from collections import deque

import numpy as np

from gpbo.strategies.base import Incumbent
from gpbo.strategies.history import History

# As shares of a parameter's range, and of the outcomes' standard deviation.
LEAST_MOVE, LEAST_CHANGE = 0.05, 0.02


class Patience:
    """Holds the incumbent as it stood at each of the last `runs` runs."""

    def __init__(self, runs: int) -> None:
        self._incumbents: deque[Incumbent] = deque(maxlen=runs)
        self._steps: deque[int] = deque(maxlen=runs)

    def note(self, incumbent: Incumbent, step: int) -> None:
        self._incumbents.append(incumbent)
        self._steps.append(step)

    def is_settled(self, history: History) -> bool:
        # Within one step the incumbent is not looked at anew, and so stands still whatever the runs say.
        if len(self._incumbents) != self._incumbents.maxlen or self._steps[0] == self._steps[-1]:
            return False
        # Either test is enough: a parameter without effect wanders for ever, while the value stands still.
        moved = np.ptp([earlier.point for earlier in self._incumbents], axis=0).max()
        changed = np.ptp([earlier.value for earlier in self._incumbents])
        return bool(moved <= LEAST_MOVE or changed <= LEAST_CHANGE * np.nanstd(history.runs["value"]))
