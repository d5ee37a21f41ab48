"""An answer from the model alone, for strategies and stages that have no runs to confirm it with."""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from acquisitions.domain import Domain
from gpbo.strategies import noiseless
from gpbo.strategies.base import Answer, Gain
from gpbo.strategies.history import OK, History
from gpbo.strategies.neighbours import Neighbours
from gpbo.surrogate.learning import rate_floor
from gpbo.surrogate.model import Model
from gpbo.surrogate.observations import Observations
from gpbo.surrogate.outliers import fenced, wild
from gpbo.surrogate.residuals import Residuals
from sampling.intervals import rate_interval, stretched

# The best of many estimates is a lucky one, and no model is quite right. docs/methods/auto.md gives the coverage.
WIDENING = 1.5
# How many of the runs nearest to a point are asked about the noise there, and about the model's bias.
NOISE_NEIGHBOURS, BIAS_NEIGHBOURS = 30, 10


def eligible_sites(history: History, domain: Domain) -> np.ndarray:
    """The points that have been run and may be recommended. Of very many, the newest and the best."""
    runs = history.with_status(OK)
    points = np.unique(np.vstack([runs["point"][-3000:], runs["point"][np.argsort(runs["value"])[:1000]]]), axis=0)
    for region in (domain, history.problem.space.domain):
        held = region.holds(points)
        if held.any():
            return points[held]
    return np.empty((0, domain.dim))


def allowed_sites(history: History, domain: Domain) -> np.ndarray:
    sites = eligible_sites(history, domain)
    if not len(sites):
        raise ValueError("there is no result yet, as no run lies within the bounds and constraints; make more runs")
    return sites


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


def plain_answer(history: History, model: Model, domain: Domain) -> Answer:
    """The site with the best mean under the HRMS paper's model."""
    sites, runs = allowed_sites(history, domain), history.with_status(OK)
    seen = Observations.of(runs, np.zeros(len(history.problem.controls)))
    answer = modelled_answer(history, model, sites[np.argmin(model.predict(sites)[0])], seen)
    if not np.isnan(runs["sem"]).all() or rate_floor(history.problem, runs) is not None:
        return answer
    residuals = Residuals.of(model.posterior, model.scale.standardise(runs["value"]), np.ones(len(runs)))
    count = np.count_nonzero(wild(residuals) | (fenced(runs["value"], runs["point"]) != runs["value"]))
    return replace(answer, notes=outlier_note(int(count), "This strategy takes them at face value; auto does not."))


def modelled_answer(history: History, model: Model, point: np.ndarray, seen: Observations) -> Answer:
    """The model's estimate at `point`, with an interval that allows for the winner's luck and the model's misfit."""
    start, floor = history.problem.start_point, rate_floor(history.problem, history.with_status(OK))
    (value,), (deviation,) = model.predict(point[None])
    noise = model.noise(point[None])[0]
    quantile = WIDENING * stdtrit(len(seen) - 1, 0.975) if len(seen) > 1 else np.inf
    if floor is None:
        half = quantile * deviation * max(1.0, Neighbours.of(model, seen, point, NOISE_NEIGHBOURS).deviation / noise)
        low, high = stretched((value - half, value + half), Neighbours.of(model, seen, point, BIAS_NEIGHBOURS).bias)
    else:
        value = np.clip(value, floor, floor + 1)
        worth = min((noise / deviation) ** 2, len(seen)) / WIDENING**2
        low, high = (floor + bound for bound in rate_interval(value - floor, worth))
    answer = Answer(point, float(value), (float(low), float(high)))
    if start is None:
        return answer
    if np.array_equal(start, point):
        return replace(answer, gain=Gain(0.0, (0.0, 0.0)))

    (at_start,), (start_deviation,) = model.predict(start[None])
    both = np.array([start, point])
    covariance = model.posterior.against(both)(both)[2]
    correlation = np.clip(covariance[0, 1] / np.sqrt(max(covariance[0, 0] * covariance[1, 1], 1e-300)), -1, 0.99)
    sizes = np.array([quantile * start_deviation, max(high - value, value - low)])
    half = (
        np.inf
        if np.isinf(quantile)
        else np.hypot(sizes[0] - correlation * sizes[1], np.sqrt(1 - correlation**2) * sizes[1])
    )
    gain = (at_start if floor is None else np.clip(at_start, floor, floor + 1)) - value
    most = np.inf if floor is None else 1.0
    return replace(answer, gain=Gain(float(gain), (float(max(gain - half, -most)), float(min(gain + half, most)))))


def outlier_note(count: int, treatment: str) -> tuple[str, ...]:
    if not count:
        return ()
    runs = "1 run lies" if count == 1 else f"{count} runs lie"
    return (f"Outliers: {runs} far from what the others predict. {treatment}",)
