"""What several runs of one setting show: the noise, whether the seed is obeyed, and the time."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpbo.inference.means import mean_of, rate_of
from gpbo.problem.budget import COST, RUNS, SECONDS, Budget, cost_in
from gpbo.problem.durations import show_duration
from gpbo.problem.outcome import Outcome
from gpbo.problem.problem import Problem
from gpbo.problem.scoring import metrics_of
from gpbo.problem.space import Params
from gpbo.study.numbers import show_estimate, show_value

# Wins and counts often agree by chance, so more seeds are run twice where outcomes are tied.
MOST_SECOND_RUNS = 8


class Run(NamedTuple):
    seed: int
    outcome: Outcome
    seconds: float


def noise_lines(runs: list[Run], is_seeded: bool, rerun: Callable[[int], Run]) -> list[str]:
    worked = [run for run in runs if run.outcome.error is None]
    values, lines = np.array([run.outcome.value for run in worked]), []
    if failed := [run for run in runs if run.outcome.error is not None]:
        reason = str(failed[0].outcome.error).splitlines()[0]
        lines.append(f"{len(failed)} of {len(runs)} runs failed; the first, on seed {failed[0].seed}: {reason}")
    if not worked:
        return lines
    if len(values) > 1 and np.ptp(values) == 0:
        causes = "or its seed is fixed within it" if is_seeded else "or it needs a seed, and none is passed to it"
        causes += "; a rare other outcome takes more runs to show" * values[0].is_integer()
        same = f"All {len(values)} runs gave {show_value(values[0].item())}"
        return [*lines, f"{same}: the simulator has no noise at this setting, {causes}."]
    if len(values) > 1:
        mean, low, high = show_estimate(float(values.mean()), _interval(values))
        span = f"from {show_value(values.min().item())} to {show_value(values.max().item())}"
        lines.append(f"Noise: {len(values)} runs went {span}, with a standard deviation of {values.std(ddof=1):.3g}.")
        lines.append(f"Their mean is {mean} (95% interval {low} to {high}).")
    if not is_seeded:
        return [*lines, "The seed is not passed to the simulator, so its runs cannot be repeated or paired."]
    return [*lines, _seed_line(worked[: 1 if len(set(values)) == len(values) else MOST_SECOND_RUNS], rerun)]


def mean_cost(problem: Problem, runs: list[Run], params: Params) -> float:
    """Of the runs that worked, by the study's own `cost`, or else in full runs."""
    if (cost := problem.cost) is None:
        return problem.space.share_of(params)
    try:
        worked = [run.outcome for run in runs if run.outcome.error is None]
        return float(np.mean([cost_in(cost, metrics_of(problem, outcome), params) for outcome in worked]))
    except ValueError as error:
        raise ValueError(f"the run has no cost: {error}") from None


def time_line(runs: list[Run], budget: Budget, workers: int, max_time: float | None, price: float = 1.0) -> str:
    """`price` is what a run costs, if the budget is of a cost."""
    each, on = max(float(np.mean([run.seconds for run in runs])), 1e-9), f"on {workers} worker{'s' * (workers != 1)}"
    line = f"A run takes {show_duration(each)}" + f" and costs {budget.show(price)}" * (budget.kind == COST)
    if budget.amount is None:
        if max_time is None:
            return f"{line}."
        count = workers * int(max_time / each)
        return f"{line}, so the {show_duration(max_time)} of max_time allow up to {count:,} such runs {on}."
    count = int(budget.amount / (each if budget.kind == SECONDS else price) + 1e-6)
    total = each * math.ceil(count / workers)
    bought = f"{count:,} runs" if budget.kind == RUNS else f"{budget.show()} buy {count:,} such runs, which"
    line += f", so {bought} {on} take about {show_duration(total)}, besides the strategy's own time."
    is_cut = max_time is not None and total > max_time
    return f"{line} max_time ends it after {show_duration(max_time or 0)}." if is_cut else line


def _interval(values: np.ndarray) -> tuple[float, float]:
    if np.isin(values, (0, 1)).all():
        return rate_of(values.sum(), len(values)).interval()
    low, high = mean_of(values).interval()
    return (max(low, 0.0), high) if values.min() >= 0 else (low, high)


def _seed_line(runs: list[Run], rerun: Callable[[int], Run]) -> str:
    for run in runs:
        if (again := rerun(run.seed).outcome.value) != run.outcome.value:
            return (
                f"The seed is not obeyed: seed {run.seed} gave {run.outcome.value!r}, and then "
                f"{'a failure' if again is None else repr(again)}. Take all chance from it, and fewer runs will do."
            )
    return "The seed is obeyed: the same seed gave the same outcome again."
