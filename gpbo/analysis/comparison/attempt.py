"""One study of one strategy, and what is measured of it."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pydoe  # noqa: F401 - slow to import, which must not count as the first strategy's time

from gpbo.analysis.comparison.contest import Contest
from gpbo.history import History
from gpbo.space import Params
from gpbo.strategies.base import Batch, State, Strategy
from sampling.seeds import nth_seeds


def attempt(
    contest: Contest, strategy: Strategy, seed: int, name: str, scoring_runs: int | None, settings: list[Params]
) -> dict[str, Any]:
    """Search, score the recommendation, and ask the surrogate about the reference's `settings`."""
    study = contest.study(strategy, seed, name)
    watch = Stopwatch(strategy, contest.file(f"{name}.seconds"))
    study._strategy = watch  # type: ignore[assignment]
    contest.run(study)
    study._strategy = strategy
    with watch.running():
        result = study.result()
    if scoring_runs is None:
        scores = [contest.expected(result.params)]
    else:
        # Studies read their seeds from the front. These are the same for all strategies, and differ between repeats.
        seeds = nth_seeds(seed, -1 - np.arange(scoring_runs))
        trials = contest.rerun(study._problem, [result.params], seeds[:, None], f"score-{name}")
        scores = [trial.value for trial in trials if trial.value is not None]
    figures = {
        "params": result.params,
        "outcome": float(np.mean(scores)),
        "claimed": result.value,
        "runs": result.runs,
        "failed": result.failed,
        "scoring_failed": (scoring_runs or 1) - len(scores),
        "iterations": len({trial.step for trial in result.trials if trial.role != "design"}),
        "seconds": watch.seconds,
    }
    if not settings:
        return {"figures": figures, "means": np.empty(0), "noises": np.empty(0)}
    surrogate = result.surrogate
    return {"figures": figures, "means": surrogate.predict(settings)[0], "noises": surrogate.noise(settings)}


class Stopwatch:
    """Stands in for a strategy, and adds up the processor time that it takes, which other load does not change.

    Each lap is also appended to `log`, so that the time before an interruption still counts.
    """

    def __init__(self, strategy: Strategy, log: Path | None) -> None:
        self._strategy, self._log = strategy, log
        self.seconds = 0.0
        if log is not None and log.exists():
            laps = log.read_bytes()
            self.seconds = float(np.frombuffer(laps, "<f8", len(laps) // 8).sum())

    def __getattr__(self, name: str) -> Any:
        return getattr(self._strategy, name)

    def _propose(self, history: History, state: State) -> Batch:
        with self.running():
            return self._strategy._propose(history, state)

    @contextmanager
    def running(self) -> Iterator[None]:
        began = time.thread_time()
        yield
        lap = time.thread_time() - began
        self.seconds += lap
        if self._log is not None:
            with self._log.open("ab") as file:
                file.write(np.array(lap, "<f8").tobytes())
