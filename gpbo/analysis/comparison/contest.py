"""The terms that all strategies of a comparison share."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from gpbo.analysis.comparison.judging import NO_MEASURES
from gpbo.checks import finite_number
from gpbo.problem.budget import Stored
from gpbo.problem.problem import Problem
from gpbo.problem.space import Params
from gpbo.problem.trial import Trial
from gpbo.running.command import Command
from gpbo.running.optimize import Options, run_study, study_of
from gpbo.running.simulator import Simulator
from gpbo.storage import codec
from gpbo.storage.definition import Definition
from gpbo.strategies.base import Answer, Batch, State, Strategy
from gpbo.strategies.history import History
from gpbo.study.result import Result
from gpbo.study.study import Study, engine_of


@dataclass(frozen=True)
class Contest:
    """`options` go to every study. With a `folder`, each study is kept in a file there, and continues from it.

    With `isolated`, a Python simulator runs in a process apart from its study, so that a crash is only a failed run.
    With `holds_results`, each study hands back its result.
    """

    simulator: Simulator
    space: Mapping[str, Any] | None
    direction: str | None
    options: Options
    folder: Path | None = None
    isolated: bool = False
    holds_results: bool = False

    def study(self, strategy: Strategy, seed: int, name: str | None = None, budget: int | None = None) -> Study:
        options = self.options.copy()
        options.update({"strategy": strategy, "seed": seed, "path": self.file(f"{name}.db") if name else None})
        if budget is not None:
            options.update({"budget": budget, "cost": None})
        study = study_of(self.simulator, self.space, self.direction, options)
        engine_of(study).measure_refusal = NO_MEASURES
        return study

    def result(self, strategy: Strategy, seed: int, name: str) -> Result:
        """Of a study that the folder holds."""
        return self.study(strategy, seed, name).result()

    def run(self, study: Study) -> None:
        run_study(study, self.simulator, {"timeout": self.options.get("timeout"), "progress": False}, self.isolated)

    def rerun(self, problem: Problem, settings: list[Params], seeds: np.ndarray, name: str) -> list[Trial]:
        """Run each setting on its column of `seeds`. As a study, these runs too are timed out, kept and continued."""
        points = np.tile([problem.space.encode(params) for params in settings], (len(seeds), 1))
        # The list ends the study. The rest of the budget is for canaries, should runs keep failing.
        study = self.study(_Listed(points, seeds.ravel()), 0, f"{name}-{digest(points, seeds)}", 2 * seeds.size)
        self.run(study)
        return [trial for trial in study.trials if trial.role != "canary"]

    def knows_expected(self, problem: Problem) -> bool:
        """A simulator's `expected` speaks of its own objective, and of no other metric."""
        if problem.goal.has_several_metrics:
            return False
        own_objective = self.simulator.offers("objective", problem.objective)
        return callable(self.simulator.offers("expected")) and own_objective == problem.objective

    def expected(self, params: Params) -> float:
        return finite_number("the simulator's expected(params)", self.simulator.offers("expected")(dict(params)))

    def optimum(self, problem: Problem) -> Params | None:
        """The simulator's best setting, if it names one that is also the best on these terms."""
        optimum, space = self.simulator.offers("optimum"), problem.space
        is_own_space = self.space in (None, self.simulator.offers("space")) and not space.constraints
        is_own_goal = (
            self.knows_expected(problem) and self.simulator.offers("direction", "minimize") == problem.direction
        )
        if isinstance(optimum, Mapping) and is_own_space and is_own_goal:
            return space.check(optimum, "the simulator's optimum")
        return None

    def file(self, name: str) -> Path | None:
        return None if self.folder is None else self.folder / name

    def name_of(self, problem: Problem, seed: int, strategy: Strategy | None = None, budget: Stored = None) -> str:
        """The start of a study's file names. Other terms give another name, so that they never meet stale files."""
        if self.folder is None:
            return ""
        function, strategy = self.simulator.function, strategy or _Listed(np.empty(0), np.empty(0))
        kind = repr(function) if isinstance(function, Command) else type(function).__qualname__
        terms = Definition.of(problem, strategy, budget, seed, workers=1).to_text()
        # Constraints that are functions can only be told apart by what they allow.
        space = problem.space
        allowed = space.functions and space.allows(space.snap(np.random.default_rng(0).random((256, space.dim))))
        return re.sub(r"\W", "-", strategy.name) + "-" + digest(kind, terms, allowed, self.options.get("timeout"))


def digest(*values: Any) -> str:
    return hashlib.sha256(codec.dumps(values).encode()).hexdigest()[:10]


@dataclass(frozen=True, eq=False)
class _Listed(Strategy):
    """Runs that were decided beforehand."""

    takes_several_metrics = True

    points: np.ndarray = field(repr=False)
    seeds: np.ndarray = field(repr=False)

    @property
    def name(self) -> str:
        return "reruns"

    def propose(self, history: History, state: State) -> Batch:
        return Batch(self.points[history.spent :], self.seeds[history.spent :])

    def answer(self, history: History, state: State) -> Answer:
        raise ValueError("these runs only measure settings, and recommend none")
