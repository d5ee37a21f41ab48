"""The record as strategies read it: arrays in the unit cube, with outcomes to be minimised."""

from dataclasses import dataclass, replace

import numpy as np

from gpbo.problem.measures import Formula
from gpbo.problem.problem import Problem
from gpbo.strategies.funds import Funds
from sampling.seeds import nth_seeds

# A run below the full fidelity that has worked is CHEAP and not OK. Once it has ended, its point is NaN and only its
# `site` is known, so that nothing takes it for a run of the setting unless it asks for cheap runs.
PENDING, OK, FAILED, CHEAP = 0, 1, 2, 3
STATUSES = ("pending", "ok", "failed")
ADDED, DESIGN, SEARCH, RACE, CONFIRM, CHECK = range(6)
ROLES = ("added", "design", "search", "race", "confirm", "check")
NO_TRIALS = np.zeros(0, dtype=int)


def run_dtype(problem: Problem) -> np.dtype:
    return np.dtype(
        [
            ("point", float, (problem.space.dim,)),  # outside the cube if out of bounds, NaN if it has no place
            ("value", float),  # to be minimised; NaN unless the status is OK
            ("others", float, (len(problem.quantities) - 1,)),  # the further quantities, likewise; NaN if not given
            ("sem", float),  # NaN if not given
            ("controls", float, (len(problem.controls),)),  # less their known means; NaN if not given
            ("seed", np.int64),  # -1 if not known
            ("step", np.int64),
            ("status", np.int8),
            ("role", np.int8),
            ("antithetic", bool),
            ("readings", float, (len(problem.readings),)),  # in the user's own sign
            ("scenario", np.int16),  # its place among the problem's; 0 if there are none
            ("cost", float),  # by the user's measure; NaN if not known
            ("seconds", float),  # NaN if not known
            ("cheapness", float),  # the logarithm of how many such runs cost as much as a full one
            ("site", float, (problem.space.dim * (problem.space.fidelity is not None),)),
            ("outputs", float, (problem.observed.width if problem.observed else 0,)),  # to compare with the data
        ],
        align=True,
    )


def at(runs: np.ndarray, point: np.ndarray | None) -> np.ndarray:
    """Which runs were made at a point."""
    return np.zeros(len(runs), dtype=bool) if point is None else np.all(runs["point"] == point, axis=1)


@dataclass(frozen=True)
class History:
    """`runs[i]` is trial i, as a row of `run_dtype`. It is a view of the record: read it, and never write to it.

    `spent` counts the runs asked for, of `budget`; added runs are free. `step` numbers the batch to be proposed next.
    `readings` names the columns of the runs' field of that name.
    Where cost or time will end the study, `funds` has that, and `budget` is the number of runs that it seems to buy.
    """

    problem: Problem
    runs: np.ndarray
    seed: int
    budget: int
    spent: int
    step: int
    workers: int = 1
    readings: tuple[str, ...] = ()
    funds: Funds | None = None

    @property
    def remaining(self) -> int:
        return self.budget - self.spent

    @property
    def asked(self) -> int:
        """As `spent`, but a plain count even where the budget is counted in runs of a certain price."""
        return self.spent if self.funds is None else self.funds.asked

    @property
    def least_step(self) -> int:
        """A run for each worker, and before a deadline enough that planning does not take most of the time."""
        return (
            self.workers
            if self.funds is None
            else max(self.workers, min(self.funds.runs_for_a_step * 2, self.asked // 4))
        )

    def dearness(self, points: np.ndarray) -> np.ndarray:
        """The logarithm by which the worth of a run at each point is divided. It is 0 unless costs were learned."""
        is_learned = self.funds is not None and self.funds.dearness is not None
        return self.funds.dearness(points) if is_learned else np.zeros(len(points))  # type: ignore[union-attr, misc]

    @property
    def formula(self) -> Formula | None:
        """The objective's, if it is more than the mean of the runs."""
        formula = self.problem.formulas.get(self.problem.objective)
        if formula is None or not set(formula.readings) <= set(self.readings):
            return None
        is_read = np.isfinite([self.reading(name) for name in formula.readings]).all(axis=0)
        return formula if np.any(is_read & (self.runs["status"] == OK)) else None

    def reading(self, name: str) -> np.ndarray:
        return self.runs["readings"][:, self.readings.index(name)]

    def with_readings(self, names: tuple[str, ...], table: np.ndarray) -> "History":
        """The same runs with other readings (n, r)."""
        dtype = self.runs.dtype
        kept = [(name, dtype[name]) for name in dtype.names or () if name != "readings"]
        runs = np.zeros(len(self.runs), [*kept, ("readings", float, (len(names),))])
        for name, _ in kept:
            runs[name] = self.runs[name]
        runs["readings"] = table
        return replace(self, runs=runs, readings=names)

    def with_status(self, status: int) -> np.ndarray:
        """The runs of one status that have a place in the space. This copies them."""
        return self.runs[(self.runs["status"] == status) & np.isfinite(self.runs["point"]).all(axis=1)]

    def cheap_runs(self, status: int | None = None) -> np.ndarray:
        """Those below the full fidelity, with their points. Of CHEAP ones, those that have a value."""
        runs = self.runs[(self.runs["cheapness"] > 0) & np.isfinite(self.runs["site"]).all(axis=1)]
        if len(runs):
            runs["point"] = runs["site"]
        runs = runs[(runs["status"] != CHEAP) | np.isfinite(runs["value"])]
        return runs if status is None else runs[runs["status"] == status]

    def with_cheap_runs(self) -> "History":
        """As if all runs were full ones."""
        if self.problem.space.fidelity is None:
            return self
        runs = self.runs.copy()
        runs["point"] = runs["site"]
        runs["status"][(runs["status"] == CHEAP) & np.isfinite(runs["value"])] = OK
        return replace(self, runs=runs)

    def of(self, index: int) -> "History":
        """As if one of the problem's quantities were its only objective."""
        name, sign = self.problem.quantities[index]
        if index == 0:
            return replace(self, problem=self.problem.about(name, sign))
        return self.about(name, sign, self.runs["others"][:, index - 1])

    def views(self) -> list["History"]:
        """One for each of the problem's quantities."""
        return [self.of(index) for index in range(len(self.problem.quantities))]

    def plain_views(self) -> list["History"]:
        """As `views`, but with a quantity's readings in its place. They show whether the runs vary, and have noise."""
        return [
            view if name is None else view.about(name, 1.0, view.reading(name))
            for view in self.views()
            for name in (view.formula.readings if view.formula else [None])
        ]

    def about(self, quantity: str | None, sign: float, values: np.ndarray) -> "History":
        """The same runs with other `values` (n,) to be minimised. A run that has none counts as failed."""
        runs = self.runs.copy()
        runs["value"], runs["sem"] = values, np.nan
        runs["status"][(runs["status"] == OK) & np.isnan(values)] = FAILED
        return replace(self, problem=self.problem.about(quantity, sign), runs=runs)

    def fresh_seeds(self, count: int) -> np.ndarray:
        """Seeds that no earlier run has had, for a batch of at least `count` runs."""
        return nth_seeds(self.seed, len(self.runs) + np.arange(count), self.problem.max_seed)

    def rng(self) -> np.random.Generator:
        """The generator of this step, so that a continued study draws what an unbroken one would."""
        return np.random.default_rng([self.seed, self.step])

    def head(self, count: int) -> "History":
        """The history of the first `count` trials."""
        runs = self.runs[:count]
        spent = int(np.count_nonzero(runs["role"] != ADDED))
        return replace(self, runs=runs, spent=spent, step=int(runs["step"].max(initial=-1)) + 1)
