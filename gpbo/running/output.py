"""Finding the outcome in what a program wrote. A ValueError says why there is none."""

import json
import re
from typing import Any

from gpbo.problem.outcome import Estimate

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
        return parse_outcome(last_line)
    except ValueError as error:
        raise ValueError(f"the last line of {source}, {error}") from None


def parse_outcome(text: str) -> Any:
    """A number, true or false, or a JSON object of metrics. {"mean": 3.2, "sem": 0.1} is an `Estimate`."""
    text = text.strip()
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if text and not text.strip("*"):
        raise ValueError(f"{text[:LONGEST_QUOTE]!r}, is a number too wide for its Fortran format; widen that")
    try:
        plain = TEXT_OR_NUMBER.sub(_plain_number, text)
        return json.loads(plain, object_hook=_estimate_or_metrics) if text.startswith("{") else float(plain)
    except (ValueError, RecursionError):
        shown = text if len(text) <= LONGEST_QUOTE else "..." + text[-LONGEST_QUOTE:]
        raise ValueError(f"{shown!r}, is neither a number nor a JSON object") from None


def _plain_number(match: re.Match[str]) -> str:
    if match["digits"] is None:
        return match[0]
    whole, _, fraction = match["digits"].partition(".")
    return f"{whole or 0}.{fraction or 0}e{match['power'] or match['long'] or 0}"


def _estimate_or_metrics(found: dict[str, Any]) -> Any:
    return Estimate(**found) if found.keys() == {"mean", "sem"} else found


def _last_match(text: str, pattern: re.Pattern[str], source: str) -> Any:
    matches = list(pattern.finditer(text))
    if not matches:
        raise ValueError(f"nothing in {source} matches {pattern.pattern!r}; it ends with {text[-LONGEST_QUOTE:]!r}")
    match = matches[-1]
    try:
        if not pattern.groupindex:
            return parse_outcome(match[min(1, pattern.groups)] or "")
        return _estimate_or_metrics({name: parse_outcome(part) for name, part in match.groupdict().items() if part})
    except ValueError as error:
        raise ValueError(f"the match in {source}, {error}") from None
