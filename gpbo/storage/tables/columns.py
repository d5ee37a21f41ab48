"""How a column's cells are read, by what they stand for."""

import math
from contextlib import suppress
from datetime import datetime
from typing import Any

from gpbo.checks import suggestion, whole_number
from gpbo.problem.fidelity import Fidelity
from gpbo.problem.outcome import as_float
from gpbo.problem.parameters import Choice, Derived, Entry, Int
from gpbo.problem.problem import Problem
from gpbo.storage.tables.cells import NO_VALUE, TRUTH, as_json, cell_value, folded, spellings
from gpbo.storage.tables.grid import CALCULATE, UNCALCULATED
from gpbo.storage.tables.numbers import Numbers


class Column:
    """A cell is text, a number, a JSON value, or `...` where the row has none."""

    def __init__(self, place: int, problem: Problem, numbers: Numbers, is_spelt: bool, is_export: bool) -> None:
        self._place, self._problem, self._numbers = place, problem, numbers
        self._is_spelt, self._is_export = is_spelt, is_export
        self._spellings: tuple[dict[str, Any], dict[str, list[Any]]] | None = None

    def as_value(self, cell: Any) -> Any:
        return cell_value(cell) if self._is_spelt and isinstance(cell, str) else cell

    def param(self, cell: Any, name: str, parameter: Entry) -> Any:
        fixed = self._problem.space.fixed
        if isinstance(parameter, Derived):
            with suppress(ValueError):
                return self.optional_number(cell)
            return None if cell in ("-", UNCALCULATED) else self.as_value(cell)
        if cell is ... and name not in fixed:
            raise ValueError("the row has no such cell")
        if cell is ...:
            return fixed[name]
        if isinstance(parameter, Fidelity):
            return self._level(cell, name, parameter)
        if isinstance(parameter, Choice):
            return self._choice(cell, name, parameter)
        number = self._number(cell)
        return whole_number("it", number) if isinstance(parameter, Int) else float(number)

    def _level(self, cell: Any, name: str, fidelity: Fidelity) -> Any:
        if fidelity.high is None:
            level = self._choice(cell, name, Choice(fidelity.levels))
        else:
            level = self._number(cell)
            level = int(level) if isinstance(fidelity.high, int) and level == int(level) else float(level)
        if math.isnan(fidelity.share_of(level)) and not self._is_export:
            raise ValueError(f"{cell!r} is no level of {fidelity!r}")
        return level

    def _choice(self, cell: Any, name: str, parameter: Choice) -> Any:
        exact, loose = self._spellings = self._spellings or spellings(parameter)
        is_spelt = self._is_spelt and isinstance(cell, str)
        if is_spelt and cell in exact:
            return exact[cell]
        for choice in () if is_spelt else parameter.choices:
            if as_json(choice) == cell and isinstance(choice, bool) == isinstance(cell, bool):
                return choice
        for word in (str(cell), str(cell).strip().strip('"')):  # NetLogo quotes text twice over
            if len(alike := loose.get(folded(word), [])) == 1:
                return alike[0]
        with suppress(ValueError, TypeError):
            return parameter.choices[parameter.index(self._plain_choice(cell))]
        # An export may hold choices that the space has lost. In another table, such a cell is more likely a slip.
        if name in self._problem.space.conditions and cell in ("", None):
            raise ValueError("the cell is empty")
        if self._is_export or name in self._problem.space.fixed:
            return self.as_value(cell)
        raise ValueError(f"{cell!r} is not among the choices; {suggestion(cell, map(str, parameter.choices))}")

    def _plain_choice(self, cell: Any) -> Any:
        """pandas writes None as an empty cell, and people write yes for true."""
        word = str(cell).strip().lower()
        return TRUTH[word] if word in TRUTH else None if word in ("", "none") else self._number(cell)

    def _number(self, cell: Any) -> float | int:
        if isinstance(cell, str) and not cell.strip():
            raise ValueError("the cell is empty")
        if cell == UNCALCULATED:
            raise ValueError(CALCULATE)
        number = self._numbers.read(cell, self._place) if isinstance(cell, str) else cell
        if isinstance(number, bool) or as_float(number) is None:
            raise ValueError(f"{cell!r} is not a finite number")
        return number

    def optional_number(self, cell: Any) -> float | int | None:
        if cell is ... or cell is None or str(cell).strip().lower() in NO_VALUE:
            return None
        return self._number(cell)

    def value(self, cell: Any) -> float | None:
        if cell is ...:
            raise ValueError("the row has no such cell; if the run failed, leave it empty or null")
        number = TRUTH.get(word) if (word := str(cell).strip().lower()) in TRUTH else self.optional_number(cell)
        return None if number is None else float(number)

    def metric(self, cell: Any) -> Any:
        """Text is a slip, unless an expression compares with some, as in chance(verdict == 'late')."""
        try:
            return TRUTH[word] if (word := str(cell).strip().lower()) in TRUTH else self.optional_number(cell)
        except ValueError:
            if any({"'", '"'}.intersection(name or "") for name, _ in self._problem.quantities):
                return str(cell).strip().strip('"')
            raise

    def sem(self, cell: Any) -> float | None:
        if (sem := self.optional_number(cell)) is not None and sem < 0:
            raise ValueError(f"a standard error cannot be {sem}")
        return None if sem is None else float(sem)

    def seed(self, cell: Any) -> int | None:
        if (seed := self.optional_number(cell)) is not None and not 0 <= whole_number("a seed", seed) < 2**63:
            raise ValueError(f"a seed must lie from 0 to 2**63, not at {cell}")
        return None if seed is None else int(seed)

    def moment(self, cell: Any) -> float | None:
        """A spreadsheet may have rewritten it, without its zone. That is no reason to refuse the run."""
        with suppress(ValueError, TypeError):
            if (moment := datetime.fromisoformat(cell)).tzinfo is not None:
                return moment.timestamp()
        return None

    def duration(self, cell: Any) -> float | None:
        with suppress(ValueError):
            if (seconds := self.optional_number(cell)) is not None and seconds >= 0:
                return float(seconds)
        return None

    def flag(self, cell: Any) -> bool:
        return bool(cell is not ... and self.value(cell))
