"""Numbers as a result shows them."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from gpbo.inference.outcomes import ROUNDING
from gpbo.study.findings import Findings

# From here on a number is written with an exponent, as its zeros could no longer be counted at a glance.
LARGEST_PLAIN = 1e9
CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


def with_unit(result: Findings, name: str, text: str) -> str:
    return f"{text} {legible(str(result.evidence.problem.units.get(name, '')))}".rstrip()


def legible(text: str) -> str:
    """In quotes and with escapes, if it holds a line end or another character that steers a terminal."""
    return repr(text) if CONTROL.search(text) else text


def one_line(sentence: str) -> str:
    return CONTROL.sub(lambda found: repr(found[0])[1:-1], sentence)


def show_number(value: float, digits: int = 6) -> str:
    """To so many significant digits, but with all before the point: 22143, and not 2.214e+04."""
    text = f"{value + 0.0:.{digits}g}"
    return f"{value:.0f}" if "e+" in text and abs(value) < LARGEST_PLAIN else text


def show_value(value: Any) -> str:
    return show_number(value) if isinstance(value, float) else repr(value)


def show_plainly(value: Any) -> str:
    """Text without its quotes, for tables and labels, unless it would not be seen whole."""
    return legible(value) if isinstance(value, str) and value and value == value.strip() else show_value(value)


def show_parameter(result: Findings, params: Mapping[str, Any], name: str, show: Callable[[Any], str]) -> str:
    """A parameter's value in a setting, with its unit."""
    if params[name] is None:
        return "does not apply" if name in result.evidence.problem.space.dependents.idle_in(params) else "None"
    return with_unit(result, name, show(params[name]))


def is_exact(interval: tuple[float, float]) -> bool:
    """Whether its ends differ by no more than the rounding of arithmetic."""
    return interval[1] - interval[0] <= 2.5 * ROUNDING * max(map(abs, interval)) < math.inf


def show_estimate(value: float, interval: tuple[float, float]) -> tuple[str, str, str]:
    """A value and its bounds, with enough digits to tell them apart, also on a large offset."""
    low, high = (value, value) if is_exact(interval) else interval
    width, size = high - low, max(abs(low), abs(high))
    digits = min(17, max(3, 3 + math.floor(math.log10(size / width)))) if 0 < width < math.inf else 6
    return show_number(value, digits), show_number(low, digits), show_number(high, digits)
