"""One study of one strategy, and what is measured of it."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pydoe  # noqa: F401 - slow to import, which must not count as the first strategy's time

from gpbo.analysis.comparison.contest import Contest
from gpbo.analysis.comparison.judging import is_within, scored_volume, volume_of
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
    watch = Stopwatch(contest.file(f"{name}.seconds"))
    engine_of(study).timer = watch.running
    contest.run(study)
    with watch.running():
        result = study.result()
    figures = {
        "params": result.params,
        **_scored(contest, result, seed, name, scoring_runs),
        "runs": result.runs,
        "failed": result.failed,
        "iterations": len({trial.step for trial in result.trials if trial.role != "design"}),
        "seconds": watch.seconds,
    }
    if not settings:
        return {"figures": figures, "means": np.empty(0), "noises": np.empty(0)}
    surrogate = result.surrogate
    return {"figures": figures, "means": surrogate.predict(settings)[0], "noises": surrogate.noise(settings)}


def _scored(contest: Contest, result: Result, seed: int, name: str, scoring_runs: int | None) -> dict[str, Any]:
    problem = result.evidence.problem
    if scoring_runs is None:
        return {"outcome": contest.expected(result.params), "claimed": result.value, "scoring_failed": 0}
    settings = [member.params for member in result.front] or [result.params]
    # Studies read their seeds from the front. These are the same for all strategies, and differ between repeats.
    seeds = np.repeat(nth_seeds(seed, -1 - np.arange(scoring_runs), problem.max_seed)[:, None], len(settings), axis=1)
    trials = contest.rerun(problem, settings, seeds, f"score-{name}")
    each = [trials[place :: len(settings)] for place in range(len(settings))]
    scores = [trial.value for trial in trials if trial.value is not None]
    figures = {"outcome": float(np.mean(scores)), "claimed": result.value, "scoring_failed": len(trials) - len(scores)}
    if problem.goal.limits:
        figures["within"] = float(np.mean([is_within(problem, own) for own in each]))
    if problem.goal.is_front:
        claims = [[member.metrics[str(name)].value for name, _ in problem.goal.objectives] for member in result.front]
        figures |= {"outcome": scored_volume(problem, each), "claimed": volume_of(problem, claims)}
    return figures


class Stopwatch:
    """Adds up a strategy's processor time, which other load does not change.

    Each lap is also appended to `log`, so that the time before an interruption still counts.
    """

    def __init__(self, log: Path | None) -> None:
        self._log, self.seconds = log, 0.0
        if log is not None and log.exists():
            laps = log.read_bytes()
            self.seconds = float(np.frombuffer(laps, "<f8", len(laps) // 8).sum())

    @contextmanager
    def running(self) -> Iterator[None]:
        began = time.thread_time()
        yield
        lap = time.thread_time() - began
        self.seconds += lap
        if self._log is not None:
            with self._log.open("ab") as file:
                file.write(np.array(lap, "<f8").tobytes())
