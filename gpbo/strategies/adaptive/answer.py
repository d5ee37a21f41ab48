"""`auto`'s answer: from the winner's runs on fresh seeds, or from the model while there are none."""

from dataclasses import replace

import numpy as np

from gpbo.strategies.adaptive.belief import Belief
from gpbo.strategies.adaptive.racing import confirmed_winner
from gpbo.strategies.adaptive.start import is_bettered
from gpbo.strategies.base import Answer, Gain
from gpbo.strategies.history import CONFIRM, OK, History
from gpbo.strategies.neighbours import Neighbours
from gpbo.strategies.recommending import allowed_sites, modelled_answer, outlier_note
from gpbo.surrogate.learning import Learned, Modelling, rate_floor
from gpbo.surrogate.observations import Observations
from gpbo.surrogate.variance_reduction import seed_gain
from sampling.intervals import pooled_interval, rate_interval, stretched

# The nearer half of the runs, within these numbers, shows the noise at a confirmed point. Rare runs take many to show.
LEAST_NEIGHBOURS, MOST_NEIGHBOURS = 30, 100

UNCONFIRMED = "This setting has not been confirmed on fresh seeds: its value and interval come from the model."
OUTLIERS = "The search gave them little weight. A confirmed value is a plain mean, and counts those among its runs."
START_WON = "The search's winner did worse than start on fresh seeds."
START_KEPT = "The runs do not show the search's winner to be better than start, so start is kept."
REPLACED = "The search's winner did not hold on fresh seeds, and another finalist has taken its place."
NO_GAIN = Gain(0.0, (0.0, 0.0))


def adaptive_answer(history: History, belief: Belief, use: Modelling) -> Answer:
    """`belief` takes penalty values as failures, and `history` has them as they came."""
    allowed_sites(history, belief.domain)
    winner, since = confirmed_winner(belief.history)
    runs = history.with_status(OK)
    runs = runs[(runs["role"] == CONFIRM) & (runs["step"] >= since)]
    fallback = _modelled(belief, belief.best_site)
    answer = fallback if winner is None else _against_start(belief, _confirmed(belief, winner, runs), runs)
    # With many workers, the confirming runs were all under way before the first could warn.
    is_contradicted = answer.interval[0] > fallback.interval[1] and answer.gain is not NO_GAIN
    if winner is None or (is_contradicted and not np.array_equal(winner, fallback.point)):
        answer = _against_start(belief, fallback, runs)
    notes = (*answer.notes, *outlier_note(belief.learned.wild, OUTLIERS))
    if winner is not None and _is_replaced(history, answer.point, since):
        notes = (REPLACED, *notes)
    return replace(answer, notes=notes, variance_reduction=_gains(belief.whole, use))


def _is_replaced(history: History, point: np.ndarray, since: int) -> bool:
    """Whether the confirmation that began at step `since` began with another setting, and `start` is not the reason."""
    runs, start = history.runs, history.problem.start_point
    first = runs["point"][np.argmax((runs["role"] == CONFIRM) & (runs["step"] >= since))]
    return not np.array_equal(point, first) and (start is None or not np.array_equal(point, start))


def _modelled(belief: Belief, point: np.ndarray) -> Answer:
    learned, start = belief.covering(point[None]), belief.history.problem.start_point
    answer = modelled_answer(belief.history, learned.model, point, learned.observations)
    if start is not None and not belief.is_near(start[None])[0]:
        answer = replace(answer, gain=modelled_answer(belief.history, belief.model, point, learned.observations).gain)
    return replace(answer, notes=(UNCONFIRMED,))


def _confirmed(belief: Belief, point: np.ndarray, runs: np.ndarray) -> Answer:
    """The plain mean of a point's confirming `runs`."""
    own, floor = runs[np.all(runs["point"] == point, axis=1)], _floor(belief)
    if floor is not None:
        wins = float(np.sum(own["value"] - floor))
        low, high = rate_interval(wins / len(own), len(own))
        return Answer(point, floor + (wins + 0.5) / (len(own) + 1), (floor + low, floor + high))
    seen = Observations.of(own, belief.learned.warm.coefficients)
    value, interval = pooled_interval(seen.values, _deviation(belief, point, seen), seen.sems)
    return Answer(point, value, stretched(interval, _neighbours(belief, point).rare_part))


