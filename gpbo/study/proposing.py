"""What a study runs next: its strategy's proposal, or a check of its target."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from gpbo.problem.slices import Slice
from gpbo.strategies.base import Batch, Incumbent, State, Strategy
from gpbo.strategies.history import CONFIRM, OK, SEARCH, History
from gpbo.strategies.measuring.allotting import allotted
from gpbo.strategies.target.check import Check
from gpbo.strategies.target.looks import first_look, further_look, is_reached_exactly


class Proposer:
    """All is read from the history, so a continued study goes the way of an unbroken one."""

    def __init__(self, strategy: Strategy) -> None:
        self._strategy = strategy
        self._check: Check | None = None

    def propose(self, history: History, state: State, needs_incumbent: bool) -> Batch | str:
        """The next runs, or else the reason why the study ends."""
        if history.problem.target is None:
            batch = self._with_incumbent(history, state) if needs_incumbent else self._strategy.propose(history, state)
        elif self._is_shown(history, target := history.problem.sign * history.problem.target):
            return "target"
        else:
            batch = self._toward(history, state, target)
        return allotted(batch, history) if len(batch.points) else batch.end

    def propose_within(self, history: History, state: State, part: Slice, count: int) -> Batch | str:
        """At most `count` runs in a slice. None checks a target, as that takes one setting many times."""
        problem = history.problem
        if problem.target is not None and self._is_shown(history, problem.sign * problem.target):
            return "target"
        return allotted(self._strategy.propose_within(history, state, part, count).head(count), history)

    def _toward(self, history: History, state: State, target: float) -> Batch:
        if self._check is not None and (look := further_look(history, self._check, target)) is not None:
            return replace(look, state=state)
        batch = self._with_incumbent(history, state)
        look = None if batch.role == CONFIRM else first_look(history, batch, target)
        return batch if look is None else replace(look, state=state, incumbent=batch.incumbent)

    def _is_shown(self, history: History, target: float) -> bool:
        check, known = Check.latest(history, self._strategy), self._check
        # The known one has its means already, which took a fit.
        if check is None or known is None or not _has_same_runs(check, known):
            self._check = check and replace(check, history=replace(history, runs=history.runs.copy()))
        return is_reached_exactly(history, target) or (self._check is not None and self._check.shows(target))

    def _with_incumbent(self, history: History, state: State) -> Batch:
        """A strategy that needs no incumbent to search, such as random search, is asked for its answer."""
        batch = self._strategy.propose(history, state)
        if batch.incumbent is not None or batch.role != SEARCH or len(history.with_status(OK)) < 2:
            return batch
        with suppress(ValueError):  # no run lies within the bounds yet
            answer = self._strategy.answer(history, state)
            return replace(batch, incumbent=Incumbent(answer.point, answer.value))
        return batch


def _has_same_runs(check: Check, known: Check) -> bool:
    """An outcome may have been put right since, by `tell(..., replace=True)`."""
    now, then = check.history.runs[check.ids], known.history.runs[known.ids]
    return np.array_equal(check.ids, known.ids) and all(
        np.array_equal(now[column], then[column], equal_nan=True) for column in ("value", "others", "readings")
    )
