"""What each column of a table stands for, and how its cells are read."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from gpbo.checks import suggestion, whole_number
from gpbo.problem.outcome import Outcome, as_float
from gpbo.problem.parameters import Choice, Int, Parameter
from gpbo.problem.problem import Problem
from gpbo.problem.trial import EarlierRun
from gpbo.storage.tables.cells import METRIC_PREFIX, as_json, cell_value, choice_cells, field_names, folded, unshielded
from gpbo.storage.tables.numbers import Numbers
from gpbo.storage.tables.sheet import Sheet

NO_VALUE = {"", "nan", "-nan", "na", "n/a", "#n/a", "none", "null", "inf", "+inf", "-inf", "infinity", "-infinity"}
TRUTH = {"true": True, "false": False, "yes": True, "no": False}
PENDING = {"pending", "running", "waiting"}
FAILED = {"failed", "fail", "error"}


class Columns:
    """A cell is text, a JSON value, or `...` where the row has none."""

    def __init__(self, sheet: Sheet, problem: Problem) -> None:
        self._sheet, self._problem, self._is_csv = sheet, problem, sheet.delimiter is not None
        self._headings = [unshielded(heading) if self._is_csv else heading for heading in sheet.header]
        self._places: dict[str, list[int]] = {}
        for place, heading in enumerate(sheet.header):
            self._places.setdefault(folded(heading), []).append(place)
        space, names = problem.space, field_names(problem)
        self._namesakes = Counter(map(folded, space.names))  # parameters such as t and T must be matched exactly
        self._params = {name: self._find(name) for name in space.names}
        self._fields = {field: self._find(name) for field, name in names.items()}
        if self._fields["value"] is None and "value" not in map(folded, space.names):
            self._fields["value"] = self._find("value")
        self._metrics = {
            heading.removeprefix(METRIC_PREFIX): place
            for place, heading in enumerate(self._headings)
            if heading.startswith(METRIC_PREFIX) and place not in self._params.values()
        }
        self._controls = {name: found for name in problem.controls if (found := self._find(name)) is not None}
        self._require({**{name: self._params[name] for name in space.free}, names["value"]: self._fields["value"]})
        # An export may hold choices that the space has lost. In another table, such a cell is more likely a slip.
        self._is_export = None not in self._fields.values()
        self._choices = {name: _spellings(p) for name, p in space.parameters.items() if isinstance(p, Choice)}

    def numeric_places(self) -> list[int]:
        params = [place for name, place in self._params.items() if name not in self._choices]
        places = (*params, self._fields["value"], self._fields["sem"], *self._controls.values())
        return [place for place in places if place is not None]

    def run(self, line: int, cells: list[Any], numbers: Numbers) -> EarlierRun | None:
        """None for a run that has not finished."""
        self._numbers = numbers

        def read(place: int | None, reading: Callable[..., Any], *details: Any) -> Any:
            try:
                return reading(... if place is None else cells[place], *details)
            except (ValueError, TypeError) as error:
                raise ValueError(f"line {line}, column {self._headings[place or 0].strip()!r}: {error}") from None

        fields, parameters = self._fields, self._problem.space.parameters
        status = read(fields["status"], lambda cell: str(cell).strip().lower())
        if status in PENDING:
            return None
        params = {name: read(place, self._param, name, parameters[name]) for name, place in self._params.items()}
        metrics = {name: read(place, self._optional_number) for name, place in self._controls.items()}
        for name, place in self._metrics.items():
            if cells[place] is not ... and not (self._is_csv and cells[place] == ""):
                metrics[name] = cell_value(cells[place]) if self._is_csv else cells[place]
        value = None if status in FAILED else read(fields["value"], self._value)
        if value is None:
            error = read(fields["error"], lambda cell: cell if isinstance(cell, str) else "")
            error = unshielded(error) if self._is_csv else error
            outcome = Outcome(metrics=metrics, error=error if error.strip() else "the imported run has no outcome")
        else:
            outcome = Outcome(value, read(fields["sem"], self._sem), metrics)
        return params, outcome, read(fields["seed"], self._seed), read(fields["antithetic"], self._flag)

    def _find(self, name: str) -> int | None:
        places = self._places.get(folded(name), [])
        if len(places) > 1 or self._namesakes[folded(name)] > 1:
            exact = [place for place in places if self._headings[place] == name]
            if len(places) > 1 and len(exact) != 1:
                numbers = " and ".join(str(place + 1) for place in places)
                raise ValueError(f"line {self._sheet.header_line}: columns {numbers} all say {name!r}; rename one")
            places = exact
        return places[0] if places else None

    def _require(self, places: dict[str, int | None]) -> None:
        spare = [heading for place, heading in enumerate(self._headings) if place not in places.values() and heading]
        for name, place in places.items():
            if place is None:
                found = ", ".join(repr(heading[:40]) for heading in spare[:8]) or "no others"
                raise ValueError(f"line {self._sheet.header_line}: no column is named {name!r}; the header has {found}")

    def _param(self, cell: Any, name: str, parameter: Parameter) -> Any:
        fixed = self._problem.space.fixed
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
        if self._is_csv and cell in exact:
            return exact[cell]
        for choice in () if self._is_csv else parameter.choices:
            if as_json(choice) == cell and isinstance(choice, bool) == isinstance(cell, bool):
                return choice
        if len(alike := loose.get(folded(str(cell)), [])) == 1:
            return alike[0]
        with suppress(ValueError, TypeError):
            return parameter.choices[parameter.index(self._number(cell))]
        if self._is_export or name in self._problem.space.fixed:
            return cell_value(cell) if self._is_csv else cell
        raise ValueError(f"{cell!r} is not among the choices; {suggestion(cell, map(str, parameter.choices))}")

    def _number(self, cell: Any) -> float | int:
        if isinstance(cell, str) and not cell.strip():
            raise ValueError("the cell is empty")
        number = self._numbers.read(cell) if isinstance(cell, str) else cell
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


def _spellings(parameter: Choice) -> tuple[dict[str, Any], dict[str, list[Any]]]:
    """The choices by their cells, exactly and loosely."""
    exact = dict(zip(choice_cells(parameter), parameter.choices, strict=True))
    loose: dict[str, list[Any]] = {}
    for cell, choice in exact.items():
        loose.setdefault(folded(cell), []).append(choice)
    return {**{choice: choice for choice in parameter.choices if isinstance(choice, str)}, **exact}, loose
