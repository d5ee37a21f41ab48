"""Measures and scenarios in plain words."""

from collections import Counter

from gpbo.inference.tails import runs_for
from gpbo.problem.measures import TAILS
from gpbo.problem.problem import Problem
from gpbo.problem.scenarios import shares_of
from gpbo.problem.scoring import is_in_force
from gpbo.problem.trial import Trial
from gpbo.study.findings import Findings
from gpbo.study.numbers import show_estimate, with_unit
from gpbo.study.scenarios import label_of


def tail_warning(problem: Problem, runs: int, designs: int = 1) -> tuple[str, ...]:
    """If so many runs are too few for the furthest tail that the goal looks at. Given `designs` share no runs."""
    each = [(measure, formula) for formula in problem.formulas.values() for measure in formula.measures]
    tails = [(measure.tail, formula.text) for measure, formula in each if measure.kind in TAILS]
    if not tails or runs >= (needed := designs * runs_for(min(tails)[0])):
        return ()
    (share, text), each_design = min(tails), f" of each of {designs} settings" * (designs > 1)
    return (
        f"{runs} runs are too few for {text}, which rests on 1 run in {1 / share:.6g}. It takes {needed} to see even "
        f"one such run{each_design} with probability 95%. With fewer, the tail is extrapolated; raise the budget, or "
        "ease the level.",
    )


def unseen_note(problem: Problem, trials: list[Trial]) -> tuple[str, ...]:
    if not (count := sum(trial.status != "pending" and not is_in_force(problem, trial) for trial in trials)):
        return ()
    return (f"{count} of the runs do not count, as the scenarios have changed since they were made.",)


def scenario_rows(result: Findings) -> list[list[str]]:
    """The headings, and then a row for each scenario with what the goal reads. Empty if there are none."""
    problem = result.evidence.problem
    if not problem.scenarios:
        return []
    names = [label_of(result.evidence, reading) for reading in problem.readings]
    runs = Counter(trial.scenario for trial in result.trials if trial.status != "pending")

    def cell(scenario: str, name: str) -> str:
        metric = result.scenarios[scenario][name]
        value, low, high = show_estimate(metric.value, metric.interval)
        return with_unit(result, name, value) + f" ({low} to {high})" * (low != high)

    rows = [
        [scenario, f"{100 * share:.3g}%", str(runs[scenario]), *(cell(scenario, name) for name in names)]
        for scenario, share in shares_of(problem.scenarios).items()
    ]
    return [["scenario", "weight", "runs in all", *names], *rows]


def scenario_heading(result: Findings) -> str:
    where = "the knee" if result.front else "this setting"
    return f"Expected values at {where} in each scenario, with 95% intervals"
