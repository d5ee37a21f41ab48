"""Earlier runs from a table."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from gpbo.capacity import MOST_ROWS, TABLE_BYTES, read_at_most
from gpbo.problem.parameters import Choice, Real
from gpbo.problem.problem import Problem
from gpbo.problem.trial import EarlierRun
from gpbo.storage.tables.account import Account
from gpbo.storage.tables.cells import spellings
from gpbo.storage.tables.cuts import check_whole
from gpbo.storage.tables.formats import read_formats
from gpbo.storage.tables.headings import Headings
from gpbo.storage.tables.jsonlines import json_sheet
from gpbo.storage.tables.margins import column_units, unit_row, without_notes
from gpbo.storage.tables.numbers import SHARE, Numbers
from gpbo.storage.tables.rows import Rows
from gpbo.storage.tables.sheet import Row, Sheet, csv_sheet
from gpbo.storage.tables.statuses import FAILED, OK, UNKNOWN, Statuses
from gpbo.storage.tables.summaries import Summaries
from gpbo.storage.tables.ticks import last_rows
from gpbo.storage.tables.wanted import Wanted
from gpbo.storage.tables.workbook import is_workbook, workbook_sheets
from gpbo.storage.text import decode

JSON_SUFFIXES = (".jsonl", ".ndjson", ".json")


@dataclass(frozen=True)
class Hints:
    """What the user says of a table. The rest is detected."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    mapping: Sequence[str] = ()
    successes: Sequence[str] = ()


@dataclass(frozen=True)
class Table:
    """`ignored` has the headings of the other columns. The rest is as in an `Account`."""

    runs: list[EarlierRun]
    left_out: Counter[str]
    ignored: list[str]
    sheet: str | None
    lines: dict[str, str]
    remarks: list[str]


def read_table(path: Path, problem: Problem, hints: Hints) -> Table:
    content, wanted = read_at_most(path, TABLE_BYTES), Wanted(problem, hints.mapping)
    try:
        if is_workbook(content):
            sheet = _sheet_of_runs(workbook_sheets(content, hints.sheet, wanted.merit), wanted)
        else:
            sheet = _text_sheet(content, path.suffix.lower(), wanted, hints)
        return _read(sheet, wanted, hints)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _read(sheet: Sheet, wanted: Wanted, hints: Hints) -> Table:
    problem, headings = wanted.problem, Headings(sheet, wanted)
    headings.require()
    rows, parameters = list(sheet.rows), problem.space.parameters
    params = {place: parameters[name] for name, place in headings.params.items() if place is not None}
    choices = {place: spellings(p)[1] for place, p in params.items() if isinstance(p, Choice)}
    outcomes = (headings.fields["value"], headings.fields["sem"], *headings.numbers.values())
    numeric = [place for place in (*params, *outcomes) if place is not None and not _is_text(params.get(place))]

    is_typed, account = sheet.is_spelt and not headings.is_export, Account(sheet)
    below = unit_row(rows[0], headings, numeric, choices) if is_typed and len(rows) > 1 else {}
    rows = rows[bool(below) :]
    stated = {wanted.fields["value"]: problem.units.get(problem.objective or "outcome", ""), **problem.units}
    units = column_units(sheet, headings, below, stated, numeric)
    shares = {place: SHARE for place, p in params.items() if _is_share(p) and not stated.get(headings.names[place])}
    read_formats(rows, units | shares, params, account)
    units |= {place: SHARE for place in shares if not units[place]}

    telling = [place for place in numeric if place not in choices]
    texts = ((cell, place) for _, cells in rows for place in telling if isinstance(cell := cells[place], str))
    numbers = Numbers(texts, units, sheet.delimiter, hints.decimal)
    if sheet.is_spelt:
        rows = without_notes(rows, headings, choices, account)
        free = (name for name in problem.space.free if name not in problem.space.conditions)
        places = (place for name in free if (place := headings.params[name]) is not None)
        required = [place for place in places if not {"", "null", '""'}.intersection(choices.get(place, ()))]
        rows = Summaries(rows, headings, numeric, required, choices, numbers.read_or_nan).runs(account)
        check_whole(rows, headings, account)
    if not headings.is_export and not headings.is_optimisers:
        rows = last_rows(rows, headings, numbers.read_or_nan, account)
    runs = _runs(rows, Rows(sheet, headings, problem, numbers), Statuses(headings, hints.successes), account)
    # LibreOffice keeps the zeros that a program stored for its formulas, and saves them as results.
    if len(runs) > 2 and {outcome.value for _, outcome, *_ in runs} - {None} == {0}:
        account.remark("Every outcome is 0. If formulas give them, have the spreadsheet recalculate all its cells.")
    return Table(runs, account.left_out, headings.ignored, sheet.title, account.lines, account.remarks)


def _runs(rows: list[Row], reader: Rows, statuses: Statuses, account: Account) -> list[EarlierRun]:
    runs = []
    for row, (kind, status) in zip(rows, statuses.read(rows, account), strict=True):
        run = reader.run(*row, kind != OK, status) if kind in (OK, FAILED, UNKNOWN) else kind
        if isinstance(run, str):
            account.left_out[run] += 1
        else:
            runs.append(run)
    return runs


def _is_share(parameter: object) -> bool:
    return isinstance(parameter, Real) and -1 <= parameter.low <= parameter.high <= 1


def _is_text(parameter: object) -> bool:
    """A choice of numbers has a unit like any other number."""
    return isinstance(parameter, Choice) and not all(type(choice) in (int, float) for choice in parameter.choices)


def _sheet_of_runs(sheets: list[Sheet], wanted: Wanted) -> Sheet:
    """The one that has all the columns. If none has, the nearest, whose error says what it lacks."""

    def fits(sheet: Sheet) -> bool:
        try:
            return not Headings(sheet, wanted).missing()
        except ValueError:
            return False

    fitting = [sheet for sheet in sheets if fits(sheet)]
    if len(fitting) > 1:
        titles = ", ".join(repr(sheet.title) for sheet in fitting)
        raise ValueError(f"the sheets {titles} all hold runs; choose one with --sheet")
    return fitting[0] if fitting else max(sheets, key=lambda sheet: wanted.merit(sheet.header))


def _text_sheet(content: bytes, suffix: str, wanted: Wanted, hints: Hints) -> Sheet:
    if hints.sheet is not None:
        raise ValueError("this is no workbook, and has no sheets; leave --sheet out")
    # Rows may span lines, or have blank ones between them. Far past the limit, counting lines is refusal enough.
    if content.count(b"\n") > 10 * MOST_ROWS:
        raise ValueError(f"it has more rows than the limit of {MOST_ROWS:,}")
    problem = wanted.problem
    choices = [str(choice) for p in problem.space.parameters.values() if isinstance(p, Choice) for choice in p.choices]
    words = [*problem.space.names, wanted.fields["value"], *choices, *problem.units.values(), *wanted.mapped.values()]
    # Signs of money are single bytes, which other code pages are full of, so they count only where no name tells.
    text = decode(content, ["€", "£"] if all(map(str.isascii, words)) else words, hints.encoding)
    if not text or text.isspace():
        raise ValueError("it is empty")
    if suffix in JSON_SUFFIXES or text[:1000].lstrip().startswith('{"'):
        return json_sheet(text, wanted.fields)
    return csv_sheet(text, wanted.merit)
