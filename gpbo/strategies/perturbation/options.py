"""The options that SPSA and RSPSA share, and the sizes that follow from them. `RSPSA` describes each."""

from dataclasses import dataclass

from gpbo.checks import finite_number, positive_number, true_or_false, whole_number
from gpbo.problem.problem import Problem
from gpbo.strategies.base import Strategy
from gpbo.strategies.history import History
from gpbo.strategies.perturbation import schedule
from gpbo.strategies.perturbation.walk import SIDES


@dataclass(frozen=True, kw_only=True)
class Options(Strategy):
    perturbation: float | None = None
    perturbations: int | None = None
    repeats: int = 1
    finite_differences: bool = False
    plain: bool = False
    shared_seeds: bool = True
    antithetic: bool | None = None
    reuse: float = 0.0
    confirm: int | None = None

    def __post_init__(self) -> None:
        check_share("perturbation", self.perturbation, most=0.5)
        for name in ("perturbations", "repeats", "confirm"):
            if name == "repeats" or getattr(self, name) is not None:
                object.__setattr__(self, name, whole_number(name, getattr(self, name), least=1))
        for name in ("finite_differences", "plain", "shared_seeds", "antithetic"):
            if name != "antithetic" or self.antithetic is not None:
                object.__setattr__(self, name, true_or_false(name, getattr(self, name)))
        if not 0 <= finite_number("reuse", self.reuse) < 1:
            raise ValueError(f"reuse is a share of the seeds, at least 0 and below 1, not {self.reuse!r}")
        if self.reuse and not self.shared_seeds:
            raise ValueError("reuse needs both sides on one seed; drop reuse, or shared_seeds=False")

    @property
    def _is_probing(self) -> bool:
        """Whether the size of the perturbations is found by probes."""
        return self.perturbation is None and not self.plain

    def check(self, problem: Problem) -> None:
        space = problem.space
        for name, choices in zip(space.free, space.categories, strict=True):
            if choices:
                raise ValueError(
                    f"{self.name} follows slopes, and the choice {name!r} has none; fix it to one value, "
                    "give it ordered=True if its values have an order, or use the strategy 'auto'"
                )
        for name in space.conditions:
            raise ValueError(
                f"{self.name} follows slopes, and {name!r} has none where it does not apply; "
                "drop its `when`, or use the strategy 'auto'"
            )
        if self.antithetic and not problem.antithetic:
            raise ValueError("antithetic=True needs a simulator that takes the keyword `antithetic`")

    def _perturbation_count(self, history: History, mirrored: bool) -> int:
        """For the next step. Finite differences go through all parameters equally often."""
        count = self.perturbations
        if count is None:
            pairs = schedule.usual_pairs(history.budget) if self.plain else schedule.growing_pairs(history)
            count = max(1, round(max(pairs, history.workers) / self.repeats / (2 if mirrored else 1)))
        dim = history.problem.space.dim
        return max(1, round(count / dim)) * dim if self.finite_differences else count

    def _steps_in(self, runs: int, history: History) -> float:
        """About how many steps `runs` pay for."""
        pairs = self.repeats * self.perturbations if self.perturbations else schedule.usual_pairs(runs)
        least = self.repeats * (history.problem.space.dim if self.finite_differences else 1)
        return max(1.0, runs / (SIDES * max(pairs, least)))


def check_share(name: str, value: float | None, most: float = 1.0) -> None:
    if value is not None and positive_number(name, value) > most:
        raise ValueError(f"{name} is a share of each parameter's range, and at most {most}, not {value!r}")
