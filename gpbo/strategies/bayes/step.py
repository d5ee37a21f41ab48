"""One step of the search: which locations, how often, and on which seeds."""

from dataclasses import dataclass, replace

import numpy as np

from acquisitions.domain import Domain
from gpbo.strategies.base import Batch, Incumbent, State
from gpbo.strategies.bayes.candidates import rivals
from gpbo.strategies.bayes.exploration import explore
from gpbo.strategies.bayes.front import front_of
from gpbo.strategies.bayes.incumbents import best_feasible
from gpbo.strategies.bayes.misfit import Misfit
from gpbo.strategies.bayes.models import Models
from gpbo.strategies.bayes.planner import DRAWS, Planner
from gpbo.strategies.bayes.utility import Utility
from gpbo.strategies.dominance import knee_of
from gpbo.strategies.history import PENDING, History
from sampling import adaptive
from sampling.design import distinct
from sampling.pairs import on_seeds
from sampling.policies import HRMS

MOST_PENDING = 48  # the newest are the ones that a new run could double, and this bounds the time of a step


@dataclass(frozen=True)
class Step:
    """What is known before a step. `domain` is where its search may run; `shared` and `mirrored` are for its runs."""

    models: Models
    utility: Utility
    domain: Domain
    incumbents: np.ndarray
    rng: np.random.Generator
    shared: bool
    mirrored: bool

    @classmethod
    def of(cls, models: Models, utility: Utility, state: State, local: bool, share: bool, mirror: bool) -> "Step":
        history, domain, rng = models.history, models.within_reach(models.domain), models.history.rng()
        earlier = state.get("incumbents", models.sites[:0])
        starts = np.vstack([models.near_sites, earlier[domain.holds(earlier)]])
        if utility.objectives > 1:
            incumbents = front_of(utility, domain, starts, rng, rounds=3 * local)
            utility = utility.scalarised(utility.standing(np.vstack([incumbents, starts])), DRAWS, rng)
        elif local:
            incumbents = best_feasible(utility, domain, models.reach, starts, rng)[None]
        else:
            incumbents = utility.best_of(starts)[None]
        noisy = [output for output in models.outputs if not output.is_exact]
        if not noisy:
            return cls(models, utility, domain, incumbents, rng, False, False)
        pairs, gain = int(noisy[0].whole.observations.is_pair.sum()), max(each.whole.warm.pair_gain for each in noisy)
        shared = adaptive.keeps_sharing(history.spent, history.budget, any(each.learned.warm.seeded for each in noisy))
        # A rare event comes to all runs on a seed or to none, and its limit needs every chance to show.
        shared &= not any(models.outputs[owner].has_rare_events for owner in utility.owners)
        shared &= any(each.use.shared_seeds for each in noisy)
        mirrored = adaptive.keeps_mirroring(history.spent, history.budget, pairs, gain)
        return cls(models, utility, domain, incumbents, rng, shared and share, mirrored and mirror)

    @property
    def history(self) -> History:
        return self.models.history

    @property
    def copies(self) -> int:
        return 2 if self.mirrored else 1

    def incumbent(self) -> Incumbent | None:
        """The most balanced of the feasible ones."""
        if not len(points := self.incumbents[self.utility.is_feasible(self.incumbents)]):
            return None
        knee = points[knee_of(self.utility.outcomes(self.utility.moments(points)[0]).T)]
        return Incumbent(knee, self.models.outputs[0].expected(knee))

    def runs_of(self, groups: list[np.ndarray], role: int) -> Batch:
        """Each group of points on a fresh seed of its own."""
        points = np.vstack([self.incumbents[:0], *groups])
        labels = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
        seeds = self.history.fresh_seeds(len(points))[labels if self.shared else slice(None)]
        points, seeds, antithetic = on_seeds(points, seeds, self.mirrored)
        return Batch(points, seeds, role, antithetic)


