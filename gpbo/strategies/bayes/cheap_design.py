"""The design of a study with a fidelity: a few full runs, and many cheap ones, some of them at the same settings."""

import numpy as np

from gpbo.strategies.base import Batch, State
from gpbo.strategies.costs import Costs
from gpbo.strategies.design import filling_batch
from gpbo.strategies.history import CHEAP, DESIGN, OK, PENDING, History
from sampling import adaptive
from sampling.design import distinct, latin_hypercube

FULL_RUNS = 3  # show the bias's size before any search rests on it
RUNS_FOR_A_PARAMETER, LEAST_RUNS = 10, 20
SHARE = 0.12  # of the budget, at most, which is lost if the cheap runs turn out to mislead


def full_design_size(history: History, state: State) -> int:
    """Cheap runs stand in for the others, unless they failed or the model has given them up."""
    dim = history.problem.space.dim
    if history.problem.space.fidelity is None:
        return adaptive.design_size(dim, history.budget)
    usual, cheap = adaptive.design_size(dim, int(_in_full_runs(history))), history.cheap_runs()
    count = np.isin(cheap["status"], (CHEAP, PENDING)).sum() if len(cheap) else _size_and_level(history)[0]
    models = [output["whole"] for output in state.get("outputs", ())]
    is_given_up = bool(models) and all(model.get("rival") and model.get("bias") is None for model in models)
    return usual if is_given_up else max(min(FULL_RUNS, usual), usual - int(count))


def cheap_design(history: History, is_waiting: bool) -> Batch | None:
    """None once it has been asked for. But a worker that `is_waiting` for the first full runs gets more of it."""
    problem, runs = history.problem, history.runs
    if problem.space.fidelity is None:
        return None
    (size, level), done = _size_and_level(history), np.count_nonzero(runs["cheapness"] > 0)
    if is_waiting and 0 < done < 3 * size and len(history.with_status(PENDING)):
        points = filling_batch(history.with_cheap_runs(), history.workers).points
    elif size and not np.any(runs["role"][runs["cheapness"] > 0] == DESIGN) and done < size:
        twins = np.vstack([history.with_status(status)["point"][:FULL_RUNS] for status in (OK, PENDING)])
        twins = twins[problem.space.domain.holds(twins)][: size // 2]
        spread = latin_hypercube(problem.space.domain, size - len(twins), history.rng(), problem.anchors)
        points = distinct(np.vstack([twins, spread]))
    else:
        return None
    return Batch(points, history.fresh_seeds(len(points)), DESIGN, levels=np.full(len(points), level))


def _in_full_runs(history: History) -> float:
    """The whole budget."""
    funds = history.funds
    if funds is None or not funds.is_known:
        return history.budget
    price = Costs.of(history)(history.problem.anchors).mean()
    return min((funds.used + funds.left) / price, funds.asked + funds.most_runs)


def _size_and_level(history: History) -> tuple[int, int]:
    """The dearest level at which the whole design can be afforded, or else as many runs as can be at the cheapest."""
    space, allowed = history.problem.space, SHARE * _in_full_runs(history)
    assert space.fidelity is not None
    wanted = min(max(LEAST_RUNS, RUNS_FOR_A_PARAMETER * space.dim), space.size)
    counts = allowed * np.exp(space.fidelity.cheapness[:-1])
    level = max(int(np.count_nonzero(counts >= wanted)) - 1, 0)
    return int(min(wanted, counts[level])), level
