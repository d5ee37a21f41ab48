"""`auto`'s answer: from the winner's runs on fresh seeds, or from the model while there are none."""

from dataclasses import replace

import numpy as np

from gpbo.strategies.adaptive.candidates import find_incumbent
from gpbo.strategies.adaptive.racing import confirmed_winner
from gpbo.strategies.base import Answer, Gain
from gpbo.strategies.failures import working_domain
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


def adaptive_answer(history: History, learned: Learned, use: Modelling) -> Answer:
    answer = _confirmed(history, learned)
    if answer is None:
        sites = allowed_sites(history, working_domain(history))
        point = find_incumbent(
            learned.model.posterior, history.problem.space.domain, sites, history.rng(), refine=False
        )
        answer = modelled_answer(history, learned.model, point, learned.observations)
        answer = replace(answer, notes=(UNCONFIRMED,))
    notes = (*answer.notes, *outlier_note(learned.wild, OUTLIERS))
    return replace(answer, notes=notes, variance_reduction=_gains(learned, use))


def _confirmed(history: History, learned: Learned) -> Answer | None:
    problem = history.problem
    winner, since = confirmed_winner(history)
    if winner is None:
        return None
    runs = history.with_status(OK)
    floor = rate_floor(problem, runs)
    runs = runs[(runs["role"] == CONFIRM) & (runs["step"] >= since)]
    # Control variates could take a rate out of its range.
    coefficients = learned.warm.coefficients * (floor is None)

    def estimate(point: np.ndarray) -> Answer:
        own = runs[np.all(runs["point"] == point, axis=1)]
        if floor is not None:
            wins = float(np.sum(own["value"] - floor))
            low, high = rate_interval(wins / len(own), len(own))
            return Answer(point, floor + (wins + 0.5) / (len(own) + 1), (floor + low, floor + high))
        seen = Observations.of(own, coefficients)
        value, interval = pooled_interval(seen.values, deviation(point, seen), seen.sems)
        return Answer(point, value, stretched(interval, near(point).rare_part))

    def near(point: np.ndarray) -> Neighbours:
        count = min(max(len(learned.observations) // 2, LEAST_NEIGHBOURS), MOST_NEIGHBOURS)
        return Neighbours.of(learned.model, learned.observations, point, count)

    def deviation(point: np.ndarray, seen: Observations) -> float:
        pair_share = 0.5 / learned.warm.pair_gain if seen.is_pair.any() else 1.0
        return near(point).deviation * pair_share**0.5

    answer, start = estimate(winner), problem.start_point
    if start is None:
        return answer
    no_gain = Gain(0.0, (0.0, 0.0))
    if np.array_equal(winner, start):
        return replace(answer, gain=no_gain)
    seen = Observations.of(runs, coefficients)
    at_start, at_winner = (np.all(seen.points == point, axis=1) for point in (start, winner))
    count = min(at_start.sum(), at_winner.sum())
    if count < 2:
        return replace(answer, gain=modelled_answer(history, learned.model, winner, learned.observations).gain)
    # Runs on one seed are compared with each other; where there are none, as after failures, in their order.
    is_shared = np.isin(seen.seeds, seen.seeds[at_start]) & np.isin(seen.seeds, seen.seeds[at_winner])
    if np.count_nonzero(is_shared & at_start) >= 2:
        at_start, at_winner, count = at_start & is_shared, at_winner & is_shared, is_shared.sum() // 2
    differences = seen.values[at_start][:count] - seen.values[at_winner][:count]
    posterior, both = learned.model.posterior, np.array([start, winner])
    kept = 1 - 2 * posterior.shared_noise(both)[0, 1] / posterior.noise(both).sum()
    expected = np.hypot(deviation(start, seen), deviation(winner, seen)) * np.sqrt(max(kept, 0.0))
    value, (low, high) = pooled_interval(differences, expected)
    if floor is None:
        low, high = stretched((low, high), near(start).rare_part - near(winner).rare_part)
    if high < 0:
        return replace(estimate(start), gain=no_gain, notes=(START_WON,))
    return replace(answer, gain=Gain(value, (low, high) if floor is None else (max(low, -1.0), min(high, 1.0))))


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
