"""Numba compilation that waits for the first call and is kept on disk."""

from collections.abc import Callable
from typing import Any

import numba


def compiled(function: Callable[..., Any]) -> Any:
    # NumPy's error model drops the checks for division by zero, which slow these short functions noticeably.
    try:
        return numba.njit(function, error_model="numpy", cache=True)
    except RuntimeError:  # Numba found no folder to write to, as in a read-only container
        return numba.njit(function, error_model="numpy")
