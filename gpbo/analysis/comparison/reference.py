"""The truth that surrogates are held against: the mean and the noise at some settings."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gpbo.checks import finite_number
from gpbo.problem.problem import Problem
from gpbo.problem.space import Params, Space
from gpbo.storage.tables.importing import Hints, read_table

Rows = Iterable[Mapping[str, Any]] | str | os.PathLike[str]


@dataclass(frozen=True)
class Reference:
    """`means` and `noises` are NaN where unknown. If they were measured, `errors` are their standard errors."""

    settings: list[Params]
    means: np.ndarray
    noises: np.ndarray
    errors: tuple[float, float] | None = None

    @classmethod
    def given(cls, rows: Rows, space: Space) -> "Reference":
        """From rows, or a CSV file, with a value for each parameter, `mean`, and perhaps `std`."""
        for name in {"mean", "std"} & set(space.names):
            raise ValueError(f"a reference has a column {name!r} of its own; rename the parameter {name!r}")
        if isinstance(rows, str | os.PathLike):
            rows = _read_rows(rows, space)
        if isinstance(rows, Mapping):
            raise TypeError(f"reference must be a number of settings, a CSV file or a list of dicts, not {rows!r}")
        settings, means, noises = [], [], []
        for index, row in enumerate(rows):
            label = f"reference[{index}]"
            if not isinstance(row, Mapping) or "mean" not in row:
                raise ValueError(f"{label} must be a dict of the parameters, 'mean' and perhaps 'std', not {row!r}")
            params = space.check({name: row[name] for name in space.names if name in row}, label)
            mean = finite_number(f"{label}['mean']", row["mean"])
            noise = math.nan if row.get("std") is None else finite_number(f"{label}['std']", row["std"])
            if noise < 0:
                raise ValueError(f"{label}['std'] must be 0 or more, not {noise}")
            if not space.outside(params) and space.permits(params):
                settings.append(params)
                means.append(mean)
                noises.append(noise)
        if not settings:
            raise ValueError("no row of the reference lies within the bounds and constraints")
        return cls(settings, np.array(means), np.array(noises))


def _read_rows(path: str | os.PathLike[str], space: Space) -> list[dict[str, Any]]:
    # To the reader of tables, the mean is an outcome and the noise one more metric.
    runs = read_table(Path(path).expanduser(), Problem(space, objective="mean", controls={"std": 0}), Hints()).runs
    known = [(params, outcome) for params, outcome, *_ in runs if outcome.value is not None]
    return [{**params, "mean": outcome.value, "std": outcome.metrics.get("std")} for params, outcome in known]
