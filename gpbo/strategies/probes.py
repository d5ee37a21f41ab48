"""Repeats that are run to learn about the noise: whether there is any, and whether a huge outcome comes by chance."""

import numpy as np
from scipy.spatial.distance import cdist

from gpbo.inference.events import Gaps
from gpbo.inference.outcomes import is_noiseless, labels_of, rate_floor, shows_noise
from gpbo.strategies.history import OK, PENDING, History
from gpbo.surrogate.model import Model

NO_NOISE = "Repeats gave identical outcomes: the simulator has no noise, or ignores its seed. Repeating was stopped."
# Round outcomes agree by chance, so it takes several repeats to show that there is no noise. Surprises after that
# are repeated at up to as many settings.
MOST_PROBES = 10
# In standard deviations of its forecast: from here on, a run may be a rare event of a simulator that mostly ties.
SURPRISE = 3.0


def noise_probes(views: list[History], models: list[Model], is_last: bool = False) -> np.ndarray:
    """Settings to run again, for the quantities that have shown no noise so far. None while a repeat is under way.

    The best run comes first. If it ties, the run that its model least expected is the likeliest to have met an event.
    """
    runs = [view.with_status(OK) for view in views]
    history, has_noise = views[0], [shows_noise(each) for each in runs]
    domain, none = history.problem.space.domain, runs[0]["point"][:0]
    if not domain.without(runs[0]["point"]).allows(history.with_status(PENDING)["point"]).all():
        return none
    for view, own, model, is_noisy in zip(views, runs, models, has_noise, strict=True):
        if is_noisy or rate_floor(own, view.problem.sign) is not None:
            continue
        sites = labels_of(own["point"])
        repeats, single = len(own) - sites.max() - 1, own[np.bincount(sites)[sites] == 1]
        if not len(single := single[domain.holds(single["point"])]):
            continue
        surprises, if_exact = _surprises(model, single["point"])
        if not (any(has_noise) or is_noiseless(own)) and repeats < MOST_PROBES:
            order = np.argsort(single["value"] if not repeats else -surprises, kind="stable")
            return single["point"][order[: 1 + (repeats >= 2)]]
        # A run far from all its close neighbours is worth more repeats than a rough surface is.
        most = MOST_PROBES if Gaps.of(own["point"], own["value"]).stands_out.any() else MOST_PROBES // 2
        repeated = np.count_nonzero(np.bincount(sites) > 1)
        is_due = surprises.max() > SURPRISE and (is_last or any(has_noise))
        if is_due or (if_exact.max() > SURPRISE and repeated < most):
            return single["point"][[np.argmax(surprises)]]
    return none


def _surprises(model: Model, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By how many standard deviations the other runs miss each one: as the model has it, and if there is no noise.

    Events that are common widen the model's noise, and are then no surprise to it.
    """
    sites = cdist(points, model.posterior.sites.points).argmin(axis=1)
    observed, predicted, deviation = (each[sites] for each in model.leave_one_out())
    deviation = np.maximum(deviation, np.finfo(float).tiny)
    scores, share_of_noise = np.abs(observed - predicted) / deviation, np.square(model.noise(points) / deviation)
    return scores, scores / np.sqrt(np.maximum(1 - share_of_noise, 0.01))
