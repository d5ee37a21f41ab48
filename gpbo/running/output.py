"""Finding the outcome in what a program wrote. A ValueError says why there is none."""

import json
import re
from typing import Any

from gpbo.problem.outcome import Estimate, Outcome
from gpbo.running.patterns import last_values, suggested_pattern
from gpbo.running.tabled import table_in, with_series

COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
# Fortran marks an exponent with E, D or Q, or not at all if it has three digits. A zero at the point may be left out.
FORTRAN = r"(?P<digits>\d+\.\d*|\.\d+|\d+(?=[dDqQ]))(?:[eEdDqQ](?P<power>[+-]?\d+)|(?P<long>[+-]\d{3}))?"
TEXT_OR_NUMBER = re.compile(rf'"(?:[^"\\]|\\.)*+"|(?<![\w.]){FORTRAN}(?![\w.])')
LONGEST_QUOTE = 200


def find_outcome(text: str, pattern: re.Pattern[str] | None, source: str) -> Any:
    text = COLOUR.sub("", text).replace("\r\n", "\n").rstrip()
    if not text:
        raise ValueError(f"{source} is empty")
    if pattern is not None:
        return _last_match(text, pattern, source)
    last_line = text.rpartition("\n")[2].rpartition("\r")[2]
    if last_line.strip() == "}" or (last_line.endswith("}") and not last_line.lstrip().startswith("{")):
        last_line = text[text.rfind("\n{") + 1 :]  # an object that is spread over several lines
    try:
        return with_series(parse_outcome(last_line), text)
    except ValueError as error:
        if (columns := table_in(text)) is not None:
            return columns
        raise ValueError(f"the last line of {source}, {error}{_mend(last_line.strip())}") from None


def encoding_of(start: bytes) -> str:
    return "utf-16" if start[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"


def parse_outcome(text: str) -> Any:
    """A number, true or false, a JSON series or object of metrics. {"mean": 3.2, "sem": 0.1} is an `Estimate`."""
    text = text.strip()
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if text and not text.strip("*"):
        raise ValueError(f"{text[:LONGEST_QUOTE]!r}, is a number too wide for its Fortran format; widen that")
    try:
        plain = TEXT_OR_NUMBER.sub(_plain_number, text)
        return json.loads(plain, object_hook=_estimate_or_metrics) if text.startswith(("{", "[")) else float(plain)
    except (ValueError, RecursionError):
        shown = text if len(text) <= LONGEST_QUOTE else "..." + text[-LONGEST_QUOTE:]
        raise ValueError(f"{shown!r}, is neither a number nor a JSON object") from None


def spell_outcome(outcome: Outcome, objective: str | None) -> str:
    """Text from which `parse_outcome` and the study give this outcome again."""
    value = outcome.value if outcome.sem is None else {"mean": outcome.value, "sem": outcome.sem}
    if not outcome.metrics or outcome.sem is None:
        return json.dumps(outcome.metrics or value, default=repr)
    name = objective or ("value" if "value" in outcome.metrics else next(iter(outcome.metrics)))
    return json.dumps(outcome.metrics | {name: value}, default=repr)


def _mend(line: str) -> str:
    if re.fullmatch(r"[-+]?\d+,\d+", line):
        return "; if that is a decimal comma, have the program write a point, as with LC_ALL=C"
    if len(line) > LONGEST_QUOTE or line.startswith("{") or (pattern := suggested_pattern(line)) is None:
        return ""
    return f"; to read such a line, give a pattern such as '{pattern}'"


def _plain_number(match: re.Match[str]) -> str:
    if match["digits"] is None:
        return match[0]
    whole, _, fraction = match["digits"].partition(".")
    return f"{whole or 0}.{fraction or 0}e{match['power'] or match['long'] or 0}"


def _estimate_or_metrics(found: dict[str, Any]) -> Any:
    return Estimate(**found) if found.keys() == {"mean", "sem"} else found


def _last_match(text: str, pattern: re.Pattern[str], source: str) -> Any:
    if not (values := last_values(text, pattern)):
        raise ValueError(f"nothing in {source} matches {pattern.pattern!r}; it ends with {text[-LONGEST_QUOTE:]!r}")
    try:
        read = {str(group): parse_outcome(part) for group, part in values.items()}
    except ValueError as error:
        raise ValueError(f"the match in {source}, {error}") from None
    return _estimate_or_metrics(read) if pattern.groupindex else read.popitem()[1]
