"""A study as its user sees it."""

import os
from collections.abc import Iterable, Mapping
from datetime import timedelta
from pathlib import Path
from types import EllipsisType
from typing import Any

from gpbo.capacity import MOST_PARAMETERS, MOST_WORKERS, at_most
from gpbo.checks import true_or_false, whole_number
from gpbo.problem.budget import RUNS, Budget
from gpbo.problem.designs import space_of
from gpbo.problem.goal import PLAIN
from gpbo.problem.observed import MISFIT
from gpbo.problem.problem import Problem
from gpbo.problem.scoring import cost_fault, read_run, unknown_metric, with_scenario
from gpbo.problem.space import Constraint, Space
from gpbo.problem.trial import Trial, watched
from gpbo.storage.database import Database
from gpbo.storage.definition import Definition
from gpbo.storage.store import Store
from gpbo.strategies.base import Strategy
from gpbo.strategies.names import as_strategy, check_suits
from gpbo.strategies.selection import Selection
from gpbo.study.calibration.given import observed_from, refuse_other_goals
from gpbo.study.edits import check_edits
from gpbo.study.engine import Engine, logger
from gpbo.study.measure_checks import check_before_runs
from gpbo.study.measure_wording import tail_warning
from gpbo.study.result import Result
from gpbo.study.scenarios import scenarios_from
from gpbo.study.selection.given import budget_of, check_same_kind, refuse_search_options, selection_of


