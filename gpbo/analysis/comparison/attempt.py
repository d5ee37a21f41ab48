"""One study of one strategy, and what is measured of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pydoe  # noqa: F401 - slow to import, which must not count as the first strategy's time

from gpbo.analysis.comparison.contest import Contest
from gpbo.analysis.comparison.judging import is_within, scored_volume, volume_of
from gpbo.analysis.comparison.sources import InMemory
from gpbo.analysis.comparison.timing import Clock, Stopwatch
from gpbo.problem.problem import Problem
from gpbo.problem.space import Params
from gpbo.strategies.base import Strategy
from gpbo.study.result import Result
from gpbo.study.study import engine_of
from sampling.seeds import nth_seeds


def attempt(
    contest: Contest, strategy: Strategy, seed: int, name: str, scoring_runs: int | None, settings: list[Params]
) -> dict[str, Any]:
    """Search, score the recommendation, and ask the surrogate about the reference's `settings`."""
    study = contest.study(strategy, seed, name)
    engine, watch = engine_of(study), Stopwatch(contest.file(f"{name}.seconds"))
    clock = Clock(contest.file(f"{name}.clock"), lambda: engine.status().spent)

    @contextmanager
    def timer() -> Iterator[None]:
        clock.mark()
        with watch.running():
            yield

    engine.timer = timer
    contest.run(study)
    with watch.running():
        result = study.result()
    clock.mark()
    recommended = [member.params for member in result.front] or [result.params]
    figures = {
        "params": result.params,
        **scored(contest, result.evidence.problem, recommended, seed, f"score-{name}", scoring_runs),
        "claimed": _claimed(result),
        "runs": result.runs,
        "failed": result.failed,
        "iterations": len({trial.step for trial in result.trials if trial.role != "design"}),
        "seconds": watch.seconds,
    }
    measured = {"figures": figures, "clock": clock.marks, "means": np.empty(0), "noises": np.empty(0)}
    if settings:
        surrogate = result.surrogate
        measured |= {"means": surrogate.predict(settings)[0], "noises": surrogate.noise(settings)}
    return measured | ({"source": InMemory(result)} if contest.holds_results else {})


def scored(
    contest: Contest, problem: Problem, settings: list[Params], seed: int, name: str, scoring_runs: int | None
) -> dict[str, Any]:
    """What a recommendation truly gives. For a front, `settings` are its members."""
    if scoring_runs is None:
        return {"outcome": contest.expected(settings[0]), "scoring_failed": 0}
    # Studies read their seeds from the front. These are the same for all strategies, and differ between repeats.
    seeds = np.repeat(nth_seeds(seed, -1 - np.arange(scoring_runs), problem.max_seed)[:, None], len(settings), axis=1)
    trials = contest.rerun(problem, settings, seeds, name)
    each = [trials[place :: len(settings)] for place in range(len(settings))]
    scores = [trial.value for trial in trials if trial.value is not None]
    figures = {"outcome": float(np.mean(scores)), "scoring_failed": len(trials) - len(scores)}
    if problem.goal.limits:
        figures["within"] = float(np.mean([is_within(problem, own) for own in each]))
    if problem.goal.is_front:
        figures["outcome"] = scored_volume(problem, each)
    return figures


def _claimed(result: Result) -> float:
    problem = result.evidence.problem
    if not problem.goal.is_front:
        return result.value
    claims = [[member.metrics[str(name)].value for name, _ in problem.goal.objectives] for member in result.front]
    return volume_of(problem, claims)
