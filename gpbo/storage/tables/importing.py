"""Earlier runs from a table."""

from pathlib import Path

from gpbo.capacity import MOST_ROWS, TABLE_BYTES, read_at_most
from gpbo.problem.parameters import Choice
from gpbo.problem.problem import Problem
from gpbo.problem.trial import EarlierRun
from gpbo.storage.tables.cells import field_names, folded
from gpbo.storage.tables.columns import Columns
from gpbo.storage.tables.numbers import Numbers
from gpbo.storage.tables.sheet import Sheet, csv_sheet, json_sheet
from gpbo.storage.text import decode

JSON_SUFFIXES = (".jsonl", ".ndjson", ".json")


def read_table(path: Path, problem: Problem, encoding: str | None, decimal: str | None) -> list[EarlierRun | None]:
    content = read_at_most(path, TABLE_BYTES)
    try:
        sheet = _sheet(content, path.suffix.lower(), problem, encoding)
        columns, rows = Columns(sheet, problem), list(sheet.rows)
        places = columns.numeric_places()
        texts = (cell for _, cells in rows for place in places if isinstance(cell := cells[place], str))
        numbers = Numbers(texts, sheet.delimiter, decimal)
        return [columns.run(line, cells, numbers) for line, cells in rows]
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _sheet(content: bytes, suffix: str, problem: Problem, encoding: str | None) -> Sheet:
    parameters, names = problem.space.parameters, field_names(problem)
    choices = [str(choice) for p in parameters.values() if isinstance(p, Choice) for choice in p.choices]
    # Rows may span lines, or have blank ones between them. Far past the limit, counting lines is refusal enough.
    if content.count(b"\n") > 10 * MOST_ROWS:
        raise ValueError(f"it has more rows than the limit of {MOST_ROWS:,}")
    text = decode(content, [*parameters, names["value"], *choices], encoding)
    if not text or text.isspace():
        raise ValueError("it is empty")
    if suffix in JSON_SUFFIXES or text[:1000].lstrip().startswith('{"'):
        return json_sheet(text, names)
    return csv_sheet(text, {folded(name) for name in (*parameters, names["value"], "value")})
