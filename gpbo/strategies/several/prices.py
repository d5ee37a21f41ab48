"""Which limits bind, and what loosening each would gain."""

import numpy as np
from scipy.special import ndtr

from acquisitions.domain import Domain
from gpbo.strategies.base import Price
from gpbo.strategies.several.beliefs import Belief, Beliefs
from gpbo.strategies.several.best import Standing, best_safe
from gpbo.strategies.several.dominance import volume
from gpbo.strategies.several.fresh import modelled
from gpbo.strategies.several.front import leaders_of

# Of a first step of about a tenth of the bound. Over whole numbers, a short step may gain nothing.
MULTIPLES = (1, 2, 5, 10, 20)
# Of the hypervolume. Noise alone puts some far and worthless points on a model's front.
LEAST_LOSS = 0.01


def prices_of(
    beliefs: Beliefs, domain: Domain, point: np.ndarray, sites: np.ndarray, sureness: float, rng: np.random.Generator
) -> tuple[Price, ...]:
    """A limit binds if the best setting without it may well break it, and is better or draws the answer to its edge."""
    starts, objective = np.vstack([point, sites]), beliefs.each[0]

    def best_under(changed: Beliefs) -> np.ndarray:
        return best_safe(changed, domain, starts, sureness, rng)

    def gain_at(other: np.ndarray) -> float:
        return float(-np.diff(modelled(objective, np.array([held, other]))[:, 0])[0])

    held, prices = best_under(beliefs), []
    for index, (owner, bound) in enumerate(zip(beliefs.owners, beliefs.bounds, strict=True)):
        free = best_under(beliefs.without_limit(index))
        if_free, if_held = np.exp(beliefs.log_chances(*beliefs.moments(np.array([free, held])))[index])
        is_pressed = if_held < ndtr(sureness + 0.5) and gain_at(free) > 0
        if not (if_free < 0.8 and (is_pressed or _is_better(objective, free, held))):
            prices.append(Price(binds=False))
            continue
        spread = float(np.std(beliefs.each[owner].runs["value"]))
        step = _round(0.1 * min(abs(bound), spread) if abs(bound) > 0.01 * spread else 0.1 * spread)
        gains = ((step * times, gain_at(best_under(beliefs.loosened(index, step * times)))) for times in MULTIPLES)
        prices.append(Price(True, *next((pair for pair in gains if pair[1] > 1e-3 * gain_at(free)), (None, None))))
    return tuple(prices)


def front_prices(
    beliefs: Beliefs, domain: Domain, sites: np.ndarray, worst: np.ndarray, sureness: float, rng: np.random.Generator
) -> tuple[Price, ...]:
    """A limit binds if the front that there would be without it owes a part of its hypervolume to breaking it."""
    prices = []
    for index in range(len(beliefs.owners)):
        front, rays = leaders_of(beliefs.without_limit(index), domain, sites, worst, sureness, rng)
        standing = Standing.of(beliefs, front, sureness)
        places = rays.scaled(beliefs.outcomes(standing.values)).T
        is_kept = beliefs.slack(beliefs.moments(front)[0])[index] >= 0
        prices.append(Price(volume(places[is_kept]) < (1 - LEAST_LOSS) * volume(places)))
    return tuple(prices)


def _is_better(objective: Belief, point: np.ndarray, other: np.ndarray) -> bool:
    """By more than the doubt about the difference, as a model's guess far from its runs is no reason to say so."""
    both = np.array([point, other])
    mean, variance, covariance = objective.model.posterior.against(both)(both)
    return bool(mean[1] - mean[0] > np.sqrt(max(variance.sum() - 2 * covariance[0, 1], 0)))


def _round(step: float) -> float:
    return float(f"{step:.0e}")