def _against_start(belief: Belief, answer: Answer, runs: np.ndarray) -> Answer:
    """The answer with its gain over `start`, or `start` itself unless the evidence favours the answer."""
    start = belief.history.problem.start_point
    if start is None:
        return answer
    if np.array_equal(answer.point, start):
        return replace(answer, gain=NO_GAIN)
    measured = _measured_gain(belief, answer.point, runs)
    gain = measured or _modelled(belief, answer.point).gain
    assert gain is not None
    has_lost = gain.interval[1] < 0
    if gain.established or (is_bettered(belief, answer.point) and not has_lost):
        return replace(answer, gain=gain)
    is_confirmed = np.count_nonzero(np.all(runs["point"] == start, axis=1)) >= 3
    kept = _confirmed(belief, start, runs) if is_confirmed else _modelled(belief, start)
    return replace(kept, gain=NO_GAIN, notes=(START_WON if measured and has_lost else START_KEPT, *kept.notes))


def _measured_gain(belief: Belief, winner: np.ndarray, runs: np.ndarray) -> Gain | None:
    start, floor = belief.history.problem.start_point, _floor(belief)
    assert start is not None
    if not len(runs):
        return None
    # Control variates could take a rate out of its range.
    seen = Observations.of(runs, belief.learned.warm.coefficients * (floor is None))
    at_start, at_winner = (np.all(seen.points == point, axis=1) for point in (start, winner))
    count = min(at_start.sum(), at_winner.sum())
    if count < 2:
        return None
    # Runs on one seed are compared with each other; where there are none, as after failures, in their order.
    is_shared = np.isin(seen.seeds, seen.seeds[at_start]) & np.isin(seen.seeds, seen.seeds[at_winner])
    if np.count_nonzero(is_shared & at_start) >= 2:
        at_start, at_winner, count = at_start & is_shared, at_winner & is_shared, is_shared.sum() // 2
    differences = seen.values[at_start][:count] - seen.values[at_winner][:count]
    both = np.array([start, winner])
    posterior = belief.covering(both).model.posterior
    kept = 1 - 2 * posterior.shared_noise(both)[0, 1] / posterior.noise(both).sum()
    expected = np.hypot(_deviation(belief, start, seen), _deviation(belief, winner, seen)) * np.sqrt(max(kept, 0.0))
    value, (low, high) = pooled_interval(differences, expected)
    if floor is not None:
        return Gain(value, (max(low, -1.0), min(high, 1.0)))
    rare_part = _neighbours(belief, start).rare_part - _neighbours(belief, winner).rare_part
    return Gain(value, stretched((low, high), rare_part))


def _floor(belief: Belief) -> float | None:
    return rate_floor(belief.history.problem, belief.history.with_status(OK))


def _neighbours(belief: Belief, point: np.ndarray) -> Neighbours:
    learned = belief.covering(point[None])
    count = min(max(len(learned.observations) // 2, LEAST_NEIGHBOURS), MOST_NEIGHBOURS)
    return Neighbours.of(learned.model, learned.observations, point, count)


def _deviation(belief: Belief, point: np.ndarray, seen: Observations) -> float:
    pair_share = 0.5 / belief.learned.warm.pair_gain if seen.is_pair.any() else 1.0
    return _neighbours(belief, point).deviation * pair_share**0.5


def _gains(learned: Learned, use: Modelling) -> dict[str, float]:
    """The factor for each technique that was tried."""
    seen, warm, gains = learned.observations, learned.warm, {}
    if use.shared_seeds and seen.shares_seeds:
        gains["shared seeds"] = seed_gain(learned.model, seen) if warm.seeded else 1.0
    if seen.is_pair.any():
        gains["antithetic pairs"] = warm.pair_gain
    if use.control_variates and len(warm.coefficients):
        gains["control variates"] = warm.control_gain
    return gains
