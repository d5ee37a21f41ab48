"""Finding the outcome in what a program wrote. A ValueError says why there is none."""

import json
import re
from typing import Any

from gpbo.problem.outcome import Estimate

COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[+-]?\d)")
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
    try:
        if text.startswith("{"):
            return json.loads(text, object_hook=_estimate_or_metrics)
        return float(FORTRAN_EXPONENT.sub("e", text))
    except (ValueError, RecursionError):
        shown = text if len(text) <= LONGEST_QUOTE else "..." + text[-LONGEST_QUOTE:]
        raise ValueError(f"{shown!r}, is neither a number nor a JSON object") from None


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
