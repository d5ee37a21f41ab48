"""Which column of a table stands for which parameter, metric or field of a run."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from gpbo.checks import suggestion
from gpbo.problem.observed import matching
from gpbo.problem.quantities import names_in
from gpbo.storage.tables.cells import METRIC_PREFIX, TIMES, folded, squeezed, unshielded
from gpbo.storage.tables.sheet import Sheet
from gpbo.storage.tables.units import split_heading
from gpbo.storage.tables.wanted import OPTUNA_METRICS, OPTUNA_PARAMETER, Wanted

EXIT_CODES = ("exit code", "exitcode", "exit status", "return code", "returncode")
# Other optimisers' headings for our fields, and those of their columns that tell nothing of a run.
OTHER_HEADINGS = {
    "trial": ("trial_index",),
    "status": ("trial_status", "run_status", "job_status", "state", *EXIT_CODES),
    "error": ("status_reason", "fail_reason", "system_attrs_fail_reason"),
}
AX_BOOKKEEPING = {"arm name", "generation node", "generation method", "is feasible", "reason", ""}
MOST_SHOWN = 12


class Headings:
    """The place of each column that is read, or None. No column is read twice."""

    def __init__(self, sheet: Sheet, wanted: Wanted) -> None:
        self._sheet, self._wanted, space, names = sheet, wanted, wanted.problem.space, wanted.fields
        self.texts = [unshielded(heading) if sheet.is_spelt else heading for heading in sheet.header]
        self.names: dict[int, str] = {}
        self.units: dict[int, str] = {}
        self._namesakes = Counter(map(folded, space.names))  # parameters such as t and T must be matched exactly
        self._whole, self._without_unit = _places(self.texts), _places(split_heading(text)[0] for text in self.texts)
        taken, bare = set(map(folded, wanted.names)), (split_heading(text)[0] for text in self.texts)
        self._run_together = _places("" if folded(text) in taken else squeezed(text) for text in bare)
        self._mapped = {name: self._mapped_place(name, column) for name, column in wanted.mapped.items()}
        self._is_optuna = any(folded(OPTUNA_PARAMETER + name) in self._whole for name in space.names) and not any(
            folded(name).startswith(folded(OPTUNA_PARAMETER)) for name in space.names
        )
        self.is_optimisers = self._is_optuna or "arm name" in self._whole
        prefixes = (OPTUNA_PARAMETER,) if self._is_optuna else ()
        self.params = {name: self._find(name, [*(p + name for p in prefixes), name]) for name in space.names}
        self.fields = {
            field: self._find(name, self._metric_headings(name) if field == "value" else [name])
            for field, name in names.items()
        }
        self.is_export = None not in self.fields.values()
        self.times = self._times() if self.is_export else (None, None)
        for field, others in OTHER_HEADINGS.items():
            if self.fields[field] is None:
                self.fields[field] = self._find(names[field], others)
        self.numbers = {name: self._find(name, self._metric_headings(name)) for name in wanted.metrics}
        self.metrics = {
            text.removeprefix(METRIC_PREFIX): place for place, text in self.spare() if text.startswith(METRIC_PREFIX)
        }
        self.names |= {place: name for name, place in self.metrics.items()}
        fitted = (each.name for each in (wanted.problem.observed.data if wanted.problem.observed else ()))
        for name in (name for name in fitted if matching(name, self.metrics) is None):
            self.metrics |= {} if (place := self._find(name, [name])) is None else {name: place}
        # Where the table has metrics that an expression reads, what another study called its value may differ from it.
        objective = wanted.problem.objective
        if self.fields["value"] is None and (objective in (None, *self.metrics) or self._lacks_all(str(objective))):
            self.fields["value"] = self._find(names["value"], ["value", *self._sole_outcome()])

    @property
    def ignored(self) -> list[str]:
        return [text.strip() for _, text in self.spare() if text.strip()]

    def is_mapped(self, place: int) -> bool:
        return place in self._mapped.values()

    def missing(self) -> list[str]:
        problem, space = self._wanted.problem, self._wanted.problem.space
        lacking = [name for name in space.free if self.params[name] is None and name not in space.conditions]
        if problem.observed is not None:  # the misfit is worked out anew
            return lacking + [each.name for each in problem.observed.data if matching(each.name, self.metrics) is None]
        if self.fields["value"] is None:
            lacking += self._lacking(problem.objective) if problem.objective else [self._wanted.fields["value"]]
        own = problem.objective or "value"
        return lacking + [name for q, _ in problem.quantities[1:] for name in self._lacking(str(q)) if name != own]

    def _lacking(self, quantity: str) -> list[str]:
        known = {*self.params, *self.metrics, *(name for name, place in self.numbers.items() if place is not None)}
        return [name for name in names_in(quantity, known) if name not in known]

    def _lacks_all(self, quantity: str) -> bool:
        lacking = self._lacking(quantity)
        return bool(lacking) and all(name in lacking or name in self.params for name in names_in(quantity, self.params))

    def require(self) -> None:
        if not (missing := list(dict.fromkeys(self.missing()))):
            return
        if self._sheet.is_transposed:
            raise ValueError(
                "its runs stand in columns, and each must be a row; transpose the table, "
                "or in NetLogo's BehaviorSpace choose the table output in place of the spreadsheet"
            )
        found = ", ".join(repr(heading[:40]) for heading in self.ignored[:MOST_SHOWN]) or "no others"
        names, where = " or ".join(map(repr, missing[:MOST_SHOWN])), self._sheet.where(self._sheet.header_line)
        mend = f"; name the right one with --map '{missing[0]}=COLUMN'" if self.ignored else ""
        raise ValueError(f"{where}: no column is named {names}; the header has {found}{mend}")

    def spare(self) -> list[tuple[int, str]]:
        return [(place, text) for place, text in enumerate(self.texts) if place not in self.names]

    def _times(self) -> tuple[int | None, int | None]:
        spare = {re.sub(r"^(trial\.)+", "", text): place for place, text in self.spare()}
        if not spare.keys() >= set(TIMES):
            return None, None
        self.names |= {spare[name]: self.texts[spare[name]] for name in TIMES}
        return spare["started"], spare["seconds"]

    def _metric_headings(self, name: str) -> list[str]:
        """Optuna's `duration` is its own, whatever the study's metrics are called."""
        if not self._is_optuna:
            return [name]
        return [*(prefix + name for prefix in OPTUNA_METRICS), *([name] if name != "duration" else [])]

    def _sole_outcome(self) -> list[str]:
        """Optuna and Ax head the outcome with its name, which a study of one metric need not know."""
        spare = [text for _, text in self.spare()]
        if self._is_optuna:
            spare = [text for text in spare if text.startswith(OPTUNA_METRICS[0])]
        elif self.is_optimisers:
            spare = [text for text in spare if folded(text) not in AX_BOOKKEEPING]
        else:
            return []
        return spare if len(spare) == 1 and self._wanted.problem.objective is None else []

    def _find(self, name: str, headings: Sequence[str]) -> int | None:
        if name in self._mapped:
            return self._mapped[name]
        for index, key in ((self._whole, folded), (self._without_unit, folded), (self._run_together, squeezed)):
            for heading in headings:
                if (place := self._only(heading, name, index.get(key(heading), []))) is not None:
                    self.names[place] = name
                    self.units[place] = "" if index is self._whole else split_heading(self.texts[place])[1]
                    return place
        return None

    def _only(self, heading: str, name: str, alike: list[int]) -> int | None:
        places = [place for place in alike if place not in self.names]
        if len(places) > 1 or self._namesakes[folded(name)] > 1:
            exact = [place for place in places if heading in (self.texts[place], split_heading(self.texts[place])[0])]
            if len(places) > 1 and len(exact) != 1:
                columns = " and ".join(map(self._sheet.column, places))
                where = self._sheet.where(self._sheet.header_line)
                raise ValueError(f"{where}: columns {columns} all say {heading!r}; rename one, or choose with --map")
            places = exact
        return places[0] if places else None

    def _mapped_place(self, name: str, column: str) -> int:
        alike = self._whole.get(folded(column)) or self._without_unit.get(folded(column), [])
        if (place := self._only(column, "", alike)) is None:
            where = self._sheet.where(self._sheet.header_line)
            raise ValueError(f"{where}: --map names the column {column!r}; {suggestion(column, self.ignored)}")
        self.names[place], self.units[place] = name, split_heading(self.texts[place])[1]
        return place


def _places(texts: Iterable[str]) -> dict[str, list[int]]:
    places: dict[str, list[int]] = {}
    for place, text in enumerate(texts):
        places.setdefault(folded(text), []).append(place)
    return places
