"""JSON Lines as a table."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from gpbo.storage.tables.cells import FIELDS, METRIC_PREFIX, TIMES, time_names
from gpbo.storage.tables.sheet import Sheet, limited


def json_sheet(text: str, names: Mapping[str, str]) -> Sheet:
    """Each object is flat, like a row of a CSV file, or holds "params". `names` gives the headings of its fields."""
    records = [(line, _flat(line, found, names)) for line, found in limited(_json_values(text))]
    header = list({key: None for _, record in records for key in record})
    rows = ((line, [record.get(key, ...) for key in header]) for line, record in records)
    return Sheet(header, records[0][0] if records else 1, rows)


def _json_values(text: str) -> Iterator[tuple[int, Any]]:
    """Objects may also be spread over lines, or stand in one list."""
    decoder, gap = json.JSONDecoder(), re.compile(r"[\s,\[\]\ufeff\x1a]*")
    position, counted, line = 0, 0, 1
    while (position := gap.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        line, counted = line + text.count("\n", counted, position), position
        try:
            found, position = decoder.raw_decode(text, position)
        except json.JSONDecodeError as error:
            raise ValueError(f"line {error.lineno}, column {error.colno}: this is not JSON ({error.msg})") from None
        except RecursionError:
            raise ValueError(f"line {line} is nested too deeply") from None
        yield line, found


def _flat(line: int, found: Any, names: Mapping[str, str]) -> dict[str, Any]:
    if not isinstance(found, dict):
        raise ValueError(f'line {line} holds no object; each line is one run, such as {{"speed": 250, "value": 41.7}}')
    params, metrics = found.get("params"), found.get("metrics")
    if isinstance(params, dict):
        if found.keys() >= {*FIELDS, *TIMES}:
            names = {**names, **dict(zip(TIMES, time_names([*params, *names.values()]), strict=True))}
        found = {**{names.get(key, key): value for key, value in found.items() if key != "params"}, **params}
    if isinstance(metrics, dict):
        found = {key: value for key, value in found.items() if value is not metrics}
        found.update({METRIC_PREFIX + name: value for name, value in metrics.items()})
    return found
