"""The answer of a study of several metrics: from the closing runs, or from the models while there are none."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from gpbo.strategies import noiseless
from gpbo.strategies.base import Answer, Judged, State
from gpbo.strategies.failures import working_domain
from gpbo.strategies.history import OK, History
from gpbo.strategies.penalties import penalty_note
from gpbo.strategies.recommending import allowed_sites
from gpbo.strategies.several import closing, fresh
from gpbo.strategies.several.beliefs import Beliefs
from gpbo.strategies.several.best import Standing, best_of, best_safe
from gpbo.strategies.several.dominance import nondominated
from gpbo.strategies.several.front import knee_of, members_of
from gpbo.strategies.several.prices import front_prices, prices_of
from gpbo.strategies.several.rays import Rays, given_worst
from gpbo.strategies.several.step import ordinary
from gpbo.surrogate.learning import Modelling
from gpbo.surrogate.model import one_thread
from sampling.design import distinct

# The best of many estimates is a lucky one. This applies where no fresh runs have taken that luck out.
UNCONFIRMED_WIDENING = 1.5

UNCONFIRMED = "This has not been confirmed on fresh seeds: the figures come from the models."
REPLACED = (
    "The search's first choice was not shown to meet the limits on fresh seeds, so a safer setting took its place."
)
NOT_RERUN = "No runs were left to repeat it; a larger budget would."
DROPPED = "{} of the repeated settings were not shown to meet the limits on fresh seeds, and are left out."
NOT_WANTED = "No setting was found that is better than worst in every objective; this is the nearest."


@one_thread()
def answer(history: History, state: State, use: Modelling) -> Answer:
    problem, since = history.problem, state.get("closing")
    penalties = [note for index in range(len(problem.goal.objectives) or 1) for note in penalty_note(history.of(index))]
    history = ordinary(history)
    for index, (name, _) in enumerate(problem.quantities):
        if not len(history.of(index).with_status(OK)):
            raise ValueError(f"there is no result yet, as no run has given {name!r}; check the name, or make more runs")
    beliefs = fresh.checked(Beliefs.of(history, use, state.get("models", ())), since, problem.start_point)
    sites, sureness = allowed_sites(history, working_domain(history)), float(ndtri(problem.goal.confidence))
    runs = fresh.fresh_runs(history.with_status(OK), since)
    tried = distinct(runs["point"]) if len(runs) else sites[:0]
    tried = tried[[fresh.at(runs, point).sum() >= closing.LEAST_REPEATS for point in tried]]
    choose = _front if problem.goal.is_front else _winner
    points, notes = choose(history, beliefs, sites, tried, sureness)

    if not problem.goal.is_front:  # `start` is no part of the selection whose luck is to be taken out
        runs = runs[fresh.at(runs, problem.start_point) == np.all(points[0] == problem.start_point)]
    is_feasible = bool(beliefs.chance(points).min() >= problem.goal.confidence)
    members = judged(beliefs, points, runs if len(tried) and is_feasible else runs[:0])
    outcomes = np.array([member.estimates[: beliefs.objectives, 0] for member in members])
    kept = np.flatnonzero(nondominated(outcomes))
    kept = kept[np.argsort(outcomes[kept, 0], kind="stable")]
    if np.any(outcomes[kept] >= given_worst(problem), axis=1).all() and is_feasible:
        notes.append(NOT_WANTED)
    if beliefs.is_exact or not len(tried):
        notes.insert(0, noiseless.NOTE if beliefs.is_exact else UNCONFIRMED)

    chosen, domain, rng = members[kept[knee_of(outcomes[kept])]], problem.space.domain, history.rng()
    value, low, high = chosen.estimates[0].tolist()
    found = Answer(
        chosen.point,
        value,
        (low, high),
        notes=(*notes, *penalties[:1]),
        members=tuple(members[index] for index in kept),
    )
    if not is_feasible:
        return found
    if problem.goal.is_front:
        return replace(found, prices=front_prices(beliefs, domain, sites, given_worst(problem), sureness, rng))
    return replace(found, prices=prices_of(beliefs, domain, chosen.point, sites, sureness, rng))


def _winner(
    history: History, beliefs: Beliefs, sites: np.ndarray, tried: np.ndarray, sureness: float
) -> tuple[np.ndarray, list[str]]:
    if not len(tried):
        return best_of(beliefs, sites, sureness)[None], []
    passed = Standing.of(beliefs, tried, sureness).shortfall == 0
    # `start` was run for comparison. It is the answer only if it is better than a safer setting too.
    if np.any(passed & ~np.all(tried == history.problem.start_point, axis=1)) or passed[0]:
        return best_of(beliefs, tried, sureness)[None], [] if passed[0] else [REPLACED]
    point = best_of(beliefs, sites, sureness)
    if not beliefs.is_exact:
        point = best_safe(beliefs, working_domain(history), sites, sureness + 0.1, history.rng())
    if Standing.of(beliefs, point[None], sureness).shortfall[0]:
        return best_of(beliefs, sites, sureness)[None], []
    return point[None], [REPLACED if np.all(tried == point, axis=1).any() else f"{REPLACED} {NOT_RERUN}"]


def _front(
    history: History, beliefs: Beliefs, sites: np.ndarray, tried: np.ndarray, sureness: float
) -> tuple[np.ndarray, list[str]]:
    passed = Standing.of(beliefs, tried, sureness).shortfall == 0 if len(tried) else np.zeros(0, dtype=bool)
    if passed.any():
        return tried[passed], [] if passed.all() else [DROPPED.format(np.count_nonzero(~passed))]
    standing, rng = Standing.of(beliefs, sites, sureness), history.rng()
    if standing.shortfall.all():
        return sites[[standing.best]], []
    outcomes = beliefs.outcomes(standing.values)
    rays = Rays.through(outcomes[:, standing.shortfall == 0], outcomes, given_worst(history.problem), 1, rng)
    members = members_of(beliefs, rays, None, sites, closing.MOST_MEMBERS, sureness, rng)
    return members, [DROPPED.format("All"), UNCONFIRMED] if len(tried) else []


def judged(beliefs: Beliefs, points: np.ndarray, runs: np.ndarray) -> list[Judged]:
    """A limited quantity is given by the very belief that its chance comes from, so that the two agree."""
    tables = []
    for index, belief in enumerate(beliefs.each):
        if index < beliefs.objectives and len(runs):
            own = runs.copy()
            own["value"] = runs["others"][:, index - 1] if index else runs["value"]
            tables.append(fresh.measured(belief, points, own))
        else:
            tables.append(
                fresh.modelled(belief, points, 1.0 if len(runs) or index in beliefs.owners else UNCONFIRMED_WIDENING)
            )
    chances = np.exp(beliefs.log_chances(*beliefs.moments(points)))
    return [Judged(point, np.array(tables)[:, place], chances[:, place]) for place, point in enumerate(points)]
