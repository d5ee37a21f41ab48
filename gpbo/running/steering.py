"""Between a study and its strategy, for the stopping rules that need an incumbent or runs of their own."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gpbo.strategies.base import Batch, Incumbent, State, Strategy
from gpbo.strategies.history import CONFIRM, OK, SEARCH, History
from gpbo.strategies.target.check import Check
from gpbo.strategies.target.looks import first_look, further_look, is_reached_exactly


class Steering:
    """Proposes what the strategy would, and checks of the `target` in between. It calls `reached` once that is shown.

    All is read from the history, so a continued study goes the way of an unbroken one.
    """

    def __init__(self, target: float | None, reached: Callable[[], None]) -> None:
        self._target, self._reached = target, reached
        self._check: Check | None = None

    def propose(self, strategy: Strategy, history: History, state: State) -> Batch:
        if self._target is None:
            return _with_incumbent(strategy, history, state)
        if self._is_shown(strategy, history, self._target):
            self._reached()
            return Batch(np.empty((0, history.problem.space.dim)), np.empty(0, dtype=int))
        if self._check is not None and (look := further_look(history, self._check, self._target)) is not None:
            return replace(look, state=state)
        batch = _with_incumbent(strategy, history, state)
        look = None if batch.role == CONFIRM else first_look(history, batch, self._target)
        return batch if look is None else replace(look, state=state, incumbent=batch.incumbent)

    def _is_shown(self, strategy: Strategy, history: History, target: float) -> bool:
        check, known = Check.latest(history, strategy), self._check
        # The known one has its means already, which took a fit.
        if check is None or known is None or not np.array_equal(check.ids, known.ids):
            self._check = check
        return is_reached_exactly(history, target) or (self._check is not None and self._check.shows(target))


def _with_incumbent(strategy: Strategy, history: History, state: State) -> Batch:
    """A strategy that needs no incumbent to search, such as random search, is asked for its answer."""
    batch = strategy.propose(history, state)
    if batch.incumbent is not None or batch.role != SEARCH or len(history.with_status(OK)) < 2:
        return batch
    with suppress(ValueError):  # no run lies within the bounds yet
        answer = strategy.answer(history, state)
        return replace(batch, incumbent=Incumbent(answer.point, answer.value))
    return batch
