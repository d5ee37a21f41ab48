"""All that changes as a study goes on: its trials, the runs that wait to be asked for, and the strategy's state."""

import math
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gpbo.problem.budget import COST, SECONDS
from gpbo.problem.measures import reads_as_measure
from gpbo.problem.outcome import as_float
from gpbo.problem.problem import Problem
from gpbo.problem.scenarios import values_in
from gpbo.problem.scoring import cost_of, is_in_force, mended, outputs_of, readings_of, values_of
from gpbo.problem.space import OffGrid, Params
from gpbo.problem.trial import Trial
from gpbo.storage.rows import Checkpoint, Row
from gpbo.strategies.base import Batch, Incumbent, State
from gpbo.strategies.history import ADDED, CHEAP, ROLES, STATUSES, run_dtype
from gpbo.study.tally import Tally

LEAST_SECONDS = 1e-7  # a coarse clock may give 0


class Queued(NamedTuple):
    """A run that has been proposed and not yet asked for. The fields after `point` are those of its trial."""

    setting: Sequence[Any]
    point: np.ndarray
    seed: int
    antithetic: bool
    role: str
    step: int
    scenario: str | None = None

    @property
    def labels(self) -> dict[str, Any]:
        return dict(zip(self._fields[2:], self[2:], strict=True))


