"""What a stored study is about, and which changes to that it can take."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import Any

from gpbo.problem.budget import Stored
from gpbo.problem.goal import PLAIN, Goal
from gpbo.problem.observed import Observed
from gpbo.problem.outcome import as_float
from gpbo.problem.parameters import Choice, Derived, Entry
from gpbo.problem.problem import Problem
from gpbo.problem.quantities import names_in
from gpbo.problem.scenarios import Scenarios
from gpbo.problem.trial import Trial
from gpbo.problem.values import count_of
from gpbo.storage import codec
from gpbo.strategies.base import Strategy
from gpbo.strategies.names import as_strategy

ANEW = "undo the change, or start a new study under another name or with gpbo run --fresh"


@dataclass(frozen=True)
class Definition:
    """`strategy_options` is the strategy as JSON text, which is only read when the strategy itself is wanted.

    A new field takes a default, which says what a file without it means. It is stored only where it differs from that,
    and a version that does not know it then refuses the file. So it needs no new format.
    """

    space: dict[str, Entry]
    direction: str
    objective: str | None
    start: dict[str, Any] | None
    controls: dict[str, float]
    units: dict[str, str]
    seeded: bool
    antithetic: bool
    constrained: bool
    budget: Stored
    seed: int
    workers: int
    strategy_name: str
    strategy_options: str
    title: str | None = None  # only one that was given, so that a renamed file takes its new name
    constraints: tuple[
        str, ...
    ] = ()  # the expressions; `constrained` says that there are functions, which no file holds
    goal: Goal = PLAIN
    target: float | None = None
    max_seed: int | None = None
    scenarios: Scenarios | None = None
    cost: str | None = None
    observed: Observed | None = None

    @classmethod
    def of(
        cls, problem: Problem, strategy: Strategy, budget: Stored, seed: int, workers: int, title: str | None = None
    ) -> "Definition":
        for name, parameter in problem.space.parameters.items():
            for choice in parameter.choices if isinstance(parameter, Choice) else ():
                if codec.loads(codec.dumps(choice)) != choice:
                    raise TypeError(
                        f"parameter {name!r}: the choice {choice!r} cannot be stored; "
                        "use text, numbers or tuples of them, and look the object up in the simulator"
                    )
        return cls(
            space=problem.space.parameters,
            direction=problem.direction,
            objective=problem.objective,
            start=problem.start,
            controls=dict(problem.controls),
            units=dict(problem.units),
            seeded=problem.seeded,
            antithetic=problem.antithetic,
            constrained=bool(problem.space.functions),
            constraints=tuple(expression.text for expression in problem.space.expressions),
            budget=budget,
            seed=seed,
            workers=workers,
            strategy_name=strategy.name,
            strategy_options=codec.dumps(strategy),
            title=title,
            goal=problem.goal,
            target=problem.target,
            max_seed=problem.max_seed,
            scenarios=problem.scenarios or None,
            cost=problem.cost,
            observed=problem.observed,
        )

    @classmethod
    def from_text(cls, text: str) -> "Definition":
        found = codec.loads(text)
        if unknown := sorted(set(found) - {field.name for field in fields(cls)}):
            raise codec.Unknown(*unknown)
        return cls(**found)

    def to_text(self) -> str:
        """Without the fields that have their default, as a comparison finds its earlier studies by this text."""
        kept = [field.name for field in fields(self) if getattr(self, field.name) != field.default]
        return codec.dumps({name: getattr(self, name) for name in kept})

    def strategy(self) -> Strategy:
        """With its options if this version can read them, or else by its name, or else the default."""
        with suppress(ValueError, TypeError):
            if isinstance(strategy := codec.loads(self.strategy_options), Strategy):
                return strategy
        with suppress(ValueError):
            return as_strategy(self.strategy_name)
        return as_strategy("auto")

    def with_goal(self, goal: Goal) -> "Definition":
        """To read the runs by. A strategy that would ignore the goal gives way to the default."""
        direction, objective = goal.first_objective(None, None) if goal.is_front else (self.direction, self.objective)
        strategy = self.strategy() if self.strategy().takes_several_metrics or goal == PLAIN else as_strategy("auto")
        changed = replace(self, direction=direction, objective=objective, strategy_options=codec.dumps(strategy))
        return replace(changed, goal=goal, target=None if goal.is_front else self.target)

    def ends_like(self, stored: "Definition", reason: str) -> bool:
        """Whether the stored study's early end still holds."""
        is_same_budget = (self.budget, self.cost) == (stored.budget, stored.cost)
        return is_same_budget and (reason != "target" or self.target == stored.target)

    def searches_like(self, stored: "Definition") -> bool:
        """Whether the stored state and queue still hold."""
        same = (
            "constraints",
            "direction",
            "objective",
            "goal",
            "controls",
            "seeded",
            "antithetic",
            "seed",
            "max_seed",
            "scenarios",
            "observed",
            "strategy_name",
        )
        # Read and written again, stored options have the fields that were added since.
        options = (stored.strategy_options, codec.dumps(stored.strategy()))
        return (
            list(self.space.items()) == list(stored.space.items())
            and all(getattr(self, name) == getattr(stored, name) for name in same)
            and self.strategy_options in options
        )

    def check_parameters(self, stored: "Definition", file: str) -> None:
        differences = [f"{name!r} is new" for name in self.space if name not in stored.space]
        for name, old in stored.space.items():
            new = self.space.get(name)
            if new is None:
                differences.append(f"{name!r} is gone")
            elif type(new) is not type(old) and not _is_fixed(old) and not _is_fixed(new):
                differences.append(f"{name!r} was {type(old).__name__} and is now {type(new).__name__}")
        if differences:
            raise ValueError(f"{file} holds a study of other parameters: {', '.join(differences[:10])}; {ANEW}")

    def check_goal(self, stored: "Definition", trials: Sequence[Trial], file: str) -> None:
        """Until a run has succeeded the goal may change freely, as that is how a misspelt objective is mended."""
        if (self.observed is None) != (stored.observed is None) and any(trial.value is not None for trial in trials):
            held = "a search, and no calibration" if stored.observed is None else "a calibration"
            raise ValueError(f"{file} holds {held}; {ANEW}")
        if (self.direction, self.objective) == (stored.direction, stored.objective):
            return
        told = [trial for trial in trials if trial.status == "ok" and _gave(stored.objective, trial)]
        if told and self.direction != stored.direction:
            raise ValueError(
                f"{file} holds a study with direction {stored.direction!r}, not {self.direction!r}; {ANEW}"
            )
        only_named = stored.objective is None and all(
            not trial.metrics or as_float(trial.metrics.get(str(self.objective))) == trial.value for trial in told
        )
        if told and not only_named:
            old = stored.objective or "value"
            raise ValueError(f"{file} holds a study of the objective {old!r}, not {self.objective!r}; {ANEW}")


def _gave(objective: str | None, trial: Trial) -> bool:
    """A run that failed for a misspelt objective already reads as a success under the mended one."""
    if objective is None or not trial.metrics:
        return True
    known = {*trial.metrics, *trial.params}
    return known.issuperset(names_in(objective, known))


def _is_fixed(parameter: Entry) -> bool:
    return not isinstance(parameter, Derived) and count_of(parameter) == 1
