"""A row's parameters, with those that are idle, derived or on steps put as the space has them."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from gpbo.problem.space import Params, Space
from gpbo.problem.values import is_stepped

# People round a derived value, and what it was worked out from.
ROUNDING = 0.01


class CellError(ValueError):
    def __init__(self, name: str, reason: str) -> None:
        super().__init__(reason)
        self.name = name


def needs_completing(space: Space) -> bool:
    return bool(space.order) or any(map(is_stepped, space.free.values()))


def completed(space: Space, read: Params, faults: Mapping[str, str], is_export: bool) -> Params:
    """`faults` say why cells were not `read`, which does no harm where the parameter is idle.

    An export may be of a space whose choices, conditions or formulas have changed since. Its runs stay as they were.
    """
    try:
        idle = space.dependents.idle_in({**dict.fromkeys(space.names), **read}) if faults else set()
        for name in (name for name in space.order if name in faults and name not in idle):
            raise CellError(name, f"it applies as {space.conditions[name].text}, but {faults[name]}")
        params = space.check(read)
        for name in (name for name in space.derived if read.get(name) is not None):
            if not _agrees(read[name], params[name], 1e-9 if is_export else ROUNDING):
                raise CellError(name, f"it holds {read[name]!r}, but {space.derived[name].text} is {params[name]!r}")
        return params
    except ValueError:
        if not is_export:
            raise
        return {name: read.get(name) for name in space.names}


def _agrees(cell: Any, worked_out: Any, tolerance: float) -> bool:
    with suppress(TypeError):
        return math.isclose(cell, worked_out, rel_tol=tolerance, abs_tol=tolerance / 2)
    return worked_out is None or str(cell).strip().casefold() == str(worked_out).casefold()