class Record:
    """Trials are kept both as users see them and as strategies read them. A change to one takes constant time."""

    _runs: np.ndarray
    _kept: int | None  # how many trials are left, if some were discarded since the last commit

    def __init__(self, problem: Problem) -> None:
        self._problem, self._space = problem, problem.space
        self._places: dict[str | None, int] = {name: place for place, name in enumerate(problem.scenarios)}
        self._off_grid: dict[bytes, OffGrid] = {}  # which `_problem` does not know yet
        self.queue: deque[Queued] = deque()
        self.step = 0
        self.state: State = {}
        self._queue_is_new = False
        self.incumbent: Incumbent | None = None
        # An end is the number of runs at which the study stops, and the reason. The past one is that of a stored
        # study's last run: it explains the result, and gives way to the next ask.
        self.early_end: tuple[int, str] | None = None
        self.past_end: tuple[int, str] | None = None
        # The seconds that an unfinished study has used of its deadline, and the share of the funds that the queued
        # runs were meant to leave. The latter is None if they were proposed without knowing of any.
        self.elapsed = 0.0
        self.reserve: float | None = None
        self.begun: dict[int, float] = {}  # when this process handed out the trials that are pending
        self.clear()

    @property
    def problem(self) -> Problem:
        """As strategies see it: its space knows the settings that the user gave."""
        if self._off_grid:
            self._problem, self._off_grid = self._problem.knowing(self._off_grid), {}
        return self._problem

    @property
    def runs(self) -> np.ndarray:
        return self._runs[: len(self.trials)]

    def read_as(self, problem: Problem) -> None:
        self._problem = problem.knowing(self.problem.space.off_grid).with_metrics(self._problem.metric_names)

    def place(self, many_params: Sequence[Params]) -> tuple[list[Sequence[Any]], np.ndarray]:
        settings, points, off_grid = self._space.place(many_params)
        for point, known in off_grid.items():
            self._off_grid.setdefault(point, known)
        return settings, points

    def enqueue(self, batch: Batch) -> None:
        space = self.problem.space
        settings, points = space.settings(batch.points), space.snap(batch.points)
        if batch.levels is not None and space.fidelity is not None:
            many_params = (dict(zip(space.names, setting, strict=True)) for setting in settings)
            levels = (space.fidelity.levels[level] for level in batch.levels)
            settings = [tuple(space.at_level(*each).values()) for each in zip(many_params, levels, strict=True)]
        mirrored = [False] * len(points) if batch.antithetic is None else batch.antithetic.tolist()
        for setting, point, seed, antithetic, scenario in zip(
            settings, points, batch.seeds.tolist(), mirrored, self._scenarios(batch), strict=True
        ):
            self.queue.append(Queued(setting, point, seed, antithetic, ROLES[batch.role], self.step, scenario))
        self.state, self.incumbent = batch.state, batch.incumbent or self.incumbent
        self._queue_is_new = True
        self.step += 1

    def put_first(self, batch: Batch, many_params: Sequence[Params]) -> None:
        """Ahead of the runs that wait, and with exactly these values."""
        runs = zip(*self.place(many_params), batch.seeds.tolist(), self._scenarios(batch), strict=True)
        for setting, point, seed, scenario in reversed(list(runs)):
            self.queue.appendleft(Queued(setting, point, seed, False, ROLES[batch.role], self.step, scenario))
        self.state, self._queue_is_new = batch.state, True
        self.step += 1

    def new_trial(self, setting: Sequence[Any], scenario: str | None, **fields: Any) -> Trial:
        """The next one. Its params are the setting's and then the scenario's."""
        given = self._with(setting, values_in(self._problem.scenarios, scenario))
        return Trial(len(self.trials), *given, scenario=scenario, **fields)

    def begin_next(self, now: float) -> Trial:
        run = self.queue.popleft()
        trial = self.new_trial(run.setting, **run.labels, started=now)
        self.append(trial, run.point)
        self.begun[trial.id] = now
        return trial

    def begin_canary(self, worked: Trial, now: float) -> Trial:
        setting = tuple(worked.params.values())[: len(self._space.names)]
        canary = self.new_trial(setting, worked.scenario, seed=worked.seed, antithetic=worked.antithetic, role="canary")
        self.append(canary := replace(canary, started=now), self.runs["point"][worked.id])
        return canary

    def discard_from(self, first: int) -> None:
        for trial in self.trials[first:]:
            self.spent -= trial.role != "added"
            self._count(trial, -1)
            self.pending.pop(trial.id, None)
            self._changed.pop(trial.id, None)
        del self.trials[first:]
        self._kept = first

    def forget_search(self) -> None:
        """Every strategy can start again from the runs."""
        self.queue, self.state, self._queue_is_new = deque(), {}, True

    def end_after(self, runs: int, reason: str) -> None:
        self.early_end = (self.spent + runs, reason)
        self.drop_search_runs()

    def drop_search_runs(self) -> None:
        self.queue = deque(run for run in self.queue if run.role not in ("design", "search"))
        self._queue_is_new = True

    def forget_end(self, reason: str) -> None:
        self.early_end, self.past_end = (
            None if end is None or end[1] == reason else end for end in (self.early_end, self.past_end)
        )

    def append(self, trial: Trial, point: np.ndarray) -> None:
        if len(self.trials) == len(self._runs):
            self._runs = np.concatenate([self._runs, np.zeros_like(self._runs)], dtype=self._runs.dtype)
        # A canary repeats a run on its seed, and would pass for a replicate without noise. So strategies do not see it.
        is_seen = trial.role != "canary" and is_in_force(self._problem, trial)
        self._runs["point"][trial.id] = point if is_seen else np.nan
        if self._space.fidelity is not None:
            self._runs["site"][trial.id] = self._runs["point"][trial.id]
        self.trials.append(trial)
        self.spent += trial.role != "added"
        self._put(trial)

    def update(self, trial: Trial) -> None:
        self._count(self.trials[trial.id], -1)
        self._put(trial)

    def _put(self, trial: Trial) -> None:
        self._count(trial, 1)
        self.trials[trial.id] = self._changed[trial.id] = trial
        if trial.status == "pending":
            self.pending[trial.id] = trial
        else:
            self.pending.pop(trial.id, None)
            self.begun.pop(trial.id, None)
        if names := self._new_metric_names(trial):
            self._take_as_metrics(names)
        self._write(trial)

    def _new_metric_names(self, trial: Trial) -> frozenset[str]:
        """Those that read as measures. A lone number that was kept without a name goes by the objective's."""
        is_lone = trial.status == "ok" and not trial.metrics and trial.role != "added"
        names = [self._problem.objective or ""] if is_lone else trial.metrics
        return frozenset(filter(reads_as_measure, names)) - self._problem.metric_names

    def _take_as_metrics(self, names: frozenset[str]) -> None:
        """What has to be read of each run may change with that."""
        self._problem, before = self._problem.with_metrics(names), self._runs
        self._runs = np.zeros(len(before), dtype=run_dtype(self._problem))
        self._runs["point"], self._runs["site"] = before["point"], before["site"]
        for trial in self.trials:
            self._write(trial)

    def _write(self, trial: Trial) -> None:
        controls = [_or_nan(as_float(trial.metrics.get(name))) - mean for name, mean in self._problem.controls.items()]
        point, site, cheapness = self._runs["point"][trial.id], self._runs["site"][trial.id], 0.0
        if self._space.fidelity is not None and (share := self._space.share_of(trial.params)) < 1:
            point, cheapness = site if trial.status == "pending" else np.nan, math.log(1 / share)
        self._runs[trial.id] = (
            point,
            self._problem.sign * _or_nan(trial.value),
            [sign * values_of(self._problem, str(name), [trial])[0] for name, sign in self._problem.quantities[1:]],
            _or_nan(trial.sem),
            controls,
            -1 if trial.seed is None else trial.seed,
            trial.step,
            CHEAP if cheapness and trial.status == "ok" else STATUSES.index(trial.status),
            ADDED if trial.role == "canary" else ROLES.index(trial.role),
            trial.antithetic,
            readings_of(self._problem, self._problem.readings, [trial])[0],
            self._places.get(trial.scenario, 0),
            *self._costs(trial),
            cheapness,
            site,
            outputs_of(self._problem, trial),
        )

    def _costs(self, trial: Trial) -> tuple[float, float]:
        seconds = math.nan if trial.seconds is None else max(trial.seconds, LEAST_SECONDS)
        return cost_of(self._problem, trial), seconds

    def _count(self, trial: Trial, times: int) -> None:
        if trial.role != "added":
            (cost, seconds), is_pending = self._costs(trial), trial.status == "pending"
            self.tallies[COST].count(cost, is_pending, times)
            self.tallies[SECONDS].count(seconds, is_pending, times)

    def _scenarios(self, batch: Batch) -> list[str | None]:
        names = list(self._places)
        return [None] * len(batch.points) if batch.scenarios is None else [names[place] for place in batch.scenarios]

    def _with(self, setting: Sequence[Any], given: Mapping[str, Any]) -> tuple[tuple[str, ...], Sequence[Any]]:
        return ((*self._space.names, *given), (*setting, *given.values())) if given else (self._space.names, setting)

    # The rest is what a store needs: its `Replica`.

    def clear(self) -> None:
        self.trials: list[Trial] = []
        self.pending: dict[int, Trial] = {}
        self.spent = 0
        self.tallies = {COST: Tally(), SECONDS: Tally()}
        self._changed: dict[int, Trial] = {}
        self._kept = None
        self._runs = np.zeros(64, dtype=run_dtype(self._problem))

    def load(self, found: Sequence[Row]) -> None:
        settings, points = self.place([params for params, _ in found])
        for (params, fields), setting, point in zip(found, settings, points, strict=True):
            given = {key: params[key] for key in params if key not in self._space.names} if "scenario" in fields else {}
            names, setting = self._with(setting, given)
            trial = mended(self._problem, Trial(_names=names, _setting=setting, **fields))
            self.update(trial) if trial.id < len(self.trials) else self.append(trial, point)
        self._changed = {}

    def restore(self, checkpoint: Checkpoint) -> None:
        self.step, self.state, self.incumbent, self.past_end, _, queue, _, (self.elapsed, self.reserve) = checkpoint
        settings, points = self.place([params for params, _ in queue or []])
        runs = zip(settings, points, queue or [], strict=True)
        self.queue = deque(Queued(setting, point, **labels) for setting, point, (_, labels) in runs)
        self._queue_is_new = False

    def take_changes(self) -> tuple[Iterable[Trial], Checkpoint]:
        names, changed, queue = self._space.names, self._changed, None
        if self._queue_is_new:
            queue = [(dict(zip(names, run.setting, strict=True)), run.labels) for run in self.queue]
        self._changed, self._queue_is_new, end = {}, False, self.early_end or self.past_end
        kept, self._kept = self._kept, None
        standing = (self.step, self.state, self.incumbent, end)
        return changed.values(), Checkpoint(*standing, len(self.queue), queue, kept, (self.elapsed, self.reserve))


def _or_nan(number: float | None) -> float:
    return math.nan if number is None else number
