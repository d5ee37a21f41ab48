"""Scored studies for the benchmarks of `auto`, kept in a file so that an interrupted benchmark continues."""

import json
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
from peer_adapters import Found
from problems import Problem
from threadpoolctl import threadpool_limits

import gpbo

Optimiser = Callable[[Problem, int, int], Found]
RESULTS = Path("benchmarks/results")
FIRST_SEED = 200  # `auto` was tuned on other seeds


@dataclass(frozen=True)
class Score:
    """`held` and `width` are the interval's, and None without one. `seconds` is the optimiser's processor time."""

    regret: float
    held: bool | None
    width: float | None
    seconds: float


class Scores:
    def __init__(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        self._path = path
        lines = path.read_text().splitlines() if path.exists() else []
        self._known = {tuple(key): Score(**score) for key, score in map(json.loads, lines)}

    def of(self, name: str, optimiser: Optimiser, problem: Problem, budget: int, seeds: int) -> list[Score]:
        keys = [(name, problem.name, budget, FIRST_SEED + offset) for offset in range(seeds)]
        for key in keys:
            if key not in self._known:
                self._known[key] = _score(optimiser, problem, budget, key[-1])
                with self._path.open("a") as file:
                    print(json.dumps([key, asdict(self._known[key])]), file=file)
        return [self._known[key] for key in keys]


def with_strategy(strategy: "str | gpbo.Auto", at_once: int = 1, offers: bool = False) -> Optimiser:
    """gpbo with `at_once` runs always under way. With `offers`, it may use a problem's mirror and control."""

    def optimise(problem: Problem, budget: int, seed: int) -> Found:
        extras = {"antithetic": True, "controls": {"control": 0.0}} if offers else {}
        study = gpbo.Study(problem.space, budget=budget, seed=seed, strategy=strategy, workers=at_once, **extras)
        running = study.ask(at_once)
        while running:
            trial = running.pop(0)
            sample = problem.mirror if trial.antithetic else problem.sample
            metrics = {"value": sample(np.array(list(trial.params.values())), trial.seed)}
            study.tell(trial, metrics | ({"control": problem.control(trial.seed, trial.antithetic)} if offers else {}))
            running += study.ask()
        result = study.result()
        return np.array(list(result.params.values())), result.interval

    return optimise


def mean_regret(scores: Sequence[Score]) -> float:
    return float(np.mean([score.regret for score in scores]))


def coverage(scores: Sequence[Score]) -> str:
    held = [score.held for score in scores if score.held is not None]
    return f"{np.mean(held):.0%}" if held else "none given"


def regret_ratio(ours: Sequence[Sequence[Score]], theirs: Sequence[Sequence[Score]]) -> str:
    return _ratio(ours, theirs, "regret", np.mean)


def width_ratio(ours: Sequence[Sequence[Score]], theirs: Sequence[Sequence[Score]]) -> str:
    return _ratio(ours, theirs, "width", np.median)


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row) + " |")
    print()


def _ratio(ours: Sequence[Sequence[Score]], theirs: Sequence[Sequence[Score]], field: str, average: Callable) -> str:
    """The geometric mean over problems of the ratio of the field's averages, with a 95% bootstrap interval.

    Studies on one seed open with the same runs, so where both sides have the same seeds they are resampled together.
    """
    rng, logs, resampled = np.random.default_rng(0), [], []
    for sides in zip(ours, theirs, strict=True):
        top, bottom = (np.array([getattr(score, field) for score in side]) for side in sides)
        picks = {count: rng.integers(count, size=(2000, count)) for count in (len(top), len(bottom))}
        logs.append(np.log(average(top) / average(bottom)))
        resampled.append(np.log(average(top[picks[len(top)]], axis=1) / average(bottom[picks[len(bottom)]], axis=1)))
    low, high = np.exp(np.quantile(np.mean(resampled, axis=0), [0.025, 0.975]))
    return f"{np.exp(np.mean(logs)):.2f} ({low:.2f}–{high:.2f})"


def _score(optimiser: Optimiser, problem: Problem, budget: int, seed: int) -> Score:
    runs = 0

    def counted(x: np.ndarray, run_seed: int) -> float:
        nonlocal runs
        runs += 1
        return problem.sample(x, run_seed)

    began = time.process_time()
    with threadpool_limits(1):
        point, interval = optimiser(replace(problem, sample=counted), budget, seed)
    seconds = time.process_time() - began  # these simulators take next to none of it
    if runs > budget:
        raise RuntimeError(f"{runs} runs were made on a budget of {budget}")
    expected = problem.mean(point)
    regret = max(expected - problem.best, 1e-9)
    if interval is None:
        return Score(regret, None, None, seconds)
    return Score(regret, bool(interval[0] <= expected <= interval[1]), interval[1] - interval[0], seconds)
