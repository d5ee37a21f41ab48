"""A calibration in plain words."""

from functools import cached_property
from typing import Any

import numpy as np

from gpbo.markup import render
from gpbo.problem.expressions import Expression
from gpbo.study.calibration.agreement import LEAST_MISS, Series, Verdict, lacks_errors, series_of, verdict_of
from gpbo.study.calibration.combinations import combinations
from gpbo.study.calibration.plausible import Plausible
from gpbo.study.findings import Findings
from gpbo.study.goal_wording import aligned
from gpbo.study.numbers import legible, show_estimate, show_number, show_parameter, show_plainly, with_unit
from gpbo.study.reading.surface import lacks_constraints
from gpbo.study.remarks import bound_note
from gpbo.study.wording import MOST_PARAMS_SHOWN, STOP_REASONS, ending, failures, gain_sentences, laid_out

MOST_MISSES, MOST_LISTED = 3, 8
MUCH_UNEXPLAINED = 0.5
HEADINGS = ["parameter", "best fit", "plausible (95%)"]


class Account:
    """All that is said of a calibration. Each part is worked out when it is first wanted."""

    def __init__(self, result: Findings) -> None:
        observed = result.evidence.problem.observed
        assert observed is not None
        self.result, self.observed, self.plausible = result, observed, Plausible(result.evidence, result.params)

    @cached_property
    def verdict(self) -> Verdict:
        return verdict_of(self.plausible)

    @cached_property
    def series(self) -> list[Series]:
        return series_of(self.plausible)

    @cached_property
    def combinations(self) -> dict[str, tuple[float, float]]:
        return {text: self.plausible.range_of(text) for text in combinations(self.plausible)}

    @cached_property
    def not_fixed(self) -> list[str]:
        """A parameter that makes up for a loose one is held only by that one's bounds."""
        loose = set(self.plausible.loose)
        for names in [set(Expression(text).names) for text in self.combinations] * 2:
            loose |= names if loose & names else set()
        return [name for name in self.plausible.ranges if name in loose]

    def text(self) -> str:
        rows = self._rows()
        more = [f"  and {len(rows) - MOST_PARAMS_SHOWN} more"] * (len(rows) > MOST_PARAMS_SHOWN)
        table = [*aligned([HEADINGS, *rows[:MOST_PARAMS_SHOWN]]), *more]
        answer = [*self._whether_it_fits(), *table, *self._what_is_open(), *gain_sentences(self.result)]
        return laid_out(answer, self._cautions(), [[sentence] for sentence in self._details()])

    def html(self) -> str:
        (first, *others), rows = self._whether_it_fits(), self._rows()
        above = [*others, *self._what_is_open()]
        sentences = [first, *above, *gain_sentences(self.result), *self._cautions(), *self._details()]
        tables = {"rows": rows[:MOST_PARAMS_SHOWN], "folded": rows[MOST_PARAMS_SHOWN:], "is_grid": False}
        return render("result.html", sentences=sentences, advice=above, fidelity=[], headings=HEADINGS, **tables)

    def misses(self) -> list[tuple[float, Series, int]]:
        """The values that the fit misses most: by how many errors, in which series, and where."""
        worst = [
            (abs(float(series.residuals[index])), series, int(index))
            for series in self.series
            for index in np.argsort(-np.nan_to_num(np.abs(series.residuals), nan=-1), kind="stable")[:MOST_MISSES]
        ]
        return sorted((miss for miss in worst if miss[0] > LEAST_MISS), key=lambda miss: -miss[0])[:MOST_MISSES]

    def _whether_it_fits(self) -> list[str]:
        value, low, high = show_estimate(self.result.value, self.result.interval)
        count, allowed = self.observed.count, show_number(self.verdict.allowed, 3)
        misfit = f"The misfit is {value}{f' (95% interval {low} to {high})' * (low != high)}"
        limit = f"the errors of {count:,} value{'s' * (count != 1)} explain up to {allowed}"
        if self.verdict.fits is None:
            return [
                "Whether the simulator fits the data cannot be told without their errors.",
                f"{_listed(lacks_errors(self.plausible), 'and')}: there is no error and no scatter between runs, so "
                "the errors were taken from the gaps that the best fit leaves. Give error to test the fit.",
            ]
        if self.verdict.fits:
            is_open = max(self.result.value, self.result.interval[1] / 4) > self.verdict.allowed
            verdict = "may fit the data, but it takes more runs to tell" if is_open else "fits the data"
            return [f"The simulator {verdict}.", f"{misfit}, and {limit}."]
        lines = ["The simulator does not fit the data at any setting that was found.", f"{misfit}, but {limit}."]
        if (stray := self.verdict.stray) is not None:
            datum = show_number(stray.value, 4)
            low, high = show_number(stray.repeats.min(), 4), show_number(stray.repeats.max(), 4)
            gave = f"the {len(stray.repeats)} runs of the best fit gave {low} to {high}"
            return [
                lines[0],
                f"{misfit}, and {limit}.",
                f"But {legible(stray.place)} is {datum}, and {gave}.",
            ]
        misses = [
            f"{legible(series.data.place(index))} is {show_number(series.values[index], 4)}, and the fit gives "
            f"{show_number(series.fitted[index], 4)} ({size:.3g} errors away)"
            for size, series, index in self.misses()
        ]
        return [*lines, f"It misses most where {'; '.join(misses)}." if misses else "The gaps are many and small."]

    def _rows(self) -> list[list[str]]:
        def rounded(value: Any) -> str:
            own = self.plausible.ranges[name]
            is_number = isinstance(value, float) and isinstance(own, tuple) and own[0] < own[1]
            return show_estimate(value, own)[0] if is_number else show_plainly(value)

        rows = []
        for name, own in self.plausible.ranges.items():
            rows.append([name, show_parameter(self.result, self.result.params, name, rounded), self._shown(name, own)])
        return rows

    def _shown(self, name: str, own: Any) -> str:
        if own is None or isinstance(own, list):
            return "" if own is None else _listed(list(map(show_plainly, own)), "or")
        low, high = show_estimate(own[0], (min(own), max(own)))[1:][:: 1 if own[0] <= own[1] else -1]
        return with_unit(self.result, name, f"only {low}" if low == high else f"{low} to {high}")

    def _what_is_open(self) -> list[str]:
        fixed = [f"{text} ({self._shown(text, own)})" for text, own in self.combinations.items()]
        loose = self.not_fixed
        lines = [f"The data do not fix {_listed(loose, 'or')}."] if loose else []
        if fixed:
            opening = "They do fix" if loose else "The parameters make up for each other, and the data fix"
            lines.append(f"{opening} {_listed(fixed, 'and')}{' more closely' * (not loose)}.")
        return lines

    def _cautions(self) -> list[str]:
        lines = []
        if self.verdict.fits is False:
            lines.append(
                "The plausible ranges mean little without a fit. The simulator may lack a mechanism, the errors may be "
                "too small, or a better setting may lie beyond the ranges or need more runs to find."
            )
        elif self.plausible.unexplained > MUCH_UNEXPLAINED:
            lines.append("The ranges are wider than the data alone would leave them. More runs would narrow them.")
        lines += self._at_bounds()
        if lacks_constraints(self.result.evidence.problem):
            lines.append("Constraints that are functions are not in the file, so the ranges do not keep to them.")
        return [*lines, *self.result.notes, *failures(self.result)]

    def _at_bounds(self) -> list[str]:
        """A parameter that the data do not fix may well lie on a bound, and that says nothing."""
        ignored = [] if self.verdict.fits is False else self.not_fixed
        return list(bound_note(self.plausible.space, self.plausible.point, ignored))

    def _details(self) -> list[str]:
        lines, lacking = [], lacks_errors(self.plausible)
        names = dict.fromkeys(each.name for each in self.observed.data if each.errors is None)
        if scattered := [name for name in names if name not in lacking]:
            which = "The data" + f" of {_listed(scattered, 'and')}" * any(
                e.name not in scattered for e in self.observed.data
            )
            lines.append(f"{which} have no given error, so they count as one run of the simulator, with its scatter.")
        if self.observed.given is not None:
            worked, met = (
                self.result.runs - self.result.failed,
                sum(len(m.runs.ids) for m in self.plausible.fit.matches),
            )
            lines.append(f"{met} of {worked} runs met {self.observed.given}, and only those were fitted.")
        return [*lines, ending(self.result, STOP_REASONS, f" (strategy: {self.result.strategy})")]


def _listed(names: list[str], word: str) -> str:
    shown = [*map(legible, names[:MOST_LISTED]), *[f"{len(names) - MOST_LISTED} more"] * (len(names) > MOST_LISTED)]
    return f"{', '.join(shown[:-1])} {word} {shown[-1]}" if len(shown) > 1 else shown[0]
