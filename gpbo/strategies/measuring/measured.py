"""A quantity that is an expression of measures, or that is over scenarios, and the pseudo-values of its runs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gpbo.problem.measures import Formula
from gpbo.problem.scenarios import shares_of
from gpbo.strategies.base import State
from gpbo.strategies.history import CHEAP, OK, History
from gpbo.strategies.measuring.reading import Reading
from gpbo.strategies.measuring.terms import Term
from gpbo.surrogate.learning import Modelling

MOST_SCALING = 3.0  # of a quiet scenario's residual, where it stands for a noisier one's
# The search sees this share of a run's influence on a tail, a spread or the worst scenario, which the readings' models
# have mostly taken in already. On eight tails, a share of 0.7 left about twice the regret of 0.15. With none, an
# error in those models would never be made up for.
STEADIED = 0.25


@dataclass(frozen=True, eq=False)
class Measured:
    """`source` has the quantity as its objective. `ids` are the trials that count, in the order of a reading's runs."""

    source: History
    formula: Formula
    readings: dict[str, Reading]
    ids: np.ndarray

    @classmethod
    def of(cls, history: History, use: Modelling, state: State) -> "Measured | None":
        """None for the plain mean of a study without scenarios, whose runs are their own pseudo-values."""
        if (formula := history.formula) is None:
            return None
        table = np.array([history.reading(name) for name in formula.readings])
        counts = (history.runs["status"] == OK) & np.isfinite(np.vstack([table, history.runs["point"].T])).all(axis=0)
        readings = {
            name: Reading.of(
                history, np.where(counts | (history.runs["status"] == CHEAP), values, np.nan), use, state.get(name, {})
            )
            for name, values in zip(formula.readings, table, strict=True)
        }
        return cls(history, formula, readings, np.flatnonzero(counts))

    @property
    def state(self) -> State:
        return {name: vars(reading.learned.warm) for name, reading in self.readings.items()}

    @property
    def is_exact(self) -> bool:
        return all(reading.is_exact for reading in self.readings.values())

    @cached_property
    def terms(self) -> list[Term]:
        shares = shares_of(self.source.problem.scenarios)
        return [Term(measure, self.readings[measure.reading], shares) for measure in self.formula.measures]

    def at(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """By the readings' models: the measures (k, m), and the scenarios' parts, means and deviations (k, m, c)."""
        moments = {name: reading.moments(points) for name, reading in self.readings.items()}
        each = [moments[term.measure.reading] for term in self.terms]
        values, parts = zip(*(term.at(*own) for term, own in zip(self.terms, each, strict=True)), strict=True)
        means, noises = zip(*each, strict=True)
        return np.array(values), np.array(parts), np.array(means), np.array(noises)

    @cached_property
    def history(self) -> History:
        """The source, with the pseudo-values as its outcomes."""
        return self._with_influence(1.0)

    @cached_property
    def steadied(self) -> History:
        """With less noisy outcomes, which lean on the readings' models. They steer, and give no estimate."""
        return self._with_influence(STEADIED)

    @cached_property
    def cheap_runs(self) -> np.ndarray:
        """With pseudo-values that keep their bias. A cheap run's tails are not a full run's, and do not count."""
        source, runs = self.source, self.source.cheap_runs(CHEAP)
        places = [source.readings.index(term.measure.reading) for term in self.terms]
        if not len(runs := runs[np.isfinite(runs["readings"][:, places]).all(axis=1)]):
            return runs
        values, _, means, _ = self.at(runs["point"])
        moved = runs["readings"][:, places].T - means[:, np.arange(len(runs)), runs["scenario"]]
        moved *= np.array([[term.measure.kind != "std"] for term in self.terms])
        found = self.formula.value(values) + (self.formula.slopes(values) * moved).sum(axis=0)
        runs["value"], runs["sem"] = source.problem.sign * found, np.nan
        return runs[np.isfinite(found)]

    @cached_property
    def _by_runs(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The measures (k, n) at each run's setting, and its influence on them: what is kept whole, and the rest."""
        source, runs, every = self.source, self.source.runs[self.ids], np.arange(len(self.ids))
        points, sites = np.unique(runs["point"], axis=0, return_inverse=True)
        values, parts, means, noises = (each[:, sites] for each in self.at(points))
        # A run in one scenario stands for those that decide, so its residual is scaled to their noise.
        deciding, own = np.vecdot(parts, noises), noises[:, every, runs["scenario"]]
        scalings = np.minimum(np.divide(deciding, own, out=np.ones(own.shape), where=own > 0), MOST_SCALING)
        kept, rest = np.zeros(values.shape), np.zeros(values.shape)
        for index, term in enumerate(self.terms):
            seen, kind = source.reading(term.measure.reading)[self.ids], term.measure.kind
            if term.reading.is_exact:
                values[index] = seen * (kind != "std")
                continue
            moved = scalings[index] * (seen - means[index, every, runs["scenario"]]) * (kind != "std")
            kept[index] = moved * (kind not in ("highest", "lowest"))
            rest[index] = (deciding[index] * term.scores if term.has_shape else moved) - kept[index]
        return values, kept, rest

    def _with_influence(self, share: float) -> History:
        (values, kept, rest), source, formula = self._by_runs, self.source, self.formula
        found = formula.value(values) + (formula.slopes(values) * (kept + share * rest)).sum(axis=0)
        if not (is_defined := np.isfinite(found := source.problem.sign * found)).any():
            raise ValueError(f"{formula.text} is undefined at every setting that was run, as by a division by 0")
        outcomes = np.full(len(source.runs), np.nan)
        outcomes[self.ids] = np.where(is_defined, found, found[is_defined].max())
        return replace(source, runs=source.about(source.problem.objective, source.problem.sign, outcomes).runs)