def search(step: Step, runs: int, scouting: bool, local: bool, fixed: HRMS | None) -> list[np.ndarray]:
    """Groups of locations, each to be run on one seed. In all they make about `runs` runs.

    Without noise no point is run twice, and the incumbents come first, as the answer has to be a setting that was run.
    """
    history, models, rng, count = step.history, step.models, step.rng, len(step.incumbents)
    if models.is_exact:
        step, fixed = replace(step, domain=step.domain.without(history.runs["point"], 1e-10)), HRMS(runs, 1)
    size = max(1, runs // step.copies) if fixed is None else fixed.locations
    pending, pending_counts = _pending(history)
    if isinstance(misfit := models.outputs[0], Misfit):
        inner = step.domain if models.inner is models.domain else step.domain.where(models.inner.allows)
        known = np.vstack([step.incumbents, models.sites])
        points = misfit.next_points(step.domain, inner, known, (pending, pending_counts), size, rng)
        return list(points[:, None]) * (1 if fixed is None else fixed.repeats)
    is_last = models.is_exact and history.remaining <= runs
    exploring = explore(models, step.incumbents, pending, size * scouting, rng)
    others = rivals(models, step.utility, step.domain, step.incumbents, local, rng)
    candidates = distinct(np.vstack([step.incumbents, others]))

    planned, counts = np.vstack([exploring, pending]), np.concatenate([np.ones(len(exploring)), pending_counts])
    is_near = models.is_near(planned)
    planner = Planner(step.utility, np.vstack([candidates, planned[is_near]]), len(candidates), count, step.shared, rng)
    for index, repeats in enumerate(counts[is_near], start=len(candidates)):
        planner.next_seed(repeats)
        planner.plan(index)

    locations, repeats = size - len(exploring), 1 if fixed is None else fixed.repeats
    if fixed is None and locations:
        policy = adaptive.adaptive_policy(locations, *planner.noise_and_uncertainty(), step.domain.dim + 2)
        locations, repeats = policy.locations, policy.repeats
    per_seed = min(adaptive.runs_per_seed(history.problem.space.categories), planner.contenders) if step.shared else 1
    if not all(models.outputs[owner].is_exact for owner in step.utility.owners):
        # A limit's level takes many seeds to learn. Sharing them pays only where there are many slopes to learn too.
        per_seed = min(per_seed, max(1, step.domain.dim - 2))
    seeds = max(1, round((locations + len(exploring) / repeats) / per_seed))
    # The edge of a failing region is the least known place, and would draw most runs. Only incumbents may try it, once.
    is_open = np.ones(len(candidates), bool) if models.inner is models.domain else models.inner.allows(candidates)
    is_open[:count] &= (is_allowed := step.domain.allows(step.incumbents))
    # An incumbent that has hardly moved from a site would repeat what is known.
    planner.next_seed(repeats * step.copies)
    worth = planner.worth()
    is_worthy = (models.is_exact | _is_unknown(step)) & (worth[:count] > worth.max() - 1)
    first = rng.permutation(np.flatnonzero(is_allowed & (is_last | is_worthy | ~is_open[:count])))
    first = first[: int(locations / 2 + rng.random()) or is_last].tolist()
    groups = []
    for places in np.array_split(np.arange(locations), seeds):
        planner.next_seed(repeats * step.copies)
        chosen = _worthiest(planner, len(places), is_open, first)
        groups.append(candidates[chosen])
        is_open[chosen] &= not models.is_exact
    # An exploring point's first run tells the most, so only a fixed policy repeats it.
    return _joined(groups * repeats, exploring) if fixed is None else _joined(groups, exploring) * repeats


def _is_unknown(step: Step) -> np.ndarray:
    """Whether an incumbent's value is less certain than one run's would be."""
    posterior = step.models.outputs[0].posterior
    return posterior.predict(step.incumbents)[1] > posterior.noise(step.incumbents)


def _worthiest(planner: Planner, count: int, is_open: np.ndarray, first: list[int]) -> list[int]:
    """`count` points: those that it takes out of `first`, then open ones. One seed gives a point one outcome."""
    chosen: list[int] = []
    for _ in range(count):
        scores = np.where(is_open, np.fmax(planner.worth(), -1e300), -np.inf)
        scores[chosen] = -np.inf
        if not first and scores.max() == -np.inf:
            break
        chosen.append(first.pop() if first else int(np.argmax(scores)))
        planner.plan(chosen[-1])
    return chosen


def _joined(groups: list[np.ndarray], exploring: np.ndarray) -> list[np.ndarray]:
    """The exploring points dealt out to the groups, the smallest first, so that each seed is seen far and near."""
    dealt = [np.vstack([group, exploring[turn :: len(groups)]]) for turn, group in enumerate(groups[::-1])]
    return [distinct(group) for group in dealt if len(group)]


def _pending(history: History) -> tuple[np.ndarray, np.ndarray]:
    """The newest distinct points that are under way, and how many runs each has."""
    points, first, counts = np.unique(
        history.with_status(PENDING)["point"], axis=0, return_index=True, return_counts=True
    )
    newest = np.argsort(first)[-MOST_PENDING:]
    return points[newest], counts[newest]
