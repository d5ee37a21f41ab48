"""How the cells of each column are read."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from gpbo.checks import suggestion, whole_number
from gpbo.problem.outcome import Outcome, as_float
from gpbo.problem.parameters import Choice, Derived, Entry, Int
from gpbo.problem.problem import Problem
from gpbo.problem.reading import read_run
from gpbo.problem.space import Params
from gpbo.problem.trial import EarlierRun
from gpbo.storage.tables.cells import NO_VALUE, TRUTH, as_json, cell_value, folded, spellings, unshielded
from gpbo.storage.tables.headings import Headings
from gpbo.storage.tables.numbers import Numbers
from gpbo.storage.tables.settings import CellError, completed, needs_completing
from gpbo.storage.tables.sheet import Sheet
from gpbo.storage.tables.xlsx import UNCALCULATED

# Ours, Optuna's and Ax's. A run that was cut short has a value, which is not that of a whole run.
UNFINISHED = {"pending", "running", "waiting", "candidate", "staged", "dispatched"}
CUT_SHORT = {"pruned", "early stopped", "abandoned", "stale"}
FAILED = {"failed", "fail", "error"}
COMPLETE = {"complete", "completed", "ok", ""}


class Columns:
    """A cell is text, a number, a JSON value, or `...` where the row has none."""

    def __init__(self, sheet: Sheet, headings: Headings, problem: Problem, numbers: Numbers) -> None:
        self._sheet, self._headings, self._problem, self._numbers = sheet, headings, problem, numbers
        self._choices = {name: spellings(p) for name, p in problem.space.parameters.items() if isinstance(p, Choice)}
        self._place, self._needs_completing = 0, needs_completing(problem.space)

    def run(self, line: int, cells: list[Any]) -> EarlierRun | str:
        """For a row that is left out, the reason."""

        def read(place: int | None, reading: Callable[..., Any], *details: Any) -> Any:
            self._place = place or 0
            try:
                return reading(... if place is None else cells[place], *details)
            except (ValueError, TypeError) as error:
                raise ValueError(f"{self._sheet.where(line, self._place)}: {error}") from None

        headings, fields = self._headings, self._headings.fields
        status = read(fields["status"], self._status)
        if status in UNFINISHED or status in CUT_SHORT:
            return "unfinished" if status in UNFINISHED else status
        try:
            params = self._params(cells)
        except CellError as fault:
            if status in FAILED and any(cells[place] == "" for place in headings.params.values() if place is not None):
                return "failed before all parameters were set"
            raise ValueError(f"{self._sheet.where(line, headings.params[fault.name])}: {fault}") from None
        places = {name: place for name, place in headings.numbers.items() if place is not None}
        metrics = {name: read(place, self._metric) for name, place in places.items()}
        for name, place in headings.metrics.items():
            if cells[place] is not ... and not (self._sheet.is_spelt and cells[place] == ""):
                metrics[name] = self._as_value(cells[place])
        if status in FAILED or (fields["value"] is not None and (value := read(fields["value"], self._value)) is None):
            error = read(fields["error"], lambda cell: cell if isinstance(cell, str) else "")
            error = unshielded(error) if self._sheet.is_spelt else error
            outcome = Outcome(metrics=metrics, error=error if error.strip() else "the imported run has no outcome")
        elif fields["value"] is None:
            outcome = read_run(self._problem, params, metrics)
        else:
            if self._problem.goal.is_front and not headings.is_export:  # whose objectives may be put in another order
                metrics = {str(self._problem.objective): value, **metrics}
            outcome = Outcome(value, read(fields["sem"], self._sem), metrics)
        return params, outcome, read(fields["seed"], self._seed), read(fields["antithetic"], self._flag)

    def _params(self, cells: list[Any]) -> Params:
        space, params, faults = self._problem.space, {}, {}
        for name, place in self._headings.params.items():
            self._place = place or 0
            try:
                params[name] = self._param(... if place is None else cells[place], name, space.parameters[name])
            except (ValueError, TypeError) as error:
                if name not in space.conditions:
                    raise CellError(name, str(error)) from None
                faults[name] = str(error) if place is not None else f"no column is named {name!r}"
        return completed(space, params, faults, self._headings.is_export) if self._needs_completing else params

    def _status(self, cell: Any) -> str:
        """People's own words for a run that worked are many. An optimiser's are known, and so another is a slip."""
        status = "" if cell is ... else folded(str(cell).strip(" .").rpartition(".")[2])  # as in TrialState.PRUNED
        if self._headings.is_optimisers and status not in (known := COMPLETE | FAILED | UNFINISHED | CUT_SHORT):
            raise ValueError(f"{cell!r} is no known state of a trial; {suggestion(cell, sorted(known - {''}))}")
        return status

    def _as_value(self, cell: Any) -> Any:
        return cell_value(cell) if self._sheet.is_spelt and isinstance(cell, str) else cell

    def _param(self, cell: Any, name: str, parameter: Entry) -> Any:
        fixed = self._problem.space.fixed
        if isinstance(parameter, Derived):
            with suppress(ValueError):
                return self._optional_number(cell)
            return None if cell in ("-", UNCALCULATED) else self._as_value(cell)
        if cell is ... and name not in fixed:
            raise ValueError("the row has no such cell")
        if cell is ...:
            return fixed[name]
        if isinstance(parameter, Choice):
            return self._choice(cell, name, parameter)
        number = self._number(cell)
        return whole_number("it", number) if isinstance(parameter, Int) else float(number)

    def _choice(self, cell: Any, name: str, parameter: Choice) -> Any:
        exact, loose = self._choices[name]
        is_spelt = self._sheet.is_spelt and isinstance(cell, str)
        if is_spelt and cell in exact:
            return exact[cell]
        for choice in () if is_spelt else parameter.choices:
            if as_json(choice) == cell and isinstance(choice, bool) == isinstance(cell, bool):
                return choice
        if len(alike := loose.get(folded(str(cell)), [])) == 1:
            return alike[0]
        with suppress(ValueError, TypeError):
            return parameter.choices[parameter.index(self._plain_choice(cell))]
        # An export may hold choices that the space has lost. In another table, such a cell is more likely a slip.
        if name in self._problem.space.conditions and cell in ("", None):
            raise ValueError("the cell is empty")
        if self._headings.is_export or name in self._problem.space.fixed:
            return self._as_value(cell)
        raise ValueError(f"{cell!r} is not among the choices; {suggestion(cell, map(str, parameter.choices))}")

    def _plain_choice(self, cell: Any) -> Any:
        """pandas writes None as an empty cell, and people write yes for true."""
        word = str(cell).strip().lower()
        return TRUTH[word] if word in TRUTH else None if word in ("", "none") else self._number(cell)

    def _number(self, cell: Any) -> float | int:
        if isinstance(cell, str) and not cell.strip():
            raise ValueError("the cell is empty")
        if cell == UNCALCULATED:
            raise ValueError(f"it holds {UNCALCULATED}; open the workbook in a spreadsheet, and save it")
        number = self._numbers.read(cell, self._place) if isinstance(cell, str) else cell
        if isinstance(number, bool) or as_float(number) is None:
            raise ValueError(f"{cell!r} is not a finite number")
        return number

    def _optional_number(self, cell: Any) -> float | int | None:
        if cell is ... or cell is None or str(cell).strip().lower() in NO_VALUE:
            return None
        return self._number(cell)

    def _value(self, cell: Any) -> float | None:
        if cell is ...:
            raise ValueError("the row has no such cell; if the run failed, leave it empty or null")
        number = TRUTH.get(word) if (word := str(cell).strip().lower()) in TRUTH else self._optional_number(cell)
        return None if number is None else float(number)

    def _metric(self, cell: Any) -> Any:
        """Text is a slip, unless an expression compares with some, as in chance(verdict == 'late')."""
        try:
            return TRUTH[word] if (word := str(cell).strip().lower()) in TRUTH else self._optional_number(cell)
        except ValueError:
            if any({"'", '"'}.intersection(name or "") for name, _ in self._problem.quantities):
                return str(cell).strip()
            raise

    def _sem(self, cell: Any) -> float | None:
        if (sem := self._optional_number(cell)) is not None and sem < 0:
            raise ValueError(f"a standard error cannot be {sem}")
        return None if sem is None else float(sem)

    def _seed(self, cell: Any) -> int | None:
        if (seed := self._optional_number(cell)) is not None and not 0 <= whole_number("a seed", seed) < 2**63:
            raise ValueError(f"a seed must lie from 0 to 2**63, not at {cell}")
        return None if seed is None else int(seed)

    def _flag(self, cell: Any) -> bool:
        return bool(cell is not ... and self._value(cell))
