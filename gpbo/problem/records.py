"""Named values in whatever a simulator holds them in."""

import dataclasses
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np


def named_values(returned: Any) -> dict[str, Any] | None:
    """Of a mapping, a dataclass, a named tuple, a namespace, a NumPy record, a pandas Series or frame. Else None."""
    if isinstance(returned, float):
        return None
    if isinstance(returned, Mapping):
        return {str(name): value for name, value in returned.items()}
    if dataclasses.is_dataclass(returned) and not isinstance(returned, type):
        return {field.name: getattr(returned, field.name) for field in dataclasses.fields(returned)}
    if isinstance(returned, tuple) and hasattr(returned, "_fields"):
        return returned._asdict()  # type: ignore[attr-defined]
    if isinstance(returned, SimpleNamespace):
        return dict(vars(returned))
    if isinstance(returned, np.void) and returned.dtype.names:
        return {name: returned[name] for name in returned.dtype.names}
    return _labelled(returned) if hasattr(returned, "iloc") else None


def _labelled(table: Any) -> dict[str, Any] | None:
    """pandas is not imported for this. A Series that is only numbered is a list, and has no names."""
    if table.ndim == 2 and len(table) > 1 and table.columns.is_unique:
        return {str(name): column.tolist() for name, column in table.items()}
    row = table.iloc[0] if table.ndim == 2 and len(table) == 1 else table
    is_named = row.ndim == 1 and row.index.is_unique and all(isinstance(label, str) for label in row.index)
    return dict(row.items()) if is_named else None
