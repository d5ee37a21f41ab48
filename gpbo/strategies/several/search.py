"""One step of a study of several metrics."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from acquisitions.domain import Domain
from gpbo.strategies.base import Batch, Incumbent, State
from gpbo.strategies.design import can_model, design_points, filling_batch
from gpbo.strategies.failures import working_domain
from gpbo.strategies.history import DESIGN, FAILED, OK, PENDING, SEARCH, History
from gpbo.strategies.recommending import eligible_sites
from gpbo.strategies.several import closing, fresh
from gpbo.strategies.several.beliefs import Beliefs
from gpbo.strategies.several.best import Standing, best_safe
from gpbo.strategies.several.candidates import rivals
from gpbo.strategies.several.front import knee_of, leaders_of, members_of
from gpbo.strategies.several.planning import DRAWS, Planner
from gpbo.strategies.several.rays import Rays, given_worst
from gpbo.surrogate.learning import Modelling
from gpbo.surrogate.model import one_thread
from gpbo.surrogate.sites import labels_of
from sampling import adaptive
from sampling.design import distinct
from sampling.policies import HRMS

# A setting goes to be confirmed with this many standard deviations to spare, so that it will most often pass.
SPARE = 0.3
# Seeds are shared on trust for this share of the budget, which shows whether that gains anything.
SHARING_UNTIL = 0.35
MOST_PENDING, MOST_PLANNED, MOST_PROBES = 48, 40, 10


@dataclass(frozen=True)
class Step:
    """What is known before a step. `sites` have been run and are allowed; `leaders` are the best safe points."""

    history: History
    beliefs: Beliefs
    domain: Domain
    sites: np.ndarray
    leaders: np.ndarray
    rays: Rays
    sureness: float
    rng: np.random.Generator

    @classmethod
    def of(cls, history: History, state: State, use: Modelling) -> "Step":
        problem, rng, domain = history.problem, history.rng(), working_domain(history)
        beliefs = fresh.checked(
            Beliefs.of(history, use, state.get("models", ())), state.get("closing"), problem.start_point
        )
        sites = eligible_sites(history, domain)
        sites = sites if len(sites) else problem.anchors
        earlier = state.get("leaders", sites[:0])
        starts, sureness = np.vstack([sites, earlier[domain.holds(earlier)]]), ndtri(problem.goal.confidence) + SPARE
        if problem.goal.is_front:
            leaders, rays = leaders_of(beliefs, domain, starts, given_worst(problem), sureness, rng)
            rays = rays.redrawn(DRAWS, rng)
        else:
            leaders = best_safe(beliefs, domain, starts, sureness, rng)[None]
            outcomes = beliefs.outcomes(beliefs.moments(sites)[0])
            rays = Rays.through(outcomes, outcomes, given_worst(problem), 1, rng)
        return cls(history, beliefs, domain, sites, leaders, rays, sureness, rng)

    def passes(self, points: np.ndarray, spare: float = 0.0) -> np.ndarray:
        return Standing.of(self.beliefs, points, self.sureness - SPARE + spare).shortfall == 0


@one_thread()
def propose(history: History, state: State, use: Modelling, confirm: bool, sampling: HRMS | None) -> Batch:
    """The state holds each model's warm start, the leaders, and the step at which the closing began."""
    if (batch := _opening(history, use)) is not None:
        return replace(batch, state=state)
    step = Step.of(history, state, use)
    kept = closing.closing_runs(history) * (confirm and not step.beliefs.is_exact)
    since, left = state.get("closing"), history.remaining - kept
    # While nothing is safe there is nothing to confirm, and the search goes on.
    if kept and left <= 1 and step.passes(step.leaders).any():
        batch, since = _closing(step, since), history.step if since is None else since
    else:
        size = adaptive.step_size(
            history.spent, history.budget, left if left > 1 else history.remaining, history.workers
        )
        batch = _searching(step, size, use.shared_seeds and history.problem.seeded, sampling)
        batch, since = batch.head(left if left > 1 else history.remaining), since if left <= 1 else None
    state = {"models": [vars(belief.warm) for belief in step.beliefs.each], "leaders": step.leaders, "closing": since}
    return replace(batch, state=state, incumbent=_incumbent(step))


def _opening(history: History, use: Modelling) -> Batch | None:
    dim = history.problem.space.dim
    points = design_points(history, adaptive.design_size(dim, history.budget))
    if len(points):
        turns = np.arange(len(points)) // (
            adaptive.runs_per_seed(dim) if use.shared_seeds and history.problem.seeded else 1
        )
        return Batch(points, history.fresh_seeds(len(points))[turns], DESIGN)
    views = [history.of(index) for index in range(len(history.problem.quantities))]
    if all(map(can_model, views)) and any(np.ptp(view.with_status(OK)["value"]) > 0 for view in views):
        return None
    return filling_batch(history, max(4, min(history.spent // 20, 64)))


def _searching(step: Step, size: int, may_share: bool, fixed: HRMS | None) -> Batch:
    history, beliefs = step.history, step.beliefs
    candidates = distinct(
        np.vstack([step.leaders, rivals(beliefs, step.rays, step.domain, step.leaders, step.sites, step.rng)])
    )
    pending = history.with_status(PENDING)["point"][-MOST_PENDING:]
    planner = Planner(beliefs, step.rays, np.vstack([candidates, pending]), len(candidates), step.sureness, step.rng)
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
        wanted = np.flatnonzero(is_open[: len(step.leaders)]) if beliefs.is_exact and 2 * len(chosen) < size else []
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


def _closing(step: Step, since: int | None) -> Batch:
    history, problem = step.history, step.history.problem
    earlier = fresh.fresh_runs(history.runs, since)
    if problem.goal.is_front:
        if len(earlier):
            return closing.repeating(history, distinct(earlier["point"]))
        leaders, rays = leaders_of(
            step.beliefs, step.domain, step.leaders, given_worst(problem), step.sureness, step.rng, 6
        )
        count = min(closing.MOST_MEMBERS, max(1, history.remaining // closing.LEAST_REPEATS))
        members = members_of(step.beliefs, rays, step.domain, leaders, count, step.sureness, step.rng)
        return closing.repeating(history, members if len(members) else step.leaders[:1])
    winner = step.leaders[0]
    if len(earlier):
        last = earlier[earlier["step"] == earlier["step"].max()]
        has_failed = np.all(last["status"][fresh.at(last, last["point"][0])] == FAILED)
        if not has_failed and step.passes(last["point"][:1], SPARE / 3)[0]:
            winner = last["point"][0]
    return closing.confirming(history, winner, not len(earlier))


def _incumbent(step: Step) -> Incumbent | None:
    safe = step.leaders[step.passes(step.leaders)]
    if not len(safe):
        return None
    outcomes = step.beliefs.outcomes(step.beliefs.moments(safe)[0])
    knee = knee_of(outcomes.T)
    return Incumbent(safe[knee], float(outcomes[0, knee]))
