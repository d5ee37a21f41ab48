"""The runs of a search step: which points, how often, and on which seeds."""

import numpy as np

from gpbo.strategies.base import Batch
from gpbo.strategies.history import OK, PENDING, SEARCH
from gpbo.strategies.several.candidates import rivals
from gpbo.strategies.several.planning import Planner
from gpbo.strategies.several.step import Step
from gpbo.surrogate.sites import labels_of
from sampling import adaptive
from sampling.design import distinct
from sampling.policies import HRMS

# Seeds are shared on trust for this share of the budget, which shows whether that gains anything.
SHARING_UNTIL = 0.35
MOST_PENDING, MOST_PLANNED, MOST_PROBES = 48, 40, 10


def search_batch(step: Step, size: int, may_share: bool, fixed: HRMS | None) -> Batch:
    history, beliefs = step.history, step.beliefs
    candidates = distinct(
        np.vstack([step.leaders, rivals(beliefs, step.rays, step.domain, step.leaders, step.sites, step.rng)])
    )
    pending = history.with_status(PENDING)["point"][-MOST_PENDING:]
    points = np.vstack([candidates, pending])
    planner = Planner(beliefs, step.rays, points, len(candidates), step.sureness, history.remaining, step.rng)
    for index in range(len(pending)):
        planner.plan(len(candidates) + index, is_fresh=True)
    is_open = np.ones(len(candidates), dtype=bool)
    if beliefs.is_exact:
        is_open = step.domain.without(history.runs["point"]).allows(candidates)

    repeats = -(-size // MOST_PLANNED) if fixed is None else fixed.repeats
    repeats = 1 if beliefs.is_exact else repeats
    on_trust = may_share and history.spent < SHARING_UNTIL * history.budget
    chosen: list[int] = []
    seeds: list[int] = []
    while len(chosen) < (size // repeats if fixed is None else fixed.locations) and is_open.any():
        together = [index for index, seed in zip(chosen, seeds, strict=True) if seed == seeds[-1]]
        scores, is_fresh = np.where(is_open, planner.scores(is_fresh=True)[: len(is_open)], -1), True
        if together and may_share and (planner.knows_luck or on_trust):
            shared = np.where(is_open, planner.scores(is_fresh=False)[: len(is_open)], -1)
            shared[together] = -1  # one seed would give it the same outcome
            has_room = len(together) < adaptive.runs_per_seed(step.domain.dim)
            if shared.max() > scores.max() if planner.knows_luck else has_room and shared.max() > 0:
                scores, is_fresh = shared, False
        # Without noise, the answer has to be a setting that was run.
        wanted = (
            np.flatnonzero(is_open[: len(step.leaders)]) if beliefs.is_exact and 2 * len(chosen) < size else np.zeros(0)
        )
        chosen.append(int(step.rng.choice(wanted)) if len(wanted) else int(np.argmax(scores)))
        seeds.append(len(chosen) - 1 if is_fresh else seeds[-1])
        is_open[chosen[-1]] = not beliefs.is_exact and fixed is None
        planner.plan(chosen[-1], is_fresh)
    probes = _probes(step)
    turns = len(probes) + np.add.outer(len(chosen) * np.arange(repeats), seeds).ravel().astype(int)
    points = np.vstack([probes, np.tile(candidates[chosen], (repeats, 1))])
    return Batch(points, history.fresh_seeds(len(points))[np.concatenate([np.arange(len(probes)), turns])], SEARCH)


def _probes(step: Step) -> np.ndarray:
    """Sites to repeat, for as long as it is open whether the simulator has any noise."""
    runs = step.history.with_status(OK)
    sites = labels_of(runs["point"])
    has_noise = labels_of(sites, runs["value"], np.nan_to_num(runs["others"])).max() > sites.max()
    if (
        has_noise
        or step.beliefs.is_exact
        or len(runs) - sites.max() > MOST_PROBES
        or step.history.runs["status"][-1] == PENDING
    ):
        return step.sites[:0]
    distances = np.abs(step.sites - step.leaders[0]).sum(axis=1)
    return step.sites[np.argsort(distances, kind="stable")[: 1 if len(runs) == sites.max() + 1 else 3]]
