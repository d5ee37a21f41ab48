"""Checks of users' arguments, with messages that name the argument and the mend."""

import difflib
import math
import re
import sys
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np


def whole_number(name: str, value: Any, least: int | None = None) -> int:
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not is_whole:
        raise TypeError(f"{name} must be a whole number, not {value!r}{_without_quotes(value)}")
    if least is not None and value < least:
        raise ValueError(f"{name} must be at least {least}, not {value!r}")
    return int(value)


def finite_number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}{_without_quotes(value)}")
    if isinstance(value, int) and abs(value) > sys.float_info.max:
        raise ValueError(f"{name} is too large for a float; it must lie within ±1.8e308")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value!r}")
    return float(value)


def positive_number(name: str, value: Any) -> float:
    if finite_number(name, value) <= 0:
        raise ValueError(f"{name} must be above 0, not {value!r}")
    return float(value)


def true_or_false(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}{_without_quotes(value)}")
    return bool(value)


def _without_quotes(value: Any) -> str:
    is_plain = isinstance(value, str) and re.fullmatch(r"\s*([-+]?[\d.]+(e[-+]?\d+)?|true|false)\s*", value.lower())
    return ", which is text; leave out the quotes" if is_plain else ""


def suggestion(word: object, known: Iterable[str]) -> str:
    """The likely mend for an unknown word, to end a message with."""
    options = list(known)
    by_lower_case = {str(option).lower(): option for option in options}
    close = difflib.get_close_matches(str(word).lower(), by_lower_case, n=1)
    if close:
        return f"did you mean {by_lower_case[close[0]]!r}?"
    return "use one of " + ", ".join(map(repr, options[:20])) + (", ..." if len(options) > 20 else "")


def one_of(name: str, value: Any, known: Iterable[str]) -> str:
    options = list(known)
    if value not in options:
        raise ValueError(f"unknown {name} {value!r}; {suggestion(value, options)}")
    return str(value)
