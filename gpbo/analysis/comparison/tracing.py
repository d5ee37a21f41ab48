"""Convergence curves: what each study would have recommended after fewer runs, and what that truly gives."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from gpbo.analysis.comparison.attempt import scored
from gpbo.analysis.comparison.contest import Contest, digest
from gpbo.analysis.comparison.jobs import Job, do_all
from gpbo.analysis.course import settings_after
from gpbo.running.stopping import SimulatorError
from gpbo.study.result import Result

# As shares of the budget, closer together early, where most changes. The last station is the study's own end.
CHECKPOINTS = (np.arange(1, 8) / 8) ** 1.5
# A curve is a mean over repeats and is read as a whole, so each of its points needs fewer runs than a final score.
SCORING_SHARE, FEWEST_SCORING_RUNS = 0.25, 5

# A study's `runs`, `rounds`, `seconds`, `outcome` and `within` at each station; NaN where one is unknown.
# Under a budget of cost or time, it also has the `cost` that was spent.
Trace = dict[str, np.ndarray]
FIELDS = ("runs", "rounds", "seconds", "outcome", "within")


@dataclass(frozen=True)
class Finished:
    """A study with its files' `name`, a way to `load` its result, and what `attempt` has `measured` of it."""

    title: str
    name: str
    seed: int
    load: Callable[[], Result]
    measured: dict[str, Any]


def checkpoints(budget: int) -> list[int]:
    return [count for count in np.unique(np.ceil(budget * CHECKPOINTS)).astype(int).tolist() if count < budget]


def checkpoint_runs(scoring_runs: int) -> int:
    return min(scoring_runs, max(FEWEST_SCORING_RUNS, math.ceil(SCORING_SHARE * scoring_runs)))


@dataclass(frozen=True)
class Tracer:
    contest: Contest
    studies: list[Finished]
    budget: int
    scoring_runs: int | None

    def traces(self, workers: int | None, executor: Any, progress: bool | None) -> list[Trace]:
        """In the order of `studies`."""
        return do_all(self.jobs(), workers, executor, progress)

    def jobs(self) -> list[Job]:
        counts, runs = checkpoints(self.budget), self.scoring_runs and checkpoint_runs(self.scoring_runs)
        return [
            Job(
                f"the curve of {study.title}",
                partial(_trace, self.contest, study, counts, self.budget, runs),
                max(len(counts), 1) * (runs or 1),
                self.contest.file(f"curve-{study.name}-{digest(counts, self.scoring_runs)}.json"),
            )
            for study in self.studies
        ]


def _trace(contest: Contest, study: Finished, counts: list[int], budget: int, scoring_runs: int | None) -> Trace:
    result, clock, final = study.load(), study.measured.get("clock"), study.measured["figures"]
    problem, stations = result.evidence.problem, []
    spent = _spent(result)
    if spent is not None:  # the stations lie at equal costs, and not after equal numbers of runs
        counts = (np.searchsorted(spent, np.divide(counts, budget) * spent[-1]) + 1).tolist()
    counts = [min(count, result.runs) for count in [*counts, result.runs]]
    for count in counts:
        figures = final if count == result.runs else {}
        if not figures and (settings := settings_after(result, count)):
            with suppress(SimulatorError):  # an early recommendation may lie where every run fails
                figures = scored(contest, problem, settings, study.seed, f"curve-{study.name}", scoring_runs)
        # A strategy that never looks at its outcomes could make all its runs at once.
        rounds = 1 if result.evidence.strategy.is_blind else len({trial.step for trial in result.trials[:count]})
        seconds = np.interp(count, *np.transpose(clock)) if clock else math.nan
        stations.append((count, rounds, seconds, figures.get("outcome", math.nan), figures.get("within", 1.0)))
    trace = dict(zip(FIELDS, np.array(stations, dtype=float).T.copy(), strict=True))
    return trace if spent is None else trace | {"cost": spent[np.array(counts) - 1]}


def _spent(result: Result) -> np.ndarray | None:
    """After each run, of a budget that is no number of runs."""
    history = result.evidence.history
    if history.funds is None:
        return None
    costs = history.runs[history.funds.column]
    return np.cumsum(np.where(costs > 0, costs, np.nanmean(costs)))
