"""A choice among given designs, which takes inference and no surrogate. See docs/methods/selection.md."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from gpbo.inference.allocation import continued, scenario_shares
from gpbo.inference.boundaries import Looks
from gpbo.inference.outcomes import labels_of
from gpbo.inference.paired import Paired
from gpbo.inference.paired_formula import PairedFormula
from gpbo.inference.selection import Bounded, Standing, first_look
from gpbo.inference.tails import runs_for
from gpbo.problem.measures import TAILS, Formula
from gpbo.problem.problem import UNNAMED, Problem
from gpbo.problem.scenarios import shares_of
from gpbo.problem.slices import Slice
from gpbo.problem.space import Space
from gpbo.strategies.base import Answer, Batch, Incumbent, State, Strategy
from gpbo.strategies.history import ADDED, CHECK, OK, PENDING, RACE, History
from sampling.seeds import SEED_COUNT, nth_seeds

# A run that is still pending when its design has ended this many times the runs of a look is not waited for.
ABANDONED = 3
FIRST_IN_A_SCENARIO = 3


@dataclass(frozen=True, eq=False)
class Table:
    """A study's trials by design and seed: `trials[i][s]` is that of design i on the s-th seed, or -1.

    All designs meet a seed in one scenario, `scenarios[s]`: that of the first run on it.
    """

    history: History
    trials: list[np.ndarray]
    scenarios: np.ndarray

    @classmethod
    def of(cls, history: History, points: np.ndarray, seeds: np.ndarray) -> "Table":
        runs = history.runs
        labels = labels_of(np.vstack([points, runs["point"]]))
        designs = _places(labels[: len(points)], labels[len(points) :])
        places = _places(seeds, runs["seed"])
        ids = np.flatnonzero((designs >= 0) & (places >= 0))
        scenarios = np.arange(places[ids].max(initial=-1) + 1) % turns_of(history.problem)
        made = ids[runs["role"][ids] != ADDED][::-1]
        scenarios[places[made]] = runs["scenario"][made]
        ids = ids[runs["scenario"][ids] == scenarios[places[ids]]]
        # Of two runs on one seed, the later counts, unless it was added to one that the study made itself.
        ids = ids[np.lexsort((runs["role"][ids] != ADDED, designs[ids]))]
        trials = []
        for own in np.split(ids, np.searchsorted(designs[ids], np.arange(1, len(points)))):
            trials.append(np.full(places[own].max(initial=-1) + 1, -1))
            trials[-1][places[own]] = own
        return cls(history, trials, scenarios)

    @cached_property
    def ended(self) -> list[np.ndarray]:
        return self.by_design(self.history.runs["status"] != PENDING, False)

    @cached_property
    def counts(self) -> np.ndarray:
        """For each design, the seeds up to the last on which it has ended a run."""
        return np.array([np.flatnonzero(ended).max(initial=-1) + 1 for ended in self.ended])

    def by_design(self, values: np.ndarray, missing: Any) -> list[np.ndarray]:
        """Values (n,) of the trials, laid out as the table is."""
        padded = np.append(values, missing)
        return [padded[ids] for ids in self.trials]

    def laid_out(self, values: np.ndarray, counts: np.ndarray) -> list[np.ndarray]:
        """Those of the runs that have succeeded, on so many of the first seeds."""
        by_design = self.by_design(np.where(self.history.runs["status"] == OK, values, np.nan), np.nan)
        return [own[:count] for own, count in zip(by_design, counts.tolist(), strict=True)]

    def paired(self, values: np.ndarray, counts: np.ndarray) -> Paired:
        """The mean of values (n,), which pools the scenarios."""
        if not (scenarios := self.history.problem.scenarios):
            return Paired(self.laid_out(values, counts))
        laid_out, mean = self.laid_out(values, counts), Formula.mean_of(UNNAMED)
        return PairedFormula(laid_out, mean, {UNNAMED: laid_out}, 1.0, shares_of(scenarios), self.scenarios)

    def quantities(self, counts: np.ndarray) -> list[Paired]:
        """The problem's, each on its minimised scale."""
        history, quantities = self.history, []
        columns = (history.runs["value"], *history.runs["others"].T)
        for (name, sign), values in zip(history.problem.quantities, columns, strict=True):
            formula = history.problem.formulas.get(name)
            readings = {each: history.reading(each) for each in formula.readings} if formula else {}
            if formula is None or not np.isfinite([*readings.values()]).all(axis=0).any():
                quantities.append(self.paired(values, counts))
            else:
                by_design = {each: self.laid_out(reading, counts) for each, reading in readings.items()}
                weights, laid_out = shares_of(history.problem.scenarios), self.laid_out(values, counts)
                quantities.append(PairedFormula(laid_out, formula, by_design, sign, weights, self.scenarios))
        return quantities

    def has_ended(self, counts: np.ndarray) -> np.ndarray:
        """Which designs have ended their runs on so many of the first seeds."""
        pairs = zip(self.ended, counts.tolist(), strict=True)
        return np.array([ended[:count].sum() == count or ended.sum() >= ABANDONED * count for ended, count in pairs])

    def missing(self, design: int, count: int) -> np.ndarray:
        """The places among the first seeds for which a design has no trial."""
        known = self.trials[design][:count]
        return np.append(np.flatnonzero(known < 0), np.arange(len(known), count))