class Study:
    """A search that hands out trials and takes in their outcomes, for a loop that you run yourself.

    The options are those of `minimize`, `pareto`, `select` and `calibrate`. Without a `budget` a search goes on while
    you ask. `seeded`, `antithetic` and `controls` say what the simulator offers: it uses `trial.seed`, it honours
    `trial.antithetic`, it returns metrics whose mean is known. `workers` is how many runs you will have going at
    once.

    With a `path`, every ask and tell is committed to that file before it returns, and an existing file continues.
    Several processes may share it. `seed`, `strategy`, `direction` and `objective` are then the file's unless given;
    for a new study they are 0, "auto", "minimize" and the only metric. So are the limits, which `require=[]` lifts,
    the objectives of a trade-off, `max_seed`, `scenarios`, `observed`, and the `target`, which `target=None` lifts.
    """

    def __init__(
        self,
        space: Mapping[str, Any] | None = None,
        *,
        budget: float | str | timedelta | None = None,
        seed: int | None = None,
        strategy: str | Strategy | None = None,
        direction: str | None = None,
        objective: str | None = None,
        start: Mapping[str, Any] | None = None,
        constraints: Constraint | Iterable[Constraint] | None = None,
        path: str | os.PathLike[str] | None = None,
        workers: int = 1,
        seeded: bool = True,
        antithetic: bool = False,
        controls: Mapping[str, float] | None = None,
        units: Mapping[str, str] | None = None,
        title: str | None = None,
        require: str | Iterable[str] | None = None,
        confidence: float | None = None,
        minimize: str | Iterable[str] | None = None,
        maximize: str | Iterable[str] | None = None,
        worst: Mapping[str, float] | None = None,
        max_seed: int | None = None,
        scenarios: Any = None,
        target: float | EllipsisType | None = ...,
        designs: Any = None,
        within: float | None = None,
        cost: str | None = None,
        observed: Any = None,
        error: Any = None,
        given: str | None = None,
    ) -> None:
        database = None if path is None else Database(path)
        text = None if database is None else database.document("definition")
        stored = None if text is None else Definition.from_text(text)
        observed = stored.observed if observed is None and stored is not None else observed
        if observed is not None:
            others = {"objective": objective, "direction": direction, "require": require, "target": target}
            others |= {"minimize": minimize, "maximize": maximize, "controls": controls, "designs": designs}
            refuse_other_goals(others)
            direction, objective = "minimize", MISFIT
        if designs is not None:
            steering = {
                "space": space,
                "start": start,
                "constraints": constraints,
                "strategy": strategy,
                "target": target,
            }
            refuse_search_options(steering | {"controls": controls, "minimize": minimize, "maximize": maximize})
            strategy = selection_of(designs, within, budget)
            space = space_of(strategy.designs)
        elif within is not None:
            raise TypeError("within goes with designs, as in gpbo.select(simulate, designs, within=1.0)")
        elif space is None:
            raise TypeError("space is missing; give one such as {'speed': (100, 500)}, or designs to choose among")
        if database is not None and stored is not None:
            check_same_kind(stored, strategy, database.name)
        goal = (PLAIN if stored is None else stored.goal).changed(
            require=require, confidence=confidence, minimize=minimize, maximize=maximize, worst=worst
        )
        if goal.is_front:
            direction, objective = goal.first_objective(direction, objective)
        if stored is not None:
            seed = stored.seed if seed is None else seed
            strategy = stored.strategy() if strategy is None else strategy
            direction = stored.direction if direction is None else direction
            objective = stored.objective if objective is None else objective
            constraints = stored.constraints if constraints is None else constraints
            title = stored.title if title is None else title
            max_seed = stored.max_seed if max_seed is None else max_seed
            scenarios = stored.scenarios if scenarios is None else scenarios
        if isinstance(target, EllipsisType):
            target = None if stored is None or goal.is_front else stored.target
        if isinstance(space, Mapping):
            at_most("parameters", len(space), MOST_PARAMETERS)
        seed = 0 if seed is None else whole_number("seed", seed, least=0)
        workers = at_most("workers", whole_number("workers", workers, least=1), MOST_WORKERS)
        scenarios = {} if scenarios is None else scenarios_from(scenarios, ())
        problem = Problem(
            Space(space, constraints),
            "minimize" if direction is None else direction,
            objective,
            start,  # type: ignore[arg-type]
            controls or {},
            units or {},
            antithetic,
            seeded,
            title=Path(path).stem if path is not None and title in (None, "") else title,
            goal=goal,
            target=target,
            max_seed=max_seed,
            scenarios=scenarios,
            cost=cost,
            observed=observed_from(observed, error, given, scenarios),
        )
        allowed = Budget.of(budget, cost, problem.space.fidelity is not None)
        strategy = as_strategy("auto" if strategy is None else strategy)
        check_suits(strategy, problem)
        accepted = set() if stored is None else {stored.objective, *stored.goal.minimize, *stored.goal.maximize}
        check_before_runs(problem, strategy, accepted)
        if designs is not None and isinstance(strategy, Selection) and allowed.kind == RUNS:
            allowed = Budget(budget_of(strategy, problem, allowed.runs))
        store = None
        if database is not None:
            definition = Definition.of(problem, strategy, allowed.stored, seed, workers, title)
            store = Store(database, definition, problem.space)
        self._engine = Engine(problem, strategy, allowed, seed, workers, store)
        self._has_warned_of_edits = False
        shared_by = len(strategy.designs) if isinstance(strategy, Selection) else 1
        for warning in tail_warning(problem, allowed.runs, shared_by) if allowed.runs and stored is None else ():
            logger.warning(warning)

    @property
    def trials(self) -> list[Trial]:
        """All trials, in the order in which they were asked for or added."""
        return self._engine.trials

    @property
    def pending(self) -> list[Trial]:
        """The trials that were asked for and not yet told."""
        return list(map(watched, self._engine.pending))

    def ask(self, count: int = 1, *, fixed: Mapping[str, Any] | None = None) -> list[Trial]:
        """The next `count` trials; fewer, or none, once the budget is spent or the target is reached.

        `fixed` gives the values of parameters that you cannot choose for these runs, such as `{"wind": 0.8}`. The
        search chooses the others to suit them.
        """
        count, engine = whole_number("count", count, least=0), self._engine
        return list(
            map(watched, engine.ask(count) if fixed is None or fixed == {} else engine.ask_within(count, fixed))
        )

    def tell(self, trial: Trial | int, outcome: Any, *, replace: bool = False) -> Trial:
        """Record what a trial gave: a number, a bool, a dict of metrics or an `Estimate`.

        An exception, None or NaN makes it a failed trial. Telling the same outcome again changes nothing. Another
        is refused, unless it is to `replace` the first.
        """
        if isinstance(trial, Trial) and (warning := check_edits(trial, self._engine.problem.space, outcome)):
            if not self._has_warned_of_edits:
                logger.warning(warning)
            self._has_warned_of_edits = True
        return self._checked(self._engine.tell(trial, outcome, true_or_false("replace", replace)))

    def add(self, params: Mapping[str, Any], outcome: Any, *, seed: int | None = None) -> Trial:
        """Record a run that was made elsewhere. It may lie out of bounds, and costs no budget.

        With scenarios, `params` also has the values of one, or its name under "scenario".
        """
        seed = None if seed is None else whole_number("seed", seed, least=0)
        if seed is not None and seed >= 2**63:
            raise ValueError(f"seed must be below 2**63, not {seed}")
        problem = self._engine.problem
        params = with_scenario(problem, params)
        (trial,) = self._engine.add([(params, read_run(problem, params, outcome), seed, False, (None, None))])
        return self._checked(trial)

    def result(self) -> Result:
        """The recommendation from the runs told so far."""
        return self._engine.result()

    def _checked(self, told: Trial) -> Trial:
        """A name that no run has given is likely misspelt. The run is kept, and counts once the name is mended."""
        problem = self._engine.problem
        reads_names = problem.goal.has_several_metrics or problem.observed is not None
        if told.lacks_metric and reads_names and (reason := unknown_metric(problem, self.trials)):
            raise ValueError(f"{reason}. Trial {told.id} is kept")
        if told.role != "added" and (fault := cost_fault(problem, told)):
            raise ValueError(f"{fault}. Its outcome is kept, and it is charged at the other runs' mean cost")
        return told


def engine_of(study: Study) -> Engine:
    """For gpbo's own runner and command line. A function, so that it is no part of what a `Study` offers users."""
    return study._engine  # noqa: SLF001
