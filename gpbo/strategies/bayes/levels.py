"""Each run's fidelity: the level at which it teaches most about the goal for its cost (as in Huang et al., 2006)."""

from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from acquisitions.lookahead import Lookahead
from gpbo.inference.outcomes import labels_of
from gpbo.strategies.base import Batch
from gpbo.strategies.bayes.candidates import rivals
from gpbo.strategies.bayes.output import Output
from gpbo.strategies.bayes.polls import POLLING_FROM
from gpbo.strategies.bayes.step import Step
from gpbo.strategies.bayes.utility import TINY
from gpbo.strategies.costs import Costs
from gpbo.strategies.history import FAILED, PENDING, History, at
from gpbo.surrogate.cheap_runs import with_biases

# Each run also costs the model time and room: this share of a full run, and more once there are so many runs for each
# full one that the budget would buy.
HANDLING, CROWDED = 0.06, 4.0
# Only full runs can show that the cheap ones mislead, so they get at least this share of what is spent.
LEAST_FULL_SHARE = 0.4
RIVALS = 40
MOST_PLANNED = 48  # of a step's runs are weighed one by one, and the others take their levels in turn
IDLE = 4.0  # deviations from its bound, past which a limit has no say


def levelled(step: Step, batch: Batch, costs: Costs) -> Batch:
    """With its runs' levels. A setting that has had a full run gets another, as that is how the noise is measured."""
    history, fidelity = step.history, step.history.problem.space.fidelity
    outputs = _deciding(step)
    is_late = step.models.is_exact and history.spent >= POLLING_FROM * history.budget
    if fidelity is None or is_late or not len(batch.points) or not any(map(_takes_cheap_runs, outputs)):
        return batch
    # Mirrored runs go together.
    _, first, pairs = np.unique(labels_of(batch.points, batch.seeds), return_index=True, return_inverse=True)
    points, cheapness = batch.points[first[:MOST_PLANNED]], fidelity.cheapness
    prices = np.column_stack([costs(points, each) for each in cheapness])
    handling = HANDLING * prices[:, -1:] * max(1.0, history.asked / (CROWDED * history.budget))
    is_open = _open_levels(history, points, cheapness, step.models.is_exact)
    if _full_share(history) < LEAST_FULL_SHARE:
        is_open[step.utility.standing(points).best, :-1] = False

    others = rivals(step.models, step.utility, step.domain, step.incumbents, True, step.rng)
    others = np.vstack([step.rng.permutation(others)[:RIVALS], points])
    lessons = [_Lesson(step, output, others, points, cheapness) for output in outputs]
    levels = np.zeros(len(points), dtype=int)
    for run in np.argsort(first[:MOST_PLANNED]):
        worth = sum(lesson.shares(run) for lesson in lessons) / (prices[run] + handling[run])
        levels[run] = len(cheapness) - 1 - np.argmax(np.where(is_open[run], worth, -1.0)[::-1])
        for lesson in lessons:
            lesson.plan(run, levels[run])
    return replace(batch, levels=levels[pairs % len(points)])


class _Lesson:
    """What runs at `points` would tell of one output: how `others` differ from the incumbent, and a limit's level."""

    def __init__(
        self, step: Step, output: Output, others: np.ndarray, points: np.ndarray, cheapness: np.ndarray
    ) -> None:
        targets, posterior = np.vstack([step.incumbents, others]), output.posterior
        self._first, self._levels = len(targets), len(cheapness)
        places = np.vstack([targets, np.repeat(points, len(cheapness), axis=0)])
        cheapness = np.concatenate([np.zeros(len(targets)), np.tile(cheapness, len(points))])
        noise = posterior.noise(places)
        if (bias := posterior.sites.bias) is None:
            covariance, noise = posterior.against(places)(places)[2], np.where(cheapness > 0, 1 / TINY, noise)
        else:
            covariance, noise = with_biases(posterior, places, cheapness)[1], noise * bias.noise(cheapness)
        self._lookahead = Lookahead(covariance, noise, np.zeros_like(covariance))
        self._contrasts = np.eye(len(targets))
        nearest = cdist(others, step.incumbents).argmin(axis=1)
        self._contrasts[np.arange(len(step.incumbents), len(targets)), nearest] = -1
        deviations = np.sqrt(np.maximum(np.vecdot(self._contrasts @ self._of_targets(), self._contrasts), TINY))
        # As in the planner, a variance counts by its root. A limit's level counts as much as all differences.
        is_limited = any(step.models.outputs[owner] is output for owner in step.utility.owners)
        weights = np.where(np.arange(len(targets)) < len(step.incumbents), is_limited * len(others), 1.0)
        self._weights = weights / deviations / (weights @ deviations)

    def shares(self, run: int) -> np.ndarray:
        """Of the uncertainty, that this run would remove at each level."""
        places = self._first + run * self._levels + np.arange(self._levels)
        cross = self._contrasts @ self._lookahead.cross[: self._first, places]
        return self._weights @ cross**2 / self._lookahead.run_variances()[places]

    def plan(self, run: int, level: int) -> None:
        self._lookahead.plan(self._first + run * self._levels + level)

    def _of_targets(self) -> np.ndarray:
        return self._lookahead.covariance[: self._first, : self._first]


def _takes_cheap_runs(output: Output) -> bool:
    return output.posterior.sites.bias is not None


def _deciding(step: Step) -> list[Output]:
    utility = step.utility
    means, deviations = utility.moments(step.incumbents)
    may_bind = (utility.slack(means) < IDLE * deviations[utility.owners]).any(axis=1)
    return [step.models.outputs[index] for index in {*range(utility.objectives), *utility.owners[may_bind].tolist()}]


def _open_levels(history: History, points: np.ndarray, cheapness: np.ndarray, is_exact: bool) -> np.ndarray:
    """Which (m, levels) may be chosen. Near a cheap run that failed, only a dearer one can tell if a setting works."""
    is_open, cheap = np.ones((len(points), len(cheapness)), dtype=bool), history.cheap_runs()
    ended = cheap[cheap["status"] != PENDING]
    for level, each in enumerate(cheapness[:-1]):
        if len(own := ended[ended["cheapness"] <= each]):  # what fails at a dearer level fails at this one
            is_open[:, level] = own["status"][cdist(points, own["point"]).argmin(axis=1)] != FAILED
        if is_exact:
            is_open[:, level] &= [not at(cheap[cheap["cheapness"] == each], point).any() for point in points]
    full = history.runs[history.runs["cheapness"] == 0]
    is_open[[at(full, point).any() for point in points], :-1] = False
    return is_open


def _full_share(history: History) -> float:
    runs = history.runs[history.runs["step"] >= 0]
    shares = np.exp(-runs["cheapness"])
    return float(np.sum(shares == 1) / max(np.nansum(shares), TINY))