@dataclass(frozen=True)
class Selection(Strategy):
    """Runs `designs` on shared seeds until one is shown to be `within` of the best, or without that, to be the best.

    Each look reads a number of seeds that the looks before it have set. So the verdict is the same with any number of
    workers, and a study that has lost its state finds it again from the runs.
    """

    designs: tuple[dict[str, Any], ...] = field(repr=False)
    names: tuple[Any, ...] = field(repr=False)
    within: float | None = None
    _points: list[Any] = field(default_factory=list, init=False, repr=False, compare=False)

    takes_several_metrics = True

    @property
    def name(self) -> str:
        return "select"

    def propose(self, history: History, state: State) -> Batch:
        table = self.table(history)
        standing, wanted, running = self._latest_look(table, state)
        if not running.any():
            assert standing is not None
            return Batch(np.zeros((0, history.problem.space.dim)), np.zeros(0), end=end_of(standing))
        # While a look waits for its last runs, free workers go on with the designs that are in it.
        runs, ahead = self._missing(table, wanted), 1
        while not len(runs) and ahead < 2 * (history.spent + 1):
            further = np.minimum(wanted + ahead * running, _most_seeds(history))
            runs, ahead = self._missing(table, further)[: history.workers], 2 * ahead
        incumbent = None if standing is None else self._incumbent(history, standing)
        state = {"wanted": wanted.astype(float), "running": running.astype(float)}
        return self._batch(table, runs, RACE, state, incumbent)

    def propose_within(self, history: History, state: State, part: Slice, count: int) -> Batch:
        raise ValueError("a selection runs its designs as they are, so no parameter can be fixed; list it as a design")

    def answer(self, history: History, state: State) -> Answer:
        standing = self.standing(self.table(history), state)
        mean = standing.estimate
        return Answer(self.points(history.problem.space)[standing.incumbent], mean.value, mean.interval())

    def standing(self, table: Table, state: State) -> Standing:
        """That of the look which ended the selection, or else of all runs so far."""
        standing, _, running = self._latest_look(table, state)
        return self._standing(table, table.counts) if standing is None or running.any() else standing

    def first_runs(self, problem: Problem) -> int:
        """Of each design, before any is judged. They have to reach every scenario, and any tail that is asked for."""
        tails = [m.tail for formula in problem.formulas.values() for m in formula.measures if m.kind in TAILS]
        return max(first_look(len(self.designs)), FIRST_IN_A_SCENARIO * turns_of(problem), *map(runs_for, tails))

    def table(self, history: History) -> Table:
        count = min(max(len(history.runs), 1), _most_seeds(history))
        return Table.of(history, self.points(history.problem.space), self._seeds(history, np.arange(count)))

    def points(self, space: Space) -> np.ndarray:
        """Of the designs. They are kept, as finding one among a thousand choices is slow."""
        if not self._points or self._points[0] is not space.parameters:
            self._points[:] = space.parameters, space.place(self.designs).points
        return self._points[1]

    def _latest_look(self, table: Table, state: State) -> tuple[Standing | None, np.ndarray, np.ndarray]:
        """What it showed, if it is a new one; the seeds that the next one wants, and of which designs it wants more."""
        most, count = _most_seeds(table.history), len(self.designs)
        wanted = np.asarray(
            state.get("wanted", np.full(count, min(self.first_runs(table.history.problem), most))), dtype=int
        )
        standing, running = None, np.asarray(state.get("running", np.ones(count)), dtype=bool)
        while running.any() and table.has_ended(wanted).all():
            standing = self._standing(table, wanted)
            wanted = np.minimum(standing.wanted(), most)
            running = wanted > standing.counts
        return standing, wanted, running

    def _standing(self, table: Table, counts: np.ndarray) -> Standing:
        problem, quantities = table.history.problem, table.quantities(counts)
        limits = [Bounded(quantities[owner], side, bound) for owner, side, bound in zip(*problem.bounds, strict=True)]
        first = self.first_runs(table.history.problem)
        return Standing(quantities[0], limits, counts, first, problem.goal.confidence, self.within)

    def _seeds(self, history: History, places: np.ndarray) -> np.ndarray:
        return nth_seeds(history.seed, places, history.problem.max_seed)

    def _missing(self, table: Table, wanted: np.ndarray) -> np.ndarray:
        """Designs and places of seeds (m, 2), seed by seed, so that a budget that ends midway leaves pairs.

        The designs are shuffled, as ten failures at the head of a list would pass for a simulator that never works.
        """
        order = np.random.default_rng(table.history.seed).permutation(len(wanted)).tolist()
        runs = [(design, place) for design in order for place in table.missing(design, wanted[design]).tolist()]
        return np.array(sorted(runs, key=lambda run: run[1]), dtype=int).reshape(-1, 2)

    def _scenario_shares(self, table: Table) -> np.ndarray | None:
        """By the first look alone, so that they are the same with any number of workers. None before it has ended."""
        counts = np.full(len(self.designs), self.first_runs(table.history.problem))
        if not table.has_ended(counts).all():
            return None
        quantities = table.quantities(counts)
        formulas = [each for each in quantities if isinstance(each, PairedFormula)]
        return scenario_shares(formulas, self.within) if len(formulas) == len(quantities) else None

    def _scenarios(self, table: Table, count: int) -> np.ndarray:
        """Of the first seeds. They take turns for two looks, as free workers begin the second early."""
        problem, known = table.history.problem, table.scenarios
        even = np.ones(turns_of(problem))
        known = continued(known, even, min(count, Looks(first := self.first_runs(problem)).after(first)))
        shares = self._scenario_shares(table) if count > len(known) else None
        return continued(known, even if shares is None else shares, count)

    def _batch(self, table: Table, runs: np.ndarray, role: int, state: State, best: Incumbent | None) -> Batch:
        history, seeds = table.history, runs[:, 1].max(initial=-1) + 1
        points = self.points(history.problem.space)[runs[:, 0]]
        scenarios = self._scenarios(table, seeds)[runs[:, 1]] if history.problem.scenarios else None
        return Batch(points, self._seeds(history, runs[:, 1]), role, state=state, incumbent=best, scenarios=scenarios)

    def _incumbent(self, history: History, standing: Standing) -> Incumbent | None:
        point, value = self.points(history.problem.space)[standing.incumbent], standing.estimate.value
        return Incumbent(point, value) if np.isfinite(value) else None


