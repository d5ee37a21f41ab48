"""An answer from the model alone, for strategies and stages that have no runs to confirm it with."""

import numpy as np
from scipy.special import stdtrit

from acquisitions.domain import Domain
from gpbo.history import OK, History
from gpbo.strategies import noiseless
from gpbo.strategies.base import Answer, Gain
from gpbo.surrogate.model import Model


def eligible_sites(history: History, domain: Domain) -> np.ndarray:
    """The points that have been run and may be recommended."""
    points = np.unique(history.with_status(OK)["point"][-5000:], axis=0)
    for region in (domain, history.problem.space.domain):
        held = region.holds(points)
        if held.any():
            return points[held]
    return np.empty((0, domain.dim))


def leading_site(history: History, model: Model, domain: Domain) -> np.ndarray:
    sites = eligible_sites(history, domain)
    if not len(sites):
        raise ValueError("there is no result yet, as no run lies within the bounds and constraints; make more runs")
    return sites[np.argmin(model.predict(sites)[0])]


def exact_answer(history: History) -> Answer:
    """Without noise the best run is the answer."""
    runs, start = history.with_status(OK), history.problem.start_point
    runs = runs[np.argsort(runs["value"], kind="stable")]
    best = next((run for run in runs if history.problem.space.domain.holds(run["point"][None])[0]), runs[0])
    at_start = runs["value"][np.all(runs["point"] == start, axis=1)] if start is not None else []
    gain = None
    if len(at_start):
        difference = float(at_start[0] - best["value"])
        gain = Gain(difference, (difference, difference))
    return Answer(best["point"], best["value"], (best["value"], best["value"]), gain, notes=(noiseless.NOTE,))


def modelled_answer(history: History, model: Model, domain: Domain) -> Answer:
    point = leading_site(history, model, domain)
    (value,), (deviation,) = model.predict(point[None])
    half = stdtrit(max(len(history.with_status(OK)) - 1, 1), 0.975) * deviation * 1.5
    return Answer(point, value, (value - half, value + half))
