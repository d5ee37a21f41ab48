"""A row of a table as a run."""

from collections.abc import Callable
from contextlib import nullcontext, suppress
from typing import Any

from gpbo.problem.outcome import Outcome
from gpbo.problem.problem import Problem
from gpbo.problem.scoring import read_run
from gpbo.problem.space import Params
from gpbo.problem.trial import EarlierRun
from gpbo.storage.tables.cells import unshielded
from gpbo.storage.tables.columns import Column
from gpbo.storage.tables.headings import Headings
from gpbo.storage.tables.numbers import Numbers
from gpbo.storage.tables.settings import CellError, completed, needs_completing
from gpbo.storage.tables.sheet import Sheet


class Rows:
    def __init__(self, sheet: Sheet, headings: Headings, problem: Problem, numbers: Numbers) -> None:
        self._sheet, self._headings, self._problem = sheet, headings, problem
        self._columns = {
            place: Column(place or 0, problem, numbers, sheet.is_spelt, headings.is_export)
            for place in (None, *headings.names)
        }
        self._needs_completing = needs_completing(problem.space)

    def run(self, line: int, cells: list[Any], has_failed: bool, status: str) -> EarlierRun | str:
        """For a row that is left out, the reason."""
        headings, fields = self._headings, self._headings.fields

        def read(place: int | None, reading: Callable[[Column, Any], Any]) -> Any:
            try:
                return reading(self._columns[place], ... if place is None else cells[place])
            except (ValueError, TypeError) as error:
                raise ValueError(f"{self._sheet.where(line, place)}: {error}") from None

        try:
            params = self._params(cells)
        except CellError as fault:
            if has_failed and any(cells[place] == "" for place in headings.params.values() if place is not None):
                return "failed before all parameters were set"
            raise ValueError(f"{self._sheet.where(line, headings.params[fault.name])}: {fault}") from None
        metrics: dict[str, Any] = {}
        for name, place in headings.numbers.items():
            with suppress(ValueError) if has_failed else nullcontext():  # a run that crashed may leave anything
                metrics |= {} if place is None else {name: read(place, Column.metric)}
        for name, place in headings.metrics.items():
            if cells[place] is not ... and not (self._sheet.is_spelt and cells[place] == ""):
                metrics[name] = read(place, Column.as_value)
        if not has_failed and fields["value"] is None:
            outcome = read_run(self._problem, params, metrics)
        else:
            value = None if has_failed else read(fields["value"], Column.value)
            outcome = self._outcome(read, value, metrics, status if has_failed else "")
        times = read(headings.times[0], Column.moment), read(headings.times[1], Column.duration)
        return params, outcome, read(fields["seed"], Column.seed), read(fields["antithetic"], Column.flag), times

    def _outcome(self, read: Callable[..., Any], value: float | None, metrics: dict[str, Any], status: str) -> Outcome:
        fields = self._headings.fields
        if value is None:
            error = read(fields["error"], lambda _, cell: cell if isinstance(cell, str) else "")
            error = unshielded(error) if self._sheet.is_spelt else error
            reason = f"the imported run has the status {status!r}" if status else "the imported run has no outcome"
            return Outcome(metrics=metrics, error=error if error.strip() else reason)
        if self._problem.goal.is_front and not self._headings.is_export:  # its objectives may be put in another order
            metrics = {str(self._problem.objective): value, **metrics}
        return Outcome(value, read(fields["sem"], Column.sem), metrics)

    def _params(self, cells: list[Any]) -> Params:
        space, params, faults = self._problem.space, {}, {}
        for name, place in self._headings.params.items():
            try:
                cell = ... if place is None else cells[place]
                params[name] = self._columns[place].param(cell, name, space.parameters[name])
            except (ValueError, TypeError) as error:
                if name not in space.conditions:
                    raise CellError(name, str(error)) from None
                faults[name] = str(error) if place is not None else f"no column is named {name!r}"
        return completed(space, params, faults, self._headings.is_export) if self._needs_completing else params