@dataclass(frozen=True)
class SideBySide(Selection):
    """Gives each design so many `runs`, on seeds that a search with the same seed has never had, and chooses none."""

    runs: int = 2

    is_blind = True

    @property
    def name(self) -> str:
        return "check"

    def propose(self, history: History, state: State) -> Batch:
        table = self.table(history)
        runs = self._missing(table, np.full(len(self.designs), self.runs))
        return self._batch(table, runs, CHECK, {}, None)

    def standing(self, table: Table, state: State) -> Standing:
        return self._standing(table, table.counts)

    def _scenario_shares(self, table: Table) -> None:
        """A check reports each scenario, so all get equal runs."""

    def _seeds(self, history: History, places: np.ndarray) -> np.ndarray:
        return super()._seeds(history, -1 - places)


def end_of(standing: Standing) -> str:
    """Why a selection that wants no more runs has ended."""
    return "selected" if standing.is_shown else "infeasible" if standing.is_out.all() else "exhausted"


def turns_of(problem: Problem) -> int:
    return len(problem.scenarios) or 1


def _most_seeds(history: History) -> int:
    return history.problem.max_seed or SEED_COUNT


def _places(known: np.ndarray, sought: np.ndarray) -> np.ndarray:
    """Where each stands among the known ones, or -1."""
    order = np.argsort(known)
    places = order[np.searchsorted(known, sought, sorter=order).clip(max=len(known) - 1)]
    return np.where(known[places] == sought, places, -1)
