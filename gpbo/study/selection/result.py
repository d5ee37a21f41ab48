"""The result of a selection, or of a check."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np

from gpbo.markup import render
from gpbo.problem.trial import Trial
from gpbo.strategies.base import State
from gpbo.strategies.history import OK, PENDING, History
from gpbo.strategies.selection import Selection, SideBySide, end_of
from gpbo.study.evidence import Evidence
from gpbo.study.measure_wording import tail_warning
from gpbo.study.metrics.values import LimitStatus
from gpbo.study.result import Result, check_has_runs
from gpbo.study.selection import checks, wording
from gpbo.study.selection.members import Figures

NO_SURROGATE = "a selection has no surrogate, as it runs only the designs given; see result.ranking and plots.ranking"


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Selected(Result):
    """A result that rests on `figures` from the designs' own runs, and on no model."""

    figures: Figures

    @property
    def is_check(self) -> bool:
        return isinstance(self.evidence.strategy, SideBySide)

    @property
    def meets_limits(self) -> bool:
        if self.is_check or not self.limits:
            return super().meets_limits
        return bool(self.figures.standing.meets_limits[self.figures.chosen])

    @property
    def surrogate(self) -> NoReturn:
        raise AttributeError(NO_SURROGATE)

    def ranges(self, within: float | Mapping[str, float] | None = None) -> NoReturn:
        raise ValueError(NO_SURROGATE)

    @property
    def regret_bound(self) -> float:
        return math.inf if self.within is None else self.within

    def to_dict(self) -> dict[str, Any]:
        ranking = [member.to_dict() for member in self.ranking]
        if self.is_check:
            return super().to_dict() | {"settings": ranking}
        within = self.regret_bound if math.isfinite(self.regret_bound) else None
        return super().to_dict() | {"within": within, "ranking": ranking}

    def __repr__(self) -> str:
        return (checks if self.is_check else wording).describe(self, self.figures)

    def _repr_html_(self) -> str:
        return ranking_html(self)


def ranking_html(result: Selected) -> str:
    said = checks.sentences(result) if result.is_check else wording.sentences(result, result.figures)
    headings, *rows = (checks if result.is_check else wording).rows(result, result.figures)
    shown = len(rows) if result.is_check else wording.MOST_SHOWN
    tables = {
        "rows": rows[:shown],
        "folded": rows[shown:],
        "scenarios": [] if result.is_check else wording.by_scenario(result),
        "scenario_heading": wording.BY_SCENARIO,
    }
    is_grid = result.is_check  # its columns are settings, which a phone cannot stack
    return render("result.html", sentences=said, advice=[], fidelity=[], headings=headings, is_grid=is_grid, **tables)


def selected(trials: list[Trial], history: History, selection: Selection, state: State, stop_reason: str) -> Selected:
    history = replace(history, runs=history.runs.copy())  # the study may go on, and a result must not change
    check_has_runs(trials, history)
    table, is_check = selection.table(history), isinstance(selection, SideBySide)
    ids = np.concatenate(table.trials)
    own = ids[(ids >= 0) & (history.runs["status"][ids] == OK)]
    if not len(own):
        raise ValueError("there is no result, as no design has succeeded yet on one of this study's own seeds")
    standing, evidence = selection.standing(table, state), Evidence(history.problem, history, selection, trials)
    if isinstance(selection, SideBySide):
        stop_reason = "checked" if table.has_ended(np.full(len(table.trials), selection.runs)).all() else "unfinished"
    elif (end := end_of(standing)) != "exhausted" and not np.any(history.runs["status"] == PENDING):
        stop_reason = end
    figures = Figures(evidence, table, standing, 0 if is_check else standing.incumbent)
    ranking, limits = figures.ranking(), history.problem.goal.limits
    chosen, chances = ranking[0], standing.chances[:, figures.chosen].tolist()
    is_judged = not is_check and standing.meets_limits[figures.chosen]
    return Selected(
        params=chosen.params,
        value=chosen.value,
        interval=chosen.interval,
        best_observed=trials[own[np.argmin(history.runs["value"][own])]],
        stop_reason=stop_reason,
        trials=trials,
        strategy=selection.name,
        gain=None,
        variance_reduction={},
        notes=(
            *tail_warning(history.problem, chosen.runs),
            *(() if is_check else wording.notes(evidence, figures, ranking)),
        ),
        evidence=evidence,
        metrics=chosen.metrics,
        feasible=chosen.feasible,
        limits=tuple(LimitStatus(each.text, each.quantity, p) for each, p in zip(limits, chances, strict=True)),
        ranking=ranking,
        within=standing.within if is_judged else None,
        scenarios=figures.in_scenarios(figures.chosen),
        figures=figures,
    )
