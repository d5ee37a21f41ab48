"""A check: a study's recommendation beside other settings, as a study of its own in a file beside the first.

So its runs take nothing from the first one's budget, never steer its search, and may lie out of its bounds.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from gpbo.problem.declared import Params
from gpbo.problem.designs import space_of
from gpbo.strategies.selection import SideBySide
from gpbo.study.result import Result
from gpbo.study.stored import stored_result
from gpbo.study.study import Study, engine_of


def check_path(database: Path) -> Path:
    return database.with_name(f"{database.stem}.check{database.suffix}")


def check_study(result: Result, settings: Mapping[str, Params], runs: int, path: Path, workers: int) -> Study:
    """Runs that an earlier check has made of these settings count again."""
    problem, spent = result.evidence.problem, result.evidence.history.spent
    if problem.max_seed is not None and runs > (left := max(problem.max_seed - spent, 0)):
        raise ValueError(f"max_seed leaves {left} seeds that the study has not had, and not {runs}; ask for fewer runs")
    if runs < (least := 2 * len(problem.scenarios)):
        raise ValueError(f"{len(problem.scenarios)} scenarios need --runs {least} or more, two in each, not {runs}")
    # A space needs a parameter that varies, which a single setting does not give it.
    corners = [problem.space.decode(np.full(problem.space.dim, end)) for end in (0.0, 1.0)]
    others = [{name: value if value == value else None for name, value in each.items()} for each in corners]
    space = space_of([*settings.values(), *others * (len(settings) == 1)])
    strategy, goal = SideBySide(tuple(settings.values()), tuple(settings), runs=runs), problem.goal

    def opened(budget: int | None) -> Study:
        return Study(
            space,
            budget=budget,
            seed=result.evidence.history.seed,
            strategy=strategy,
            direction=problem.direction,
            objective=problem.objective,
            path=path,
            workers=workers,
            seeded=problem.seeded,
            units=problem.units,
            max_seed=problem.max_seed,
            scenarios=problem.scenarios,
            **{name: getattr(goal, name) for name in ("require", "confidence", "minimize", "maximize")},
        )

    history = engine_of(opened(None)).history()
    return opened(max(history.spent + len(strategy.propose(history, {}).points), 1))


def stored_check(database: Path) -> Result | None:
    """The study's latest check."""
    try:
        return stored_result(check_path(database))
    except (FileNotFoundError, ValueError):  # there is none, or no run of it has succeeded
        return None


def is_current(check: Result, result: Result) -> bool:
    """Whether it is of the recommendation, the limits and the scenarios that the study has now."""
    now, then = result.evidence.problem, check.evidence.problem
    is_same_goal = (now.objective, now.goal.require, now.scenarios) == (
        then.objective,
        then.goal.require,
        then.scenarios,
    )
    return is_same_goal and result.params == check.params
