"""The settings that may be recommended, and the answer of strategies that have no runs to confirm one with."""

from dataclasses import replace

import numpy as np

from acquisitions.domain import Domain
from gpbo.inference.outcomes import is_noiseless, rate_floor
from gpbo.strategies.base import Answer, Gain
from gpbo.strategies.calibrating.fit import lack_of_runs
from gpbo.strategies.estimating import Estimator
from gpbo.strategies.history import NO_TRIALS, OK, History
from gpbo.strategies.probes import NO_NOISE
from gpbo.surrogate.model import Model
from gpbo.surrogate.outliers import fenced, is_outlier
from gpbo.surrogate.residuals import Residuals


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


def check_given(history: History) -> None:
    if (lack := lack_of_runs(history)) is not None:
        raise ValueError(f"there is no result yet, as {lack}; make more runs")
    for view, (name, _) in zip(history.views(), history.problem.quantities, strict=True):
        if not len(view.with_status(OK)):
            raise ValueError(f"there is no result yet, as no run has given {name!r}; check the name, or make more runs")


def answer_at(estimator: Estimator, point: np.ndarray, fresh: np.ndarray = NO_TRIALS) -> Answer:
    """The objective's figures at a point, and its gain over `start`."""
    start = estimator.history.problem.start_point
    gain = None if start is None else Gain.of(estimator.gain(start, point, fresh), estimator.floor is not None)
    value, interval = estimator.figures(estimator.best(point, fresh))
    if estimator.floor is not None and value in interval and interval[0] < interval[1]:
        value += (np.mean(interval) - value) / 4  # games that all went one way are no certainty
    return Answer(point, value, (value, value) if estimator.is_exact else interval, gain, fresh=fresh)


def best_run(history: History) -> np.ndarray:
    """Its point. Without noise, this is the answer."""
    runs, domain = history.with_status(OK), history.problem.space.domain
    points = runs["point"][np.argsort(runs["value"], kind="stable")]
    return next((point for point in points if domain.holds(point[None])[0]), points[0])


def plain_answer(history: History, model: Model, domain: Domain) -> Answer:
    """The site with the best mean under the HRMS paper's model."""
    runs, estimator = history.with_status(OK), Estimator(history, lambda: model)
    if is_noiseless(runs):
        return replace(answer_at(estimator, best_run(history)), notes=(NO_NOISE,), models=(model,))
    sites = allowed_sites(history, domain)
    answer = replace(answer_at(estimator, sites[np.argmin(model.predict(sites)[0])]), models=(model,))
    if not np.isnan(runs["sem"]).all() or rate_floor(runs, history.problem.sign) is not None:
        return answer
    residuals = Residuals.of(model.posterior, model.scale.standardise(runs["value"]), np.ones(len(runs)))
    count = np.count_nonzero(is_outlier(residuals) | (fenced(runs["value"], runs["point"]) != runs["value"]))
    return replace(answer, notes=outlier_note(int(count), "This strategy gives them full weight."))


def outlier_note(count: int, treatment: str) -> tuple[str, ...]:
    if not count:
        return ()
    runs = "1 run lies" if count == 1 else f"{count} runs lie"
    return (f"Outliers: {runs} far from what the other runs predict. {treatment}",)
