"""Handing a study that is beyond a Gaussian process to RSPSA."""

from dataclasses import replace

from gpbo.strategies.base import Answer, Batch, State
from gpbo.strategies.history import History
from gpbo.strategies.perturbation import RSPSA
from gpbo.surrogate.model import Model

MOST_RUNS = 20_000  # past it, the model's cells merge too many runs to gain from more
# RSPSA takes over past the first number of parameters if each has enough runs, and past the second in any case.
MANY_PARAMETERS, TOO_MANY_PARAMETERS, RUNS_FOR_A_PARAMETER = 24, 60, 15
RUNS_FOR_A_PACE = 20  # until then, the number of runs that a cost or a deadline allows is a guess
KEY = "rspsa"


def is_due(history: History, state: State) -> bool:
    """A study that has been handed over stays so, also when `max_time` cuts its budget."""
    space = history.problem.space
    is_plain = not (history.problem.goal.has_several_metrics or history.problem.formulas or history.problem.observed)
    if KEY in state or space.categories.any() or space.conditions or not is_plain:
        return KEY in state
    if history.funds is not None and history.asked < RUNS_FOR_A_PACE:
        return space.dim > TOO_MANY_PARAMETERS
    if space.dim > MANY_PARAMETERS and history.budget >= RUNS_FOR_A_PARAMETER * space.dim:
        return True
    # A small grid stays with the model, as its runs collapse into few sites.
    return space.dim > TOO_MANY_PARAMETERS or (history.budget > MOST_RUNS and space.size > 1000)


def propose(history: History, state: State) -> Batch:
    batch = RSPSA().propose(history, state.get(KEY, {}))
    return replace(batch, state={KEY: batch.state})


def answer(history: History, state: State) -> Answer:
    found = RSPSA().answer(history, state.get(KEY, {}))
    dim = history.problem.space.dim
    cause = f"{dim} parameters" if dim > MANY_PARAMETERS else f"more than {MOST_RUNS:,} runs"
    return replace(
        found, notes=(f"The search was a local one (RSPSA), as {cause} are beyond a Gaussian process.", *found.notes)
    )


def model(history: History) -> Model:
    return RSPSA().model(history)
