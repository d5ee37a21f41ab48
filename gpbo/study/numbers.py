"""Numbers as a result shows them."""

import math
from typing import Any

from gpbo.strategies.several.fresh import ROUNDING
from gpbo.study.findings import Findings


def with_unit(result: Findings, name: str, text: str) -> str:
    return f"{text} {result.evidence.problem.units.get(name, '')}".rstrip()


def show_value(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else repr(value)


def show_plainly(value: Any) -> str:
    """Text without its quotes, for tables and labels."""
    return value if isinstance(value, str) else show_value(value)


def show_estimate(value: float, interval: tuple[float, float]) -> tuple[str, str, str]:
    """A value and its bounds, with enough digits to tell them apart, also on a large offset."""
    width, size = interval[1] - interval[0], max(map(abs, interval))
    if width < 2.5 * ROUNDING * size:  # an exact value
        width, interval = 0, (value, value)
    digits = min(17, max(3, 3 + math.floor(math.log10(size / width)))) if 0 < width < math.inf else 6
    if 1 <= size < 1e6:
        digits = max(digits, math.floor(math.log10(size)) + 1)  # 1230, and not 1.23e+03
    return f"{value:.{digits}g}", f"{interval[0]:.{digits}g}", f"{interval[1]:.{digits}g}"
