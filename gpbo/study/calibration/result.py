"""The result of a calibration."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from gpbo.checks import whole_number
from gpbo.problem.observed import POOLED
from gpbo.storage.tables.cells import as_json
from gpbo.study.calibration.wording import Account
from gpbo.study.result import Result


@dataclass(frozen=True, repr=False, eq=False)
class Calibrated(Result):
    """`account` is for gpbo's own plots and reports."""

    @cached_property
    def account(self) -> Account:
        return Account(self)

    @property
    def fits(self) -> bool | None:
        return self.account.verdict.fits

    @property
    def fitted(self) -> dict[str, Any]:
        found: dict[str, dict[str, Any]] = {}
        for series in self.account.series:
            values = series.fitted.copy() if series.data.is_series else float(series.fitted[0])
            found.setdefault(series.data.scenario, {})[series.data.name] = values
        return found.get(POOLED, found)

    def plausible(self, expression: str | None = None) -> Any:
        plausible = self.account.plausible
        return dict(plausible.ranges) if expression is None else plausible.range_of(expression)

    def draws(self, count: int = 200) -> list[dict[str, Any]]:
        return self.account.plausible.draws(whole_number("count", count, least=1))

    def to_dict(self) -> dict[str, Any]:
        account = self.account
        misses = [
            {"where": series.data.place(index), "observed": series.values[index], "fitted": series.fitted[index]}
            | {"errors": size}
            for size, series, index in account.misses()
        ]
        own: dict[str, Any] = {"fits": self.fits, "allowed_misfit": account.verdict.allowed, "misses": misses}
        own |= {"plausible": self.plausible(), "not_fixed": account.not_fixed}
        return super().to_dict() | as_json(own | {"combinations": account.combinations, "fitted": self.fitted})

    def __repr__(self) -> str:
        return self.account.text()

    def _repr_html_(self) -> str:
        return self.account.html()


def calibrated(result: Result) -> Calibrated:
    return Calibrated(**{field.name: getattr(result, field.name) for field in fields(result)})
