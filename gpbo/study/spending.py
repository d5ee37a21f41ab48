"""What a study has spent, for its result."""

from dataclasses import dataclass

from gpbo.problem.budget import RUNS, Budget
from gpbo.problem.durations import show_duration


@dataclass(frozen=True)
class Spending:
    """`spent` is in the units of the `budget`. With a deadline, `elapsed` seconds of `max_time` have passed."""

    budget: Budget
    spent: float
    elapsed: float | None = None
    max_time: float | None = None

    @property
    def of_budget(self) -> str:
        if self.budget.amount is None:
            return self.budget.show(self.spent)
        spent = self.budget.show(self.spent).removesuffix(self.budget.unit or " of run time").removesuffix(" runs")
        return f"{spent.strip()} of {self.budget.show()}"

    def sentences(self) -> list[str]:
        said = [f"The runs cost {self.of_budget}."] * (self.budget.kind != RUNS)
        if self.elapsed is not None and self.max_time is not None:
            said.append(
                f"The study took {show_duration(self.elapsed)} of the {show_duration(self.max_time)} of max_time."
            )
        return said
