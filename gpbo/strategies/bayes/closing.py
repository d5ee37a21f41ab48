"""The last runs of a study, which measure its answer on fresh seeds: against the winner's curse, and to show limits."""

import math
from dataclasses import replace

import numpy as np

from gpbo.strategies.base import Batch
from gpbo.strategies.bayes.budget import (
    LEAST_REPEATS,
    MOST_MEMBERS,
    STEPS_TO_CLOSE,
    most_closing_runs,
    usual_closing_runs,
)
from gpbo.strategies.bayes.front import front_of, members_of
from gpbo.strategies.bayes.incumbents import best_feasible
from gpbo.strategies.bayes.models import Models
from gpbo.strategies.bayes.output import Output
from gpbo.strategies.bayes.step import Step
from gpbo.strategies.bayes.utility import TINY, Utility
from gpbo.strategies.history import CONFIRM, FAILED, NO_TRIALS, OK, History, at
from sampling.adaptive import confirming_runs
from sampling.design import distinct

# A setting goes to be confirmed with this many standard errors to spare, and with twice as many in the last round.
SPARE = 0.3
LAST_ROUND = 3  # the fewer runs it has, the less often they overturn a setting when none are left to repeat another
LEAST_START_RUNS = 5  # enough for an interval, should start be kept
SKEWED_ERROR = 2.0  # as a multiple of the error under normal noise, the most that a long tail is taken to explain
CONTRADICTION = 2.5  # in standard errors: fresh runs that are so much worse than the model expects are not chance


def fresh_trials(history: History) -> np.ndarray:
    """The numbers of the trials of the last closing. There are none if the study has since gone on for longer."""
    runs = history.runs
    if not (is_confirming := runs["role"] == CONFIRM).any():
        return NO_TRIALS
    since = runs["step"][~is_confirming & (runs["step"] < runs["step"][is_confirming].max())].max(initial=-1)
    trials = np.flatnonzero(is_confirming & (runs["step"] > since))
    later = np.count_nonzero(((runs["status"] == OK) & ~is_confirming)[trials[-1] :])
    return trials if later <= len(trials) else NO_TRIALS


def showable(models: Models, fresh: np.ndarray, to_come: int) -> Utility:
    """The goal, with the margins that the `fresh` runs and those `to_come` can show, less what they have found."""
    utility, runs = models.utility, models.history.runs
    floors, shifts, told = utility.floors.copy(), utility.shifts.copy(), fresh[runs["status"][fresh] == OK]
    told = told[~at(runs[told], models.history.problem.start_point) & models.is_near(runs["point"][told])]
    point, count = runs["point"][told[-1]] if len(told) else models.best_sites[0], len(told) + to_come
    for owner, side, bound in zip(utility.owners, utility.sides, utility.bounds, strict=True):
        if (output := models.outputs[owner]).is_exact or count < LEAST_REPEATS:
            continue
        z_score = max(utility.z_score, 1.0)
        ends = output.estimator.margin(point, count, side, bound, z_score)
        margin = np.ptp(output.latent(ends))
        # What the model's noise does not explain is for rare events, which a quiet setting may meet as well.
        error, noise = margin / z_score, output.noise_unit(point[None])[0]
        multiple = min(error / noise, SKEWED_ERROR / math.sqrt(count))
        floors[owner] = np.maximum(
            floors[owner], [_at_bound(output, ends, z_score * multiple * noise, bound) / z_score, multiple]
        )
        if (measured := output.estimator.measured(point, told)) is not None:
            expected = output.outcome(level := output.posterior.mean(point[None]))
            gap = measured.value - expected[0]
            # Unless the model is plainly wrong, the runs to come will dilute the gap.
            weight = 1.0 if abs(gap) > measured.reach(-gap, CONTRADICTION) else len(told) / count
            shifts[owner] = (output.latent(expected + weight * gap) - level)[0]
            if side * gap < 0:  # runs that were better than the model expected need less of a margin
                floors[owner] *= max(1 - abs(shifts[owner]) / margin, 0.0)
    return replace(utility, floors=floors, shifts=shifts)


def _at_bound(output: Output, ends: np.ndarray, explained: float, bound: float) -> float:
    """What is left of the margin between two `ends`, on the latent scale, for a setting that just meets its bound.

    Under a bent link, an event of a fixed size looks the larger, the quieter the setting at which it is measured.
    """
    first, last = output.latent(ends)
    left = ends[1] - output.outcome(np.array([first + np.sign(last - first) * explained]))[0]
    return min(abs(last - first) - explained, np.ptp(output.latent(np.array([bound - left, bound]))))


def closing_runs(step: Step) -> int:
    """How many runs the closing would take, if it began now."""
    history, utility, most = step.history, step.utility, most_closing_runs(step.history)
    if step.models.is_exact or utility.objectives > 1:
        return 0 if step.models.is_exact else most
    # Limits with room to spare are shown by fewer. This leaves each twice the margin that it needs.
    means, deviations = utility.moments(step.incumbents)
    errors = utility.errors(step.incumbents, np.zeros_like(deviations))
    needed = most * (2 * (utility.z_score + 1) * errors / np.maximum(utility.slack(means), TINY)) ** 2
    return math.ceil(min(most, max(usual_closing_runs(history), needed.max(initial=0)))) + _start_runs(step)


def is_closing(history: History) -> bool:
    """Whether a closing is under way. A larger budget ends it."""
    longest = most_closing_runs(history) + confirming_runs(history.budget) * (history.problem.start is not None)
    if history.funds is not None:  # what is left is only an estimate
        longest += longest // 3 + LEAST_REPEATS + history.workers + 2 * STEPS_TO_CLOSE * history.funds.runs_for_a_step
    return history.runs["role"][-1] == CONFIRM and history.remaining <= longest


