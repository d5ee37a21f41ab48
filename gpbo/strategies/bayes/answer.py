"""`auto`'s answer: from the closing runs on fresh seeds, or from the models while there are none."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpbo.strategies.base import Answer, Gain, Judged
from gpbo.strategies.bayes.budget import LEAST_REPEATS, MOST_MEMBERS
from gpbo.strategies.bayes.closing import SPARE, fresh_trials, showable
from gpbo.strategies.bayes.front import members_of
from gpbo.strategies.bayes.incumbents import best_feasible
from gpbo.strategies.bayes.models import Models
from gpbo.strategies.bayes.output import Output
from gpbo.strategies.bayes.prices import prices_of
from gpbo.strategies.bayes.utility import Utility
from gpbo.strategies.dominance import knee_of, nondominated
from gpbo.strategies.estimating import limit_chances
from gpbo.strategies.history import NO_TRIALS, OK, at
from gpbo.strategies.probes import NO_NOISE
from gpbo.strategies.recommending import allowed_sites, answer_at, outlier_note
from gpbo.surrogate.variance_reduction import measured_gains
from sampling.design import distinct

# In standard deviations of the modelled gain: a chance of 95% that it is above 0. The winner is the best of many
# settings, and at lower odds it was mostly worse than a `start` that was already good.
START_EVIDENCE = 1.64

UNCONFIRMED = "The answer has not been confirmed by runs on new seeds, so its figures come from the model alone."
OUTLIERS = "The search gave them little weight, but a confirmed value counts them in full."
COUNTED = "The interval allows for more of them."
SKEWED = "Outliers keep coming on one side, so they are taken as a part of the mean, and count in full."
START_WON = "The search's best setting did worse than the start setting when both were run on new seeds."
START_MEETS = "The search's best setting was not shown to meet the limits, so the start setting is kept."
START_KEPT = "The runs do not show the search's best setting to be better than the start setting, so that is kept."
REPLACED = "The search's first choice did worse on new seeds, and another setting has taken its place."
SAFER = "The search's first choice was not shown to meet the limits on new seeds, so one with more margin replaced it."
CARRIED = "The estimates also draw on nearby settings: of the {} confirming runs, {} were at this very setting."
DROPPED = "{} of the candidates for the front were not shown to meet the limits on new seeds, and are left out."
NOT_WANTED = "No setting beats the values given as `worst` in every objective; this one comes nearest."


class Choice(NamedTuple):
    members: list[Judged]
    fresh: np.ndarray  # the trials that they are judged by
    notes: list[str]
    passed_over: tuple[np.ndarray, Gain] | None = None


def answer(models: Models) -> Answer:
    history, problem, objective = models.history, models.history.problem, models.outputs[0]
    allowed_sites(history, models.domain)
    fresh = fresh_trials(history)
    runs = history.runs[fresh][history.runs["status"][fresh] == OK]
    tried = distinct(runs["point"])
    tried = tried[np.array([at(runs, point).sum() >= LEAST_REPEATS for point in tried], dtype=bool)]
    tried = tried[problem.space.domain.holds(tried)]
    fresh = fresh if len(tried) else NO_TRIALS
    utility = replace(showable(models, fresh, 0), use_known=np.ones(len(models.outputs), dtype=bool))
    members, fresh, notes, passed_over = (_front if problem.goal.is_front else _winner)(models, utility, tried, fresh)

    outcomes = np.array([member.estimates[: utility.objectives, 0] for member in members])
    kept = np.flatnonzero(nondominated(outcomes))
    kept = kept[np.argsort(outcomes[kept, 0], kind="stable")]
    chosen = members[kept[knee_of(outcomes[kept])]]
    is_shown = _is_shown(models, chosen)
    if np.any(outcomes[kept] >= utility.worst, axis=1).all() and is_shown:
        notes.append(NOT_WANTED)
    if models.is_exact or not len(fresh):
        notes.insert(0, NO_NOISE if models.is_exact else UNCONFIRMED)
    found = answer_at(objective.estimator, chosen.point, fresh)
    is_worked_out = problem.goal.has_several_metrics or problem.observed  # and so has rounding, even without noise
    noisy = next((output for output in models.outputs if not output.is_exact), None)
    return replace(
        found,
        interval=tuple(chosen.estimates[0, 1:].tolist()) if is_worked_out else found.interval,
        gain=None if problem.goal.is_front else found.gain,
        variance_reduction={} if noisy is None else measured_gains(noisy.whole, noisy.use),
        notes=(*notes, *_noise_notes(objective)),
        members=tuple(members[index] for index in kept),
        prices=prices_of(models, utility, chosen.point) if is_shown else (),
        passed_over=passed_over,
        cheap_errors=objective.whole.errors,
        models=tuple(output.model for output in models.outputs),
        measured={each.history.problem.objective: each.estimator for each in models.outputs if each.is_derived},
    )


def _noise_notes(objective: Output) -> tuple[str, ...]:
    if objective.is_exact or objective.is_derived or objective.learned.outliers:
        return outlier_note(objective.learned.outliers, OUTLIERS)
    # The model may have put far-out runs down to their seeds, or to a noisy corner.
    return (SKEWED,) if objective.whole.warm.skew else outlier_note(objective.estimator.events_met, COUNTED)


def _judged(models: Models, point: np.ndarray, fresh: np.ndarray) -> Judged:
    estimators = [output.estimator for output in models.outputs]
    figures = [each.figures(each.best(point, fresh)) for each in estimators]
    chances = limit_chances(models.history.problem, estimators, point, fresh)
    return Judged(point, np.array([(value, *interval) for value, interval in figures]), chances)


def _is_shown(models: Models, member: Judged) -> bool:
    return bool(member.chances.prod() >= models.history.problem.goal.confidence)


def _winner(models: Models, utility: Utility, tried: np.ndarray, fresh: np.ndarray) -> Choice:
    """The first contender that is shown to meet the limits, or else the likeliest."""
    history, start, found = models.history, models.history.problem.start_point, []
    for point in _contenders(models, utility, tried, fresh):
        found.append(_judged(models, point, fresh))
        if _is_shown(models, found[-1]):
            break
        # The fresh runs may lean its way and yet lie too far off to show it. The answer then says whose claim it is.
        is_far = len(fresh) and not at(history.runs[fresh], point).any() and found[-1].chances.prod() > 0.75
        if is_far and _is_shown(models, alone := _judged(models, point, NO_TRIALS)):
            return Choice([alone], NO_TRIALS, [SAFER])
    winner = max(found, key=lambda member: (_is_shown(models, member), round(member.chances.prod(), 3)))
    runs, notes = history.runs[fresh], []
    # With many workers, the confirming runs were all under way before the first could warn.
    fallback = winner if len(utility.owners) else _judged(models, utility.best_of(_sites(models)), NO_TRIALS)
    is_overturned = winner.estimates[0, 1] > fallback.estimates[0, 2] and not at(runs, fallback.point).any()
    winner = fallback if is_overturned else winner
    if start is not None and (note := _why_start_is_kept(models, start, winner, fresh)) is not None:
        gain = answer_at(models.outputs[0].estimator, winner.point, fresh).gain if note == START_KEPT else None
        fresh = fresh if at(runs, start).sum() >= LEAST_REPEATS else NO_TRIALS
        return Choice([_judged(models, start, fresh)], fresh, [note], None if gain is None else (winner.point, gain))
    if len(fresh) and not at(runs[:1], winner.point)[0] and not np.all(winner.point == start):
        is_safer = _is_shown(models, winner) and not _is_shown(models, _judged(models, runs["point"][0], fresh))
        notes += [SAFER] if is_safer else [REPLACED] * (not len(utility.owners))
    if len(utility.owners) and not np.all(at(runs, winner.point) | at(runs, start)):
        notes.append(CARRIED.format(np.count_nonzero(~at(runs, start)), at(runs, winner.point).sum() or "none"))
    return Choice([winner], NO_TRIALS if is_overturned else fresh, notes)


def _contenders(models: Models, utility: Utility, tried: np.ndarray, fresh: np.ndarray) -> Iterator[np.ndarray]:
    """The repeated settings, the best first, and then settings with more and more room within the limits."""
    runs, start = models.history.runs[fresh], models.history.problem.start_point
    if len(fresh):
        last = runs["point"][np.argmax(runs["step"] == runs["step"][-1])]
        tried = tried[~np.all(tried == start, axis=1) | np.all(tried == last, axis=1)][::-1]
        if len(utility.owners):
            tried = tried[np.argsort(models.outputs[0].model.predict(tried)[0], kind="stable")]
        yield from tried
    sites, domain = _sites(models), models.within_reach(models.domain)
    for by in SPARE * np.array([0, 1, 2, 4, 7, 12, 20]):
        if len(fresh) and len(utility.owners) and not models.is_exact:
            yield best_feasible(utility.stricter(by + 0.1), domain, models.reach, sites, models.history.rng())
        else:
            yield utility.stricter(by).best_of(sites)


def _sites(models: Models) -> np.ndarray:
    """Without noise every run counts, wherever the trust region is and whatever fails nearby."""
    return allowed_sites(models.history, models.history.problem.space.domain) if models.is_exact else models.near_sites


def _why_start_is_kept(models: Models, start: np.ndarray, winner: Judged, fresh: np.ndarray) -> str | None:
    """None if it is not: it is given up only on evidence, or if it is not shown to meet the limits."""
    objective = models.outputs[0]
    if np.array_equal(start, winner.point) or not at(objective.runs, start).any():
        return None
    if not models.domain.holds(start[None])[0] or not _is_shown(models, _judged(models, start, fresh)):
        return None
    low, high = objective.estimator.gain(start, winner.point, fresh).interval()
    if high < 0 or not _is_shown(models, winner):
        return START_WON if high < 0 else START_MEETS
    both = np.array([start, winner.point])
    means, variances, covariance = objective.model.covering(both).posterior.against(both)(both)
    is_bettered = means[0] - means[1] > START_EVIDENCE * np.sqrt(max(variances.sum() - 2 * covariance[0, 1], 0))
    return None if low > 0 or is_bettered else START_KEPT


def _front(models: Models, utility: Utility, tried: np.ndarray, fresh: np.ndarray) -> Choice:
    """The repeated settings that are shown to meet the limits, or else sites with more and more room within them."""
    members = [_judged(models, point, fresh) for point in tried]
    if shown := [member for member in members if _is_shown(models, member)]:
        return Choice(shown, fresh, [DROPPED.format(len(members) - len(shown))] * (len(shown) < len(members)))
    notes, sites = [DROPPED.format("All")] * bool(members), _sites(models)
    for by in SPARE * np.array([0, 4, 12]):
        points = members_of(utility.stricter(by), None, sites, MOST_MEMBERS, models.history.rng())
        if shown := [each for point in points if _is_shown(models, each := _judged(models, point, fresh))]:
            return Choice(shown, fresh, notes)
    return Choice([_judged(models, utility.best_of(sites), fresh)], fresh, notes)
