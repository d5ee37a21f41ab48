"""Values as the page reads them."""

import base64
import json
import math
from typing import Any

import numpy as np


def doubles(array: np.ndarray) -> dict[str, str]:
    """An array, flat and exact, in half the room that its digits would take."""
    return {"doubles": base64.urlsafe_b64encode(np.ascontiguousarray(array, dtype="<f8").tobytes()).decode()}


def finite(value: float) -> float | None:
    """JSON has no infinity."""
    return float(value) if math.isfinite(value) else None


def packed(contents: Any) -> str:
    """JSON that can stand in a script element: with no "<" in it, no name can end that element."""
    text = json.dumps(contents, separators=(",", ":"), allow_nan=False, default=lambda numbers: numbers.tolist())
    return text.replace("<", r"\u003c")
