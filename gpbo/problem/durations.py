"""Lengths of time, as users write and read them."""

import datetime
import re
from typing import Any

from gpbo.checks import positive_number

UNITS = {
    "ms": 1e-3,
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    **dict.fromkeys(("d", "day", "days"), 86400.0),
}
PART = r"(\d+(?:\.\d*)?(?:e[-+]?\d+)?|\.\d+)\s*([a-z]+)\s*"
CLOCK = r"(?:(\d+)-)?(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)"  # the days are as SLURM writes them


def is_duration(value: Any) -> bool:
    """Whether it is meant as one, and not as a plain number."""
    return isinstance(value, str | datetime.timedelta | datetime.time)


def seconds_in(name: str, value: Any) -> float:
    """From a number of seconds, a timedelta, or text such as "2h", "1 h 30 min" and "1:30:00"."""
    if isinstance(value, datetime.time):  # which is what TOML makes of 01:30:00 without quotes
        value = value.isoformat()
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    return positive_number(name, _read(name, value) if isinstance(value, str) else value)


def show_duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60), ("s", 1)):
        if seconds >= (2 * size if size > 1 else 0.1):
            return f"{float(f'{seconds / size:.2g}') if seconds < 10 * size else round(seconds / size):g} {unit}"
    return f"{float(f'{1000 * seconds:.2g}'):g} ms" if seconds < 0.0995 else "0.1 s"


def _read(name: str, written: str) -> float:
    text = written.strip().lower()
    if clock := re.fullmatch(CLOCK, text):
        return sum(float(part or 0) * size for part, size in zip(clock.groups(), (86400, 3600, 60, 1), strict=True))
    parts = re.findall(PART, text) if len(text) < 100 and re.fullmatch(f"(?:{PART})+", text) else []
    if parts and all(unit in UNITS for _, unit in parts):
        return sum(float(number) * UNITS[unit] for number, unit in parts)
    if re.fullmatch(r"\d+:\d\d", text):
        raise ValueError(f"{name} is {written!r}, which may be hours or minutes; write '{text}:00' for hours")
    if re.fullmatch(r"[-+]?\d+(\.\d*)?(e[-+]?\d+)?|inf", text):
        mend = f"leave out the quotes, or add a unit as in '{text} min'"
        raise TypeError(f"{name} must be a number or a duration, not {written!r}, which is text; {mend}")
    raise ValueError(f"{name} is {written!r}, which is no duration; write one as '2h', '90 min' or '1:30:00'")