def closing_batch(step: Step, share_seeds: bool) -> Batch:
    """A round of runs. Each but the last leaves some over, for another setting if this one should not hold."""
    history, left = step.history, step.history.remaining
    runs = step.models.outputs[0].history.runs  # with the outcomes that the model is of
    earlier = runs[fresh_trials(history)] if is_closing(history) else runs[:0]
    if step.utility.objectives > 1:
        members = distinct(earlier["point"]) if len(earlier) else _members(step)
        # Each run has its own seed, so that their errors average out.
        return Batch(members[np.arange(left) % len(members)], history.fresh_seeds(left), CONFIRM)

    winner, start = _contender(step, earlier), history.problem.start_point
    at_start = 0 if np.all(start == winner) else max(_start_runs(step) - int(at(earlier, start).sum()), 0)
    count = left
    if any(not step.models.outputs[owner].is_exact for owner in step.utility.owners) and left >= 2 * LAST_ROUND:
        # The rounds double, and then halve: neither a first choice that is wrong nor a last one costs many runs.
        count = min(math.ceil(left / 2), max(2 * LAST_ROUND, len(earlier), history.least_step))
    elif not len(earlier) and left - at_start >= 3 * LEAST_REPEATS and history.least_step <= LEAST_REPEATS:
        count, at_start = LEAST_REPEATS, 0
    step = replace(step, shared=share_seeds, mirrored=step.mirrored and left - at_start >= 10)
    pairs = min(math.ceil(at_start * count / left), count // 2) // step.copies
    groups = [np.array([winner, start])] * pairs if pairs else []
    return step.runs_of(groups + [winner[None]] * (math.ceil(count / step.copies) - 2 * pairs), CONFIRM)


def _has_room(step: Step, point: np.ndarray) -> bool:
    """Whether it is so far within all limits that only a contradiction could keep them from being shown."""
    return bool(step.utility.stricter(CONTRADICTION).is_feasible(point[None])[0])


def _members(step: Step) -> np.ndarray:
    points = front_of(step.utility, step.domain, step.incumbents, step.rng, rounds=6)
    count = min(MOST_MEMBERS, max(1, step.history.remaining // LEAST_REPEATS))
    members = members_of(step.utility.stricter(2 * SPARE), step.domain, points, count, step.rng)
    return members if len(members) else step.incumbents[:1]


def _contender(step: Step, earlier: np.ndarray) -> np.ndarray:
    """The setting of the next round: that of the last one for as long as it holds, and otherwise the best one now."""
    models, history, winner = step.models, step.history, step.incumbents[0]
    # A point that has never been run might lie where runs fail, or where the model errs.
    best_site = step.utility.best_of(models.near_sites)
    if len(history.with_status(FAILED)) and step.utility.is_feasible(best_site[None])[0]:
        winner = best_site
    if len(earlier):
        last = earlier["point"][np.argmax(earlier["step"] == earlier["step"][-1])]
        is_allowed = history.problem.space.domain.holds(last[None])[0] and models.is_near(last[None])[0]
        # One with far more room than the runs need gives way to a bolder one, if its limits are what holds it back.
        is_timid = step.utility.stricter(2 * SPARE).is_feasible(last[None])[0] and not _has_room(step, winner)
        if is_allowed and step.utility.stricter(-SPARE).is_feasible(last[None])[0] and not is_timid:
            winner = best_site if _is_contradicted(models, earlier[at(earlier, last)], best_site) else last
    stricter = step.utility.stricter(SPARE)
    if history.remaining >= 2 * LAST_ROUND or stricter.is_feasible(winner[None])[0]:
        return winner
    # These runs may yet overturn it. Made just beside it they tell as much, and leave a repeated setting in reserve.
    reserve = best_feasible(stricter, step.domain, models.reach, np.vstack([winner, models.near_sites]), step.rng)
    return reserve if step.utility.is_feasible(reserve[None])[0] else winner


def _is_contradicted(models: Models, own: np.ndarray, rival: np.ndarray) -> bool:
    """Whether a setting's `own` fresh runs mostly failed, or were clearly worse than a `rival` is known to be."""
    values, model = own["value"][own["status"] == OK], models.outputs[0].learned.model
    if np.count_nonzero(own["status"] == FAILED) > len(values):
        return True
    if not len(values) or models.outputs[0].is_exact:
        return False
    if models.history.problem.observed:  # a run's own misfit holds its noise, and the emulators have taken it in
        means, deviations = models.outputs[0].moments(np.array([own["point"][0], rival]))
        return bool(means[0] > means[1] + CONTRADICTION * np.hypot(*deviations))
    (mean,), (deviation,) = model.predict(rival[None])
    error = np.hypot(deviation, model.noise(rival[None])[0] / np.sqrt(len(values)))
    return bool(np.median(values) > mean + CONTRADICTION * error)


def _start_runs(step: Step) -> int:
    """How many of the winner's seeds `start` has to be run on, for the gain that the model expects to show."""
    start = step.history.problem.start_point
    if start is None or np.array_equal(start, step.incumbents[0]):
        return 0
    if step.history.problem.formulas:  # the spread at start is a part of the answer
        return confirming_runs(step.history.budget)
    both = np.array([start, step.incumbents[0]])
    posterior = step.models.outputs[0].model.covering(both).posterior
    gain = -np.diff(posterior.mean(both))[0]
    variance = posterior.noise(both).sum() - 2 * posterior.shared_noise(both)[0, 1]
    needed = 36 * variance / gain**2 if gain > 1e-9 else math.inf  # six standard errors, as the model may flatter
    return math.ceil(min(confirming_runs(step.history.budget), max(needed, LEAST_START_RUNS * step.copies)))
