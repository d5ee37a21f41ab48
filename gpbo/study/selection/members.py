"""Each design's figures, in the user's own names and units."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from gpbo.checks import suggestion
from gpbo.inference.confidence import Mean, Z
from gpbo.inference.paired import Paired, chances_of_least
from gpbo.inference.selection import Standing
from gpbo.problem.scoring import readings_of
from gpbo.strategies.history import FAILED, OK
from gpbo.strategies.selection import Selection, SideBySide, Table
from gpbo.study.evidence import Evidence
from gpbo.study.metrics.values import Change, Metric, Ranked
from gpbo.study.scenarios import label_of


class Figures:
    """Of all designs, against the `chosen` one. A metric's are worked out when first read."""

    def __init__(self, evidence: Evidence, table: Table, standing: Standing, chosen: int) -> None:
        assert isinstance(evidence.strategy, Selection)
        self.selection, self.table, self.standing, self.chosen = evidence.strategy, table, standing, chosen
        self._evidence = evidence
        self._read: dict[str | None, list[Metric]] = {}

    @cached_property
    def names(self) -> list[str]:
        """Of the metrics."""
        named = [self._evidence.objective_name, *(name for name, _ in self._evidence.problem.quantities)]
        return list(dict.fromkeys(name for name in (*named, *self._evidence.metric_names) if name))

    @cached_property
    def order(self) -> list[int]:
        """The chosen design, then the others by their distance from it, and last those that are ruled out."""
        if isinstance(self.selection, SideBySide):
            return list(range(len(self.selection.designs)))
        behind = np.nan_to_num([gap.value for gap in self._gaps], nan=np.inf)
        return np.lexsort((behind, self.standing.is_out, np.arange(len(behind)) != self.chosen)).tolist()

    def ranking(self) -> list[Ranked]:
        selection, counts, sign = self.selection, self.table.counts, self._evidence.problem.sign
        feasible = self.standing.chances.prod(axis=0)
        by_seed = [self._objective.differences(design, self.chosen, count) for design, count in enumerate(counts)]
        has_value = np.isfinite([gap.value for gap in self._gaps]) & ~self.standing.has_failed
        chances = chances_of_least(self._gaps, by_seed, feasible * has_value)
        statuses, members = self.table.by_design(self._evidence.history.runs["status"], -1), []
        for design in self.order:
            outcome = self.of(None)[design]
            members.append(
                Ranked(
                    name=selection.names[design],
                    params=dict(selection.designs[design]),
                    value=outcome.value,
                    interval=outcome.interval,
                    runs=int(np.isin(statuses[design], (OK, FAILED)).sum()),
                    failed=int(np.sum(statuses[design] == FAILED)),
                    chance_best=float(chances[design]),
                    behind=_times(sign, outcome.change or Change(0.0, (0.0, 0.0))),
                    feasible=float(feasible[design]),
                    metrics=OwnMetrics(self, design),
                )
            )
        return members

    def of(self, metric: str | None) -> list[Metric]:
        """For each design. None is the objective."""
        metric = None if metric == self._evidence.objective_name else metric
        if metric not in self._read:
            self._read[metric] = self._estimates(*self._runs(metric))
        return self._read[metric]

    def in_scenarios(self, design: int) -> dict[str, dict[str, Metric]]:
        """A design's expected metrics in each scenario."""
        evidence, names = self._evidence, list(self._evidence.problem.scenarios)
        found: dict[str, dict[str, Metric]] = {name: {} for name in names}
        for reading in dict.fromkeys([*evidence.problem.readings, *evidence.metric_names]) if names else ():
            trials = [evidence.trials[number] for number in self.table.trials[design].tolist()]
            values = readings_of(evidence.problem, [reading], trials)[:, 0]
            values[self.table.trials[design] < 0] = np.nan
            runs = Paired([values[self.table.scenarios[: len(values)] == place] for place in range(len(names))])
            for name, mean in zip(
                names, runs.means(dict.fromkeys(range(len(names)), len(values))).values(), strict=True
            ):
                own = _within(self._figure(mean, len(values)), runs.extent)
                found[name][label_of(evidence, reading)] = Metric(own.value, own.interval)
        return found

    @cached_property
    def _quantities(self) -> list[Paired]:
        return self.table.quantities(self.table.counts)

    @property
    def _objective(self) -> Paired:
        return self._quantities[0]

    @cached_property
    def _gaps(self) -> list[Mean]:
        return self._gaps_in(self._objective)

    def _runs(self, metric: str | None) -> tuple[Paired, float]:
        """And the sign that turns them into the user's units."""
        problem = self._evidence.problem
        for (name, sign), runs in zip(problem.quantities, self._quantities, strict=True):
            if metric in (None, name):
                return runs, sign
        values = readings_of(problem, [str(metric)], self._evidence.trials)[:, 0]
        return self.table.paired(values, self.table.counts), 1.0

    def _gaps_in(self, runs: Paired) -> list[Mean]:
        counts = {design: count for design, count in enumerate(self.table.counts.tolist()) if design != self.chosen}
        gaps = runs.gaps(self.chosen, counts) | {self.chosen: Mean.exact(0.0)}
        return [gaps[design] for design in range(len(gaps))]

    def _estimates(self, runs: Paired, sign: float) -> list[Metric]:
        counts = self.table.counts
        means, gaps = runs.means(dict(enumerate(counts.tolist()))), self._gaps_in(runs)
        estimates = []
        for design, gap in enumerate(gaps):
            own = self._figure(means[design], counts[design])
            # A design that rested early has had only a few seeds, whose effect its difference takes out.
            if counts[design] < counts[self.chosen]:
                carried = self._figure(means[self.chosen].plus(gap), counts[design])
                own = carried if np.ptp(carried.interval) < np.ptp(own.interval) else own
            own = _times(sign, _within(own, runs.extent))
            change = None if design == self.chosen else _times(sign, self._figure(gap, counts[design]))
            estimates.append(Metric(own.value, own.interval, change))
        return estimates

    def _figure(self, mean: Mean, count: int) -> Change:
        """A selection stops when its figures look good, so its intervals are those that hold at every look."""
        z_score = Z if isinstance(self.selection, SideBySide) else self.standing.looks.z_score(int(count), 0.025)
        below, above = (max(mean.reach(side, z_score), 0.0) for side in (-1, 1))
        if np.isnan(mean.value):
            return Change(mean.value, (-np.inf, np.inf))
        return Change(mean.value, (mean.value - below, mean.value + above))


class OwnMetrics(Mapping[str, Metric]):
    """One design's."""

    def __init__(self, figures: Figures, design: int) -> None:
        self._figures, self._design = figures, design

    def __getitem__(self, name: str) -> Metric:
        if name not in (names := self._figures.names):
            mend = suggestion(name, names) if names else "the simulator returns a lone number"
            raise KeyError(f"there is no numeric metric {name!r}; {mend}")
        return self._figures.of(name)[self._design]

    def __iter__(self) -> Iterator[str]:
        return iter(self._figures.names)

    def __len__(self) -> int:
        return len(self._figures.names)

    def __repr__(self) -> str:
        return repr(dict(self))


def _within(estimate: Change, extent: tuple[float, float]) -> Change:
    value, low, high = np.clip([estimate.value, *estimate.interval], *extent).tolist()
    return Change(value, (low, high))


def _times(sign: float, estimate: Change) -> Change:
    low, high = sorted(float(sign * bound) + 0.0 for bound in estimate.interval)  # + 0.0 turns -0.0 into 0.0
    return Change(float(sign * estimate.value) + 0.0, (low, high))
