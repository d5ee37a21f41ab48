"""Which limits bind, and what loosening each would gain."""

from dataclasses import replace

import numpy as np

from gpbo.strategies.base import Price
from gpbo.strategies.bayes.front import front_of
from gpbo.strategies.bayes.incumbents import best_feasible
from gpbo.strategies.bayes.models import Models
from gpbo.strategies.bayes.utility import Utility
from gpbo.strategies.dominance import volume

# Of the hypervolume. Noise alone puts some far and worthless points on a model's front.
LEAST_LOSS = 0.01


def prices_of(models: Models, utility: Utility, point: np.ndarray) -> tuple[Price, ...]:
    utility, limits = replace(utility, use_known=models.utility.use_known), range(len(utility.owners))
    if utility.objectives > 1 or not limits:
        return tuple(Price(_cuts_the_front(models, index)) for index in limits)
    starts, rng = np.vstack([point[None][models.is_near(point[None])], models.near_sites]), models.history.rng()
    domain, model = models.domain.where(models.is_near), models.outputs[0].learned.model
    held = best_feasible(utility, domain, models.zoom, starts, rng)
    first, (means, deviations) = utility.best_of(starts), utility.moments(held[None])
    rooms = (utility.slack(means) / utility.errors(held[None], deviations))[:, 0]

    def binds(index: int) -> bool:
        """If the best setting without it may well break it, and is better or draws the answer to its edge."""
        free = utility.without_limit(index)
        if rooms[index] > utility.z_score + 1.5 and np.array_equal(free.best_of(starts), first):
            return False
        both = np.array([held, best_feasible(free, domain, models.zoom, starts, rng)])
        means, deviations = utility.moments(both)
        if_held, if_free = (utility.slack(means) / utility.errors(both, deviations))[index]
        # A model's guess far from its runs is no reason to say so.
        least = 0.0 if if_held < utility.z_score + 1.5 else model.contrast_deviations(both, np.array([[1, -1]]))[0]
        return bool(if_free < 1 and -np.diff(model.predict(both)[0])[0] > least)

    return tuple(_priced(models, utility, index, point) if binds(index) else Price(binds=False) for index in limits)


def _priced(models: Models, utility: Utility, index: int, point: np.ndarray) -> Price:
    """By the models of the whole space, as a loosened limit may lead out of the trust region."""
    utility = replace(models.global_utility, floors=utility.floors)
    starts, rng, bound = np.vstack([point, models.sites]), models.history.rng(), abs(utility.bounds[index])

    def best_under(changed: Utility) -> float:
        best = best_feasible(changed, models.domain, None, starts, rng)
        return float(utility.outputs[0].model.predict(best[None])[0][0])

    spread = float(np.std(utility.outputs[utility.owners[index]].runs["value"]))
    step, held = float(f"{0.1 * (min(bound, spread) if bound > 0.01 * spread else spread):.0e}"), best_under(utility)
    least = 1e-4 * np.std(utility.outputs[0].runs["value"])
    # Over whole numbers, a short step may gain nothing.
    gains = ((step * times, held - best_under(utility.loosened(index, step * times))) for times in (1, 2, 5, 10, 20))
    return Price(True, *next((pair for pair in gains if pair[1] > least), (None, None)))


def _cuts_the_front(models: Models, index: int) -> bool:
    """Whether the front that there would be without a limit owes a part of its hypervolume to breaking it."""
    free, rng = models.global_utility.without_limit(index), models.history.rng()
    front = front_of(free, models.domain, models.sites, rng)
    standing = free.standing(front)
    box = free.scalarised(standing, 1, rng).scalarisations
    assert box is not None
    places = box.scaled(free.outcomes(standing.values)).T
    is_kept = models.global_utility.slack(free.moments(front)[0])[index] >= 0
    return volume(places[is_kept]) < (1 - LEAST_LOSS) * volume(places)
