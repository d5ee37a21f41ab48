"""`compare`: repeated studies of several strategies on one simulator."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple, replace
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any, TypedDict, Unpack

import numpy as np

from gpbo.analysis.comparison.attempt import attempt
from gpbo.analysis.comparison.contest import Contest, digest
from gpbo.analysis.comparison.folder import write_summary
from gpbo.analysis.comparison.jobs import Job, do_all, kept
from gpbo.analysis.comparison.judging import check_goal, scored_problem
from gpbo.analysis.comparison.ranking import Comparison
from gpbo.analysis.comparison.reference import Reference, Rows
from gpbo.analysis.comparison.scores import Scores
from gpbo.analysis.comparison.sources import OnDisk
from gpbo.analysis.comparison.standings import ScoredStudy, surrogate_errors
from gpbo.analysis.comparison.survey import Survey
from gpbo.analysis.comparison.tracing import Finished, Trace, Tracer
from gpbo.capacity import MOST_ROWS, MOST_WORKERS, at_most
from gpbo.checks import one_of, true_or_false, whole_number
from gpbo.problem.constraints.given import listed
from gpbo.problem.space import Constraint
from gpbo.running.optimize import Options, check_options
from gpbo.running.simulator import Simulator
from gpbo.strategies.base import Strategy
from gpbo.strategies.names import as_strategy
from gpbo.study.reading.advice import MOST_PARAMETERS
from gpbo.study.study import engine_of
from sampling.seeds import nth_seeds

Strategies = Sequence[str | Strategy] | Mapping[str, str | Strategy]
RUNS_OF_A_COST = 20  # stand for a budget of cost or time in the defaults, which are then their least
MOST_STUDIES = 100_000
# Without a folder, results are held in memory while their trials and models have no more than so many numbers.
MOST_NUMBERS_HELD = 100_000_000
SHARED: tuple[str, ...] = (
    "budget",
    "objective",
    "start",
    "constraints",
    "controls",
    "units",
    "timeout",
    "files",
)  # by all studies
SHARED += ("cost", "max_seed", "require", "confidence", "minimize", "maximize", "worst")


class Terms(TypedDict, total=False):
    budget: float | str | timedelta | None
    cost: str | None
    repeats: int | None
    seed: int | None
    max_seed: int | None
    direction: str | None
    objective: str | None
    start: Mapping[str, Any] | None
    constraints: Constraint | Iterable[Constraint] | None
    controls: Mapping[str, float] | None
    units: Mapping[str, str] | None
    require: str | Iterable[str] | None
    confidence: float | None
    minimize: str | Iterable[str] | None
    maximize: str | Iterable[str] | None
    worst: Mapping[str, float] | None
    scoring_runs: int | None
    reference: int | Rows | None
    curves: bool | None
    path: str | os.PathLike[str] | None
    workers: int | None
    executor: Any
    files: Sequence[str | os.PathLike[str]] | None
    timeout: float | None
    progress: bool | None


def compare(
    simulator: Callable[..., Any],
    space: Mapping[str, Any] | None = None,
    *,
    strategies: Strategies,
    **terms: Unpack[Terms],
) -> Comparison:
    """Run each strategy several times on the same budget and seeds, and rank them by what they recommend.

    `simulator`, `space`, `budget`, `objective`, `start`, `constraints`, `controls`, `units`, `timeout` and `progress`
    are as in `minimize`, and so are `max_seed`, `require`, `confidence` and `cost`. With the `minimize`, `maximize` and
    `worst` of `pareto`, fronts are compared by their hypervolume. A budget of cost or time is held equal in its units.

    Args:
        strategies: short names or strategy objects; or a dict of them, to give labels of your own.
        repeats: the number of studies for each strategy (10).
        seed: decides the whole comparison (0).
        direction: "minimize" or "maximize"; by default the simulator's own, or else "minimize".
        scoring_runs: score each recommendation by this many fresh runs. By default the simulator's `expected` is
            used, or else half the budget, from 10 to 1,000 runs.
        reference: what the surrogates are held against. A number of settings to be run 20 times each (half the
            budget, from 4 to 200; 0 for none), or a CSV file or list of dicts with the parameters, `mean` and `std`.
        curves: measure the convergence curves of `plot_progress` now, on the workers or the executor. Otherwise they
            are measured when first drawn.
        path: a folder that keeps every run. The same call continues after an interruption, also with more
            strategies or repeats. Use another folder once the simulator has changed.
        workers: how many studies go at once, each in a process of its own (1, in this process).
        executor: a `concurrent.futures.Executor` or a Dask `Client` to run the studies on. It is left open.
    """
    return Comparison(run_comparison(simulator, space, strategies, terms))


def run_comparison(
    function: Callable[..., Any],
    space: Mapping[str, Any] | None,
    strategies: Strategies,
    terms: Terms,
    isolated: bool = False,
) -> Scores:
    labelled, contest = _labelled(strategies), _contest_of(function, space, terms, isolated)
    repeats, seed = _count(terms, "repeats", 10, least=1), _count(terms, "seed", 0, least=0)
    at_most("studies", repeats * len(labelled), MOST_STUDIES)
    # Making a study checks its strategy, so that a bad one is refused before the others have run.
    sample, *_ = (engine_of(contest.study(strategy, seed)) for strategy in labelled.values())
    problem, allowed = sample.problem, sample.budget
    if allowed.amount is None:
        raise ValueError("strategies are compared on equal budgets, so the budget cannot be infinite")
    budget = allowed.runs or RUNS_OF_A_COST
    is_small = (
        repeats * len(labelled) * (budget * (problem.space.dim + 50) + 3 * min(budget, 300) ** 2) <= MOST_NUMBERS_HELD
    )
    contest = replace(contest, holds_results=contest.folder is None and is_small)
    scoring_runs = None
    if terms.get("scoring_runs") is not None or not contest.knows_expected(problem):
        scoring_runs = _count(terms, "scoring_runs", min(max(budget // 2, 10), 1000), least=1)
        at_most("scoring runs", scoring_runs, MOST_ROWS)
    optimum = contest.optimum(problem)
    best = None if optimum is None else contest.expected(optimum)
    check_goal(problem, terms.get("reference"))
    wanted: Any = 0 if problem.goal.is_front else terms.get("reference")
    is_given = isinstance(wanted, Iterable | os.PathLike)
    truth = Reference.given(wanted, problem.space) if is_given else Survey(contest, problem, wanted, budget, seed)

    entries, plans, jobs, measures = [], [], [], digest(scoring_runs, truth.settings)
    for repeat, study_seed in enumerate(nth_seeds(seed, np.arange(repeats)).tolist()):
        names: list[str] = []
        for label, strategy in labelled.items():
            name = contest.name_of(problem, study_seed, strategy, allowed.stored)
            names.append(name)
            name += "-again" * (names.count(name) - 1)  # two workers cannot share a file
            work = partial(attempt, contest, strategy, study_seed, name, scoring_runs, truth.settings)
            runs, file = budget + (scoring_runs or 0), contest.file(f"{name}-{measures}.json")
            entries.append({"strategy": label, "repeat": repeat, "seed": study_seed})
            plans.append((name, study_seed, partial(contest.result, strategy, study_seed, name)))
            jobs.append(Job(f"{label}, repeat {repeat}", work, runs, file))
    if isinstance(truth, Survey):
        jobs += truth.jobs()
    if contest.folder is not None:
        contest.folder.mkdir(parents=True, exist_ok=True)
    results = do_all(jobs, terms.get("workers"), terms.get("executor"), terms.get("progress"), bool(allowed.runs))

    reference = truth if isinstance(truth, Reference) else truth.reference(results[len(entries) :])
    studies, finished = [], []
    for entry, job, (name, study_seed, reopen), measured in zip(entries, jobs, plans, results, strict=False):
        regret = None if best is None else problem.sign * (measured["figures"]["outcome"] - best)
        study = ScoredStudy(**entry, **measured["figures"], **surrogate_errors(measured, reference), regret=regret)
        source, database = measured.pop("source", None), contest.file(f"{name}.db")
        studies.append(study.read_from(source if database is None else OnDisk(database, reopen)))
        load = partial(getattr, study, "result") if database is None else reopen
        finished.append(Finished(job.title, name, study_seed, load, measured))
    scores = Scores(studies, scored_problem(problem), budget, scoring_runs, reference, optimum)
    scores.allowed = None if allowed.runs else astuple(allowed)
    scores.expected = contest.expected if contest.knows_expected(problem) else None
    _complete(scores, Tracer(contest, finished, budget, scoring_runs), terms)
    return scores


def _complete(scores: Scores, tracer: Tracer, terms: Terms) -> None:
    """A folder gets what its report needs of the simulator, as far as that takes no run that was not asked for."""
    folder, workers, progress = tracer.contest.folder, terms.get("workers"), terms.get("progress")

    def summarise() -> None:
        if folder is not None:
            write_summary(scores, folder, [f"{study.name}.db" for study in tracer.studies])

    def trace(executor: Any = None) -> list[Trace]:
        scores.traces = tracer.traces(workers, executor, progress)
        summarise()
        return scores.traces

    scores.trace = trace  # by then, an executor may have been shut down
    if folder is not None and scores.expected is not None and scores.problem.space.dim <= MOST_PARAMETERS:
        from gpbo.analysis.comparison.plane import plane_of, true_means  # Matplotlib is slow to import

        true_means(scores, plane_of(scores, ()))
    summarise()
    is_free = folder is not None and (scores.scoring_runs is None or all(kept(job.file) for job in tracer.jobs()))
    if is_free if terms.get("curves") is None else terms.get("curves"):
        trace(terms.get("executor"))


def _contest_of(function: Callable[..., Any], space: Mapping[str, Any] | None, terms: Terms, isolated: bool) -> Contest:
    for name in terms:
        one_of("option", name, Terms.__annotations__)
    shared: Any = {name: value for name, value in terms.items() if name in SHARED}
    shared |= {name: list(value) for name, value in shared.items() if isinstance(value, Iterator)}
    constraints = terms.get("constraints")
    # A generator would be used up by the first study.
    options: Options = {
        **shared,
        "constraints": listed(constraints),
    }
    check_options({**options, "progress": terms.get("progress")})
    if terms.get("curves") is not None:
        true_or_false("curves", terms.get("curves"))
    at_most("workers", _count(terms, "workers", 1, least=1), MOST_WORKERS)
    simulator = Simulator(function, terms.get("files"))
    return Contest(simulator, space, terms.get("direction"), options, _folder(terms.get("path")), isolated)


def _count(terms: Terms, name: str, default: int, least: int) -> int:
    return default if terms.get(name) is None else whole_number(name, terms.get(name), least)


def _folder(path: str | os.PathLike[str] | None) -> Path | None:
    if path is None:
        return None
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must name a folder, such as 'comparison', not {path!r}")
    folder = Path(path).expanduser().resolve()
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{os.fspath(path)} is a file, and was left untouched; a comparison is kept in a folder")
    return folder


def _labelled(strategies: Strategies) -> dict[str, Strategy]:
    if isinstance(strategies, str) or not isinstance(strategies, Iterable):
        raise TypeError(f"strategies must be a list such as ['ei/ss', 'ucb/hrms3x3'], not {strategies!r}")
    labelled: dict[str, Strategy] = {}
    if isinstance(strategies, Mapping):
        for label, strategy in strategies.items():
            if not isinstance(label, str) or not label:
                raise TypeError(f"a strategy's label must be text that is not empty, not {label!r}")
            labelled[label] = as_strategy(strategy)
    else:
        for strategy in map(as_strategy, strategies):
            namesakes = sum(earlier.name == strategy.name for earlier in labelled.values())
            labelled[f"{strategy.name} #{namesakes + 1}" if namesakes else strategy.name] = strategy
    if not labelled:
        raise ValueError("strategies is empty; name some, such as ['ei/ss', 'ucb/hrms3x3']")
    return labelled
